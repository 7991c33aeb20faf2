"""Tells a worker that something was committed, so that it may have new work.

It reads a counter that costs the database next to nothing. PostgreSQL's LISTEN would not work behind a pooler.
"""

import time
from collections.abc import Generator

from db.engine.database import Database

_SQLITE = ("PRAGMA data_version", 0.03)  # The query, and the seconds between readings.
# It changes with a write to any database of the server, and each reading crosses the network.
_POSTGRESQL = ("SELECT txid_current_snapshot()::text", 0.1)


def watch(database: Database, timeout: float) -> Generator[None, None, None]:
    """Yield at the start, soon after each commit, and after `timeout` seconds without one."""
    query, pause = _SQLITE if database.is_sqlite else _POSTGRESQL
    seen, deadline = None, 0.0
    with database.autocommit() as connection:
        while True:
            counter = connection.exec_driver_sql(query).scalar_one()
            if counter != seen or time.monotonic() > deadline:
                seen, deadline = counter, time.monotonic() + timeout
                yield
            time.sleep(pause)
