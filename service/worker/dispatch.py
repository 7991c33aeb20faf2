"""Keeps the engine's queues in step with the work that is waiting."""

import logging
import math
import time
from contextlib import closing
from threading import Event

from db.engine import commits
from db.engine.database import Database
from db.jobs import workers
from service.worker import work
from service.worker.attempts import Work, WorkAttempt, plan_sweep, queue_for
from service.worker.engine import JobEngine

log = logging.getLogger(__name__)

_LOOK_SECONDS = 1.0  # A delivery falls due without any commit.
# While there is work, a dead worker's share should be found soon. With none, a sweep only tests the engine.
_SWEEP_SECONDS = 3.0
_IDLE_SWEEP_SECONDS = 10.0
_STUCK_SECONDS = 3 * _IDLE_SWEEP_SECONDS


class Dispatcher:
    """Every worker has one. They may all do the same at once, since an attempt can be queued only once."""

    def __init__(self, database: Database, engine: JobEngine) -> None:
        """The engine must have just started."""
        self._database = database
        self._engine = engine
        self._queued: set[str] = set()
        self._next_sweep = 0.0
        self._swept_at = time.monotonic()

    def is_working(self) -> bool:
        """Whether new work would reach the engine."""
        return time.monotonic() - self._swept_at < _STUCK_SECONDS

    def run(self, stopping: Event) -> None:
        try:
            with closing(commits.watch(self._database, _LOOK_SECONDS)) as changes:
                for _ in changes:
                    if stopping.is_set():
                        return
                    if time.monotonic() >= self._next_sweep:
                        self._sweep()
                    else:
                        self._queue_new_work()
        except Exception:
            self._swept_at = self._next_sweep = -math.inf
            raise

    def _queue_new_work(self) -> None:
        with self._database.read() as connection:
            waiting = work.waiting(connection)
        new = [one for one in waiting if one.id not in self._queued]
        self._enqueue([(one, WorkAttempt(one.id, piece)) for one in new for piece in range(one.pieces)])
        self._queued = {one.id for one in waiting}
        if new:
            self._next_sweep = min(self._next_sweep, time.monotonic() + _SWEEP_SECONDS)

    def _sweep(self) -> None:
        """Queue again what was lost, and clear away what is over."""
        states = self._engine.attempt_states()
        with self._database.read() as connection:
            waiting = work.waiting(connection)
            sweep = plan_sweep(states, waiting, workers.known(connection))
        self._enqueue(sweep.queue)
        for work_id in sweep.give_up:
            log.error("Work keeps losing its worker, and has failed.", extra={"work_id": work_id})
            work.give_up(self._database, work_id)
        self._engine.clear(sweep.clear)
        if waiting:
            self._engine.wake()  # For what other workers have queued.
        self._queued = {one.id for one in waiting}
        self._swept_at = time.monotonic()
        self._next_sweep = self._swept_at + (_SWEEP_SECONDS if waiting or states else _IDLE_SWEEP_SECONDS)

    def _enqueue(self, attempts: list[tuple[Work, WorkAttempt]]) -> None:
        for one, attempt in attempts:
            if attempt.number > 1:
                facts = {"work_id": one.id, "piece": attempt.piece, "attempt": attempt.number}
                log.warning("A piece was lost, and is queued again.", extra=facts)
            self._engine.enqueue(attempt, queue_for(one, attempt), urgent=one.pieces == 1)
