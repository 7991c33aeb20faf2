"""A worker process: it performs queued work, does the chores, and shows that it is alive."""

import logging
import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Event, Thread
from typing import NoReturn

from db.encryption import SecretKeyError
from db.engine.backup import checkpoint
from db.engine.database import OUTAGES, StorageFullError, storage_error
from db.engine.stored_secrets import read_sample
from models.errors import CasecastError
from service.context import Context
from service.monitoring.logs import configure_logging, logging_with
from service.settings import Settings
from service.starting import open_database
from service.stopping import STOP_SIGNALS
from service.worker import work
from service.worker.attempts import WorkAttempt
from service.worker.chores import Chores
from service.worker.dispatch import Dispatcher
from service.worker.engine import JobEngine
from service.worker.heartbeat import Heartbeat, new_worker_id, retire

log = logging.getLogger(__name__)


def run_worker(settings: Settings, worker_id: str | None = None) -> NoReturn:
    """Work until SIGTERM or SIGINT, let the running pieces finish, and end the process."""
    configure_logging(settings)
    database = open_database(settings)
    worker = Worker(Context(settings, database), worker_id or new_worker_id())
    for number in STOP_SIGNALS:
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
        self._fault: str | None = None
        self._dispatcher: Dispatcher | None = None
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
        heartbeat = Heartbeat(self._database, self._id, self._is_ready)
        heartbeat.beat()  # Before taking any work, which others would otherwise think abandoned.
        beating = _repeat("heartbeat", heartbeat.beat, heartbeat.SECONDS, self._stopped)
        self._engine.start(settings.worker_concurrency)
        self._dispatcher = Dispatcher(self._database, self._engine)
        heartbeat.announce()
        _repeat("dispatch", partial(self._dispatcher.run, self._stopping), 1.0, self._stopping)
        _repeat("self-check", self._find_fault, 1.0, self._stopping)
        for chore, seconds in Chores(self._context).all():
            _repeat(chore.__name__, chore, seconds, self._stopping)
        log.info("Worker started.", extra={"worker_id": self._id, "pid": os.getpid()})

        while not (self._asked_to_stop or self._fault):
            time.sleep(0.2)
        if self._fault:
            log.error("The worker cannot go on. %s", self._fault)
        self._stopping.set()
        # On a thread, since a long write of another's must not delay the moment at which we take no more work.
        Thread(target=heartbeat.announce, name="announce", daemon=True).start()
        log.info("Worker stopping.", extra={"worker_id": self._id})
        self._engine.stop(settings.drain_seconds)
        self._stopped.set()
        beating.join(timeout=5)
        retire(self._database, self._id)
        return 0 if self._asked_to_stop else 1

    def _find_fault(self) -> None:
        """Only a new start mends these, and until then the worker would spoil the work that it takes."""
        if not self._engine.is_intact():
            self._fault = "The queue file is gone. A newly started worker will rebuild it."
        try:
            with self._database.read() as connection:
                read_sample(connection)
        except SecretKeyError as error:
            self._fault = error.detail

    def _is_ready(self) -> bool:
        return self._dispatcher is not None and self._dispatcher.is_working() and not self._stopping.is_set()

    def _run_attempt(self, attempt: WorkAttempt) -> None:
        """Work is safe to repeat, so an outage is waited out. A full disk is not."""
        deadline, pause = time.monotonic() + self._context.settings.job_timeout_seconds, 0.5
        with logging_with(worker_id=self._id):
            while True:
                try:
                    return work.perform(self._context, attempt)
                except OUTAGES as error:
                    facts = {"work_id": attempt.work_id, "piece": attempt.piece}
                    log.warning("The database failed under a piece: %s", _cause(error), extra=facts)
                    problem = storage_error(error)
                    if isinstance(problem, StorageFullError) or time.monotonic() > deadline:
                        with suppress(*OUTAGES):
                            return work.fail(self._database, attempt.work_id, problem.code, problem.detail)
                    time.sleep(pause)
                    pause = min(2 * pause, 10)


def _repeat(name: str, task: Callable[[], None], seconds: float, until: Event) -> Thread:
    """Call `task` again and again on a thread of its own. A lasting fault is logged once a minute."""

    def loop() -> None:
        quiet_until = 0.0
        while not until.is_set():
            try:
                task()
            except Exception as error:
                if time.monotonic() >= quiet_until and not until.is_set():
                    quiet_until = time.monotonic() + 60
                    unexpected = not isinstance(error, (CasecastError, *OUTAGES))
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
