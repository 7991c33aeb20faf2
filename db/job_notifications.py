"""Tells workers at once that there may be a new job. A missed notification only delays it until the next sweep."""

import time
from collections.abc import Generator, Iterator
from typing import Any

from db.engine import Database

_CHANNEL = "casecast_jobs"
_SQLITE_POLL_SECONDS = 0.03  # SQLite cannot notify. Its commit counter is cheap enough to read this often.


def notify(database: Database) -> None:
    """Call after the job's commit. On SQLite that commit is itself the notification."""
    if not database.is_sqlite:
        with database.engine.begin() as connection:
            connection.exec_driver_sql(f"NOTIFY {_CHANNEL}")


def listen(database: Database, timeout: float) -> Generator[None, None, None]:
    """Yield at the start, at each notification, and after `timeout` seconds without one."""
    with database.engine.connect() as connection:
        driver = connection.connection.driver_connection
        try:
            yield from (_commits if database.is_sqlite else _notifications)(driver, timeout)
        finally:
            connection.invalidate()  # It must not go back to the pool still listening.


def _commits(driver: Any, timeout: float) -> Iterator[None]:
    seen, deadline = None, 0.0
    while True:
        [(version,)] = driver.execute("PRAGMA data_version").fetchall()
        if version != seen or time.monotonic() > deadline:
            seen, deadline = version, time.monotonic() + timeout
            yield
        time.sleep(_SQLITE_POLL_SECONDS)


def _notifications(driver: Any, timeout: float) -> Iterator[None]:
    driver.autocommit = True
    driver.execute(f"LISTEN {_CHANNEL}")
    while True:
        yield
        list(driver.notifies(timeout=timeout, stop_after=1))
