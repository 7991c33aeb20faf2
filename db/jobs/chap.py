"""What CHAP's protocol stores. CHAP deletes nothing, so every record expires."""

import json
import secrets
import time
import zlib
from datetime import timedelta
from typing import Any, Literal

from sqlalchemy import Connection, select

from db.clock import now
from db.tables import chap_records

Kind = Literal["config", "model", "job", "prediction"]
# A backtest reads a prediction within seconds. It uses a config and a model again, and each use renews them.
LIFETIMES: dict[Kind, timedelta] = {
    "config": timedelta(days=30),
    "model": timedelta(days=30),
    "job": timedelta(days=1),
    "prediction": timedelta(days=1),
}
_CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


def new_ulid() -> str:
    """48 bits of milliseconds and 80 random ones in base 32. CHAP takes no other kind of id."""
    number = (time.time_ns() // 1_000_000) << 80 | secrets.randbits(80)
    return "".join(_CROCKFORD[number >> shift & 31] for shift in range(125, -1, -5))


def add(connection: Connection, kind: Kind, record: dict[str, Any]) -> None:
    body = zlib.compress(json.dumps(record, allow_nan=False).encode(), 1)
    values = {"id": record["id"], "kind": kind, "expires_at": now() + LIFETIMES[kind], "body": body}
    connection.execute(chap_records.insert().values(values))


def find(connection: Connection, kind: Kind, record_id: str | None = None) -> list[dict[str, Any]]:
    """The record with this id, or all of this kind, oldest first."""
    c = chap_records.c
    query = select(c.body).where(c.kind == kind, c.expires_at > now()).order_by(c.id)
    bodies = connection.scalars(query if record_id is None else query.where(c.id == record_id))
    return [json.loads(zlib.decompress(body)) for body in bodies]


def keep_latest(connection: Connection, kind: Kind, most: int) -> None:
    """Deletes all but those that were used last."""
    c = chap_records.c
    kept = select(c.id).where(c.kind == kind).order_by(c.expires_at.desc()).limit(most).correlate(None)
    connection.execute(chap_records.delete().where(c.kind == kind, c.id.not_in(kept)))


def renew(connection: Connection, kind: Kind, record_id: str) -> None:
    statement = chap_records.update().where(chap_records.c.id == record_id)
    connection.execute(statement.values(expires_at=now() + LIFETIMES[kind]))


def delete_expired(connection: Connection) -> None:
    connection.execute(chap_records.delete().where(chap_records.c.expires_at <= now()))
