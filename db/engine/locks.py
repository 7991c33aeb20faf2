"""PostgreSQL's advisory locks. Each ends with its transaction, so that it holds behind a pooler too."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, func, select

from db.engine.database import Database

_SCHEMA_KEY = 0x63617365  # "case"
_LAUNCH_KEY = 0x63617374  # "cast"
_RETRY_SECONDS = 0.1


def lock_schema(connection: Connection) -> None:
    """On SQLite, a write transaction is such a lock already."""
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.pg_advisory_xact_lock(_SCHEMA_KEY)))


@contextmanager
def launch_lock(database: Database) -> Iterator[None]:
    """Lets one worker at a time set up the job engine, whose own lock needs a session.

    The engine builds indexes concurrently, which waits for every statement in progress. So others must not wait
    inside one, and try again instead.
    """
    if database.is_sqlite:
        yield
        return
    while True:
        with database.write() as connection:
            if connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({_LAUNCH_KEY})").scalar():
                yield
                return
        time.sleep(_RETRY_SECONDS)
