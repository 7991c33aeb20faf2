"""Keeps the engine's queue in step with the unfinished jobs."""

import logging
import time
from contextlib import closing
from threading import Event

from db import job_notifications, jobs, workers
from db.engine import Database
from service.worker import runner
from service.worker.attempts import MAX_ATTEMPTS, Attempt, UnfinishedJob, plan_sweep, queue_for
from service.worker.engine import JobEngine

log = logging.getLogger(__name__)

# While there are jobs, a dead worker's pieces should be found soon. With none, a sweep is only a safety net.
_SWEEP_SECONDS = 3.0
_IDLE_SWEEP_SECONDS = 60.0


class Dispatcher:
    """Every worker has one. They may all do the same at once, since an attempt can be queued only once."""

    def __init__(self, database: Database, engine: JobEngine) -> None:
        self._database = database
        self._engine = engine
        self._queued: set[str] = set()
        self._next_sweep = 0.0

    def run(self, stopping: Event) -> None:
        with closing(job_notifications.listen(self._database, timeout=_SWEEP_SECONDS)) as notifications:
            for _ in notifications:
                if stopping.is_set():
                    return
                if time.monotonic() >= self._next_sweep:
                    self._sweep()
                else:
                    self._queue_new_jobs()

    def _queue_new_jobs(self) -> None:
        with self._database.read() as connection:
            new = [job for job in jobs.unfinished(connection) if job.id not in self._queued]
        self._enqueue([(job, Attempt(job.id, piece)) for job in new for piece in range(job.pieces)])
        self._queued.update(job.id for job in new)
        if new:
            self._next_sweep = min(self._next_sweep, time.monotonic() + _SWEEP_SECONDS)

    def _sweep(self) -> None:
        """Queue again what was lost, and clear away what is over."""
        states = self._engine.attempt_states()
        with self._database.read() as connection:
            unfinished = jobs.unfinished(connection)
            sweep = plan_sweep(states, unfinished, workers.known(connection))
        self._enqueue(sweep.queue)
        for job_id in sweep.give_up:
            self._give_up(job_id)
        self._engine.clear(sweep.clear)
        if unfinished:
            self._engine.wake()  # For what other workers have queued.
        self._queued = {job.id for job in unfinished}
        pause = _SWEEP_SECONDS if unfinished or states else _IDLE_SWEEP_SECONDS
        self._next_sweep = time.monotonic() + pause

    def _enqueue(self, attempts: list[tuple[UnfinishedJob, Attempt]]) -> None:
        for job, attempt in attempts:
            if attempt.number > 1:
                facts = {"job_id": job.id, "piece": attempt.piece, "attempt": attempt.number}
                log.warning("A piece was lost, and is queued again.", extra=facts)
            self._engine.enqueue(attempt, queue_for(job, attempt), urgent=job.pieces == 1)

    def _give_up(self, job_id: str) -> None:
        detail = (
            f"The worker running this job stopped {MAX_ATTEMPTS} times before it could finish, most likely "
            "for lack of memory. Ask for fewer regions or steps, or give the workers more memory."
        )
        log.error("A job keeps losing its worker, and has failed.", extra={"job_id": job_id})
        runner.fail(self._database, job_id, "worker_lost", detail)
