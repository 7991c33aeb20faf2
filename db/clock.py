"""The time, and ids that sort by it."""

import secrets
import time
from datetime import UTC, datetime

from sqlalchemy import Connection, func, select


def now() -> datetime:
    """This machine's time, in UTC."""
    return datetime.now(UTC)


def database_time(connection: Connection) -> datetime:
    """The time that all workers agree on, for heartbeats, leases and ticks.

    Machines' clocks may disagree, so those that share PostgreSQL go by its clock. SQLite has one machine.
    """
    if connection.dialect.name == "sqlite":
        return now()
    moment: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return moment


def new_id() -> str:
    """Microseconds in hex and then random digits, so that ids sort by the time they were made."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(5)}"
