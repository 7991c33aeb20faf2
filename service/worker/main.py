"""A worker process: it runs pieces of jobs, does the schedules' chores, and shows that it is alive."""

import logging
import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Event, Thread
from typing import NoReturn

from db.backup import checkpoint
from db.engine import OUTAGES, Database, StorageFullError, storage_error
from db.migrate import migrate
from service.context import Context
from service.job_queue import JobQueue
from service.monitoring.logs import configure_logging, logging_with
from service.settings import Settings
from service.worker import runner
from service.worker.attempts import Attempt
from service.worker.chores import Chores
from service.worker.dispatch import Dispatcher
from service.worker.engine import JobEngine
from service.worker.heartbeat import Heartbeat, new_worker_id, retire

log = logging.getLogger(__name__)


def run_worker(settings: Settings, worker_id: str | None = None) -> NoReturn:
    """Work until SIGTERM or SIGINT, let the running pieces finish, and end the process."""
    configure_logging(settings)
    database = Database(settings.database_url)
    migrate(database)
    worker = Worker(Context(settings, database, JobQueue(database)), worker_id or new_worker_id())
    for number in (signal.SIGTERM, signal.SIGINT):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, worker.ask_to_stop)
    status = worker.run()
    checkpoint(database)
    logging.shutdown()
    os._exit(status)  # Python would wait for any piece that outlasted the drain.


class Worker:
    def __init__(self, context: Context, worker_id: str) -> None:
        self._context = context
        self._database = context.database
        self._id = worker_id
        self._engine = JobEngine(context.database, worker_id, self._run_attempt)
        self._asked_to_stop = False
        self._stopping = Event()
        self._stopped = Event()

    def ask_to_stop(self, *_signal: object) -> None:
        """A signal handler, so it takes no lock. A second Ctrl-C ends the process at once."""
        self._asked_to_stop = True
        if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
            signal.signal(signal.SIGINT, signal.SIG_DFL)

    def run(self) -> int:
        """Returns the exit status."""
        settings = self._context.settings
        heartbeat = Heartbeat(self._database, self._id)
        heartbeat.beat()  # Before taking any work, which others would otherwise think abandoned.
        beating = _repeat("heartbeat", heartbeat.beat, heartbeat.SECONDS, self._stopped)
        self._engine.start(settings.worker_concurrency)
        dispatcher = Dispatcher(self._database, self._engine)
        _repeat("dispatch", partial(dispatcher.run, self._stopping), 1.0, self._stopping)
        for work, seconds in Chores(self._context).all():
            _repeat(work.__name__, work, seconds, self._stopping)
        log.info("Worker started.", extra={"worker_id": self._id, "pid": os.getpid()})

        while not self._asked_to_stop and self._engine.is_intact():
            time.sleep(0.2)
        if not self._asked_to_stop:
            log.error("The queue file is gone. A newly started worker will rebuild it.")
        self._stopping.set()
        log.info("Worker stopping.", extra={"worker_id": self._id})
        self._engine.stop(settings.drain_seconds)
        self._stopped.set()
        beating.join(timeout=5)
        retire(self._database, self._id)
        return 0 if self._asked_to_stop else 1

    def _run_attempt(self, attempt: Attempt) -> None:
        """Each call to the runner is safe to repeat, so an outage is waited out. A full disk is not."""
        timeout = self._context.settings.job_timeout_seconds
        started, pause = time.monotonic(), 0.5
        with logging_with(job_id=attempt.job_id, piece=attempt.piece, worker_id=self._id):
            while True:
                try:
                    if runner.start(self._database, attempt.job_id):
                        log.info("Piece started.")
                        runner.run_piece(self._database, attempt.job_id, attempt.piece, timeout)
                        runner.finish(self._database, attempt.job_id)
                        log.info("Piece ended.", extra={"seconds": round(time.monotonic() - started, 3)})
                    return
                except OUTAGES as error:
                    log.warning("The database failed under a piece: %s", _cause(error))
                    problem = storage_error(error)
                    if isinstance(problem, StorageFullError) or time.monotonic() - started > timeout:
                        with suppress(*OUTAGES):
                            return runner.fail(self._database, attempt.job_id, problem.code, problem.detail)
                    time.sleep(pause)
                    pause = min(2 * pause, 10)


def _repeat(name: str, work: Callable[[], None], seconds: float, until: Event) -> Thread:
    """Call `work` again and again on a thread of its own. A lasting fault is logged once a minute."""

    def loop() -> None:
        quiet_until = 0.0
        while not until.is_set():
            try:
                work()
            except Exception as error:
                if time.monotonic() >= quiet_until and not until.is_set():
                    quiet_until = time.monotonic() + 60
                    unexpected = not isinstance(error, OUTAGES)
                    log.error(
                        "%s failed, and will go on trying: %s", name, _cause(error), exc_info=unexpected
                    )
            until.wait(seconds)

    thread = Thread(target=loop, name=name, daemon=True)
    thread.start()
    return thread


def _cause(error: Exception) -> object:
    """The driver's own words, without the SQL."""
    return getattr(error, "orig", None) or error
