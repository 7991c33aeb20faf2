"""A dataset's boundary file. Its shapes are packed by the service."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from db.tables import boundaries


class StoredBoundaries(NamedTuple):
    key: list[str]
    assigned: dict[str, str]
    shapes: bytes


def find(connection: Connection, dataset_id: str) -> StoredBoundaries | None:
    c = boundaries.c
    row = connection.execute(select(c.key, c.assigned, c.shapes).where(c.dataset_id == dataset_id)).first()
    return StoredBoundaries(*row) if row else None


def exists(connection: Connection, dataset_id: str) -> bool:
    return connection.scalar(select(boundaries.c.dataset_id).filter_by(dataset_id=dataset_id)) is not None


def replace(connection: Connection, dataset_id: str, stored: StoredBoundaries) -> None:
    """The caller holds the dataset's lock."""
    delete(connection, dataset_id)
    connection.execute(boundaries.insert().values(dataset_id=dataset_id, **stored._asdict()))


def update(connection: Connection, dataset_id: str, **values: Any) -> None:
    connection.execute(boundaries.update().filter_by(dataset_id=dataset_id).values(**values))


def delete(connection: Connection, dataset_id: str) -> None:
    connection.execute(boundaries.delete().filter_by(dataset_id=dataset_id))
