"""How a worker shows that it is alive, and finds out that another is not."""

import logging
import secrets
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from db.engine.database import OUTAGES, Database
from db.engine.rights import MissingRightError
from db.jobs import workers

log = logging.getLogger(__name__)


def new_worker_id() -> str:
    return f"{socket.gethostname()}-{secrets.token_hex(4)}"


def has_worker_on_this_host(database: Database) -> bool:
    with database.read() as connection:
        return any(name.rpartition("-")[0] == socket.gethostname() for name in workers.ready(connection))


class Heartbeat:
    SECONDS = 2.0  # Several beats fit into `workers.SILENCE`, so one that is late does no harm.
    _TOLERATED_BEATS = 3

    def __init__(self, database: Database, worker_id: str, is_ready: Callable[[], bool]) -> None:
        self._database = database
        self._is_ready = is_ready
        self._worker_id = worker_id
        self._beats_in_a_row = 0
        self._last = 0.0

    def announce(self) -> None:
        """Record a change of readiness now. If that fails, the next beat does."""
        with suppress(*OUTAGES), self._database.write() as connection:
            workers.set_ready(connection, self._worker_id, self._is_ready())

    def beat(self) -> None:
        with self._database.write() as connection:
            workers.beat(connection, self._worker_id)
            workers.set_ready(connection, self._worker_id, self._is_ready())
            on_time = time.monotonic() - self._last < self._TOLERATED_BEATS * self.SECONDS
            self._beats_in_a_row = self._beats_in_a_row + 1 if on_time else 1
            self._last = time.monotonic()
            # After an outage or a long lock every heartbeat is old: give the others time to be heard.
            if self._beats_in_a_row > self._TOLERATED_BEATS:
                for silent in workers.forget_silent(connection):
                    log.warning("A worker has gone silent.", extra={"worker_id": silent})


def retire(database: Database, worker_id: str) -> None:
    """Say that a worker is gone, so that others take over its pieces without waiting for its silence."""
    try:
        with database.write() as connection:
            workers.forget(connection, worker_id)
    except (SQLAlchemyError, MissingRightError) as error:
        log.warning("Could not record that a worker has stopped: %s", error)
