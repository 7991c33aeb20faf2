"""The time, and ids that sort by it."""

import secrets
import threading
import time
from datetime import UTC, datetime

from sqlalchemy import Connection, func, select

_last_microsecond = 0
_id_lock = threading.Lock()


def now() -> datetime:
    """This machine's time, in UTC."""
    return datetime.now(UTC)


def database_time(connection: Connection) -> datetime:
    """The time that all workers agree on, for heartbeats, ticks and deliveries.

    Machines' clocks may disagree, so those that share PostgreSQL go by its clock. SQLite has one machine.
    """
    if connection.dialect.name == "sqlite":
        return now()
    moment: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return moment


def new_id() -> str:
    """Microseconds in hex and then random digits, so that ids sort by the time they were made.

    Windows' clock may stand still for 16 ms, so within a process each id counts on from the last.
    """
    global _last_microsecond
    with _id_lock:
        _last_microsecond = max(time.time_ns() // 1000, _last_microsecond + 1)
        return f"{_last_microsecond:014x}{secrets.token_hex(5)}"
