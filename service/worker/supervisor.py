"""The worker beside `casecast serve`: a process of its own, so that computing never stalls the API.

The two share a pipe, which is not the worker's standard input: on Windows, a thread that waits there hangs the
loading of NumPy and SciPy. The request to stop goes down the pipe too, since SIGTERM would kill at once there.
"""

import logging
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from threading import Event, Thread

from db.engine.database import OUTAGES, Database, storage_error
from models.errors import CasecastError
from service.settings import Settings
from service.stopping import KEYBOARD_SIGNALS
from service.worker.heartbeat import new_worker_id, retire

log = logging.getLogger(__name__)

_EXIT_SECONDS = 10  # Beyond the drain, before a worker that will not end is killed.


class ChildWorker:
    """While entered, keeps one worker running. `closing` says that its end is no longer a surprise."""

    def __init__(self, settings: Settings, database: Database, closing: Callable[[], bool]) -> None:
        self._settings = settings
        self._database = database
        self._closing = closing
        self._leaving = Event()
        self._supervisor = Thread(target=self._supervise, name="worker-supervisor", daemon=True)

    def __enter__(self) -> None:
        self._supervisor.start()

    def __exit__(self, *_error: object) -> None:
        self._leaving.set()
        self._supervisor.join()

    def _supervise(self) -> None:
        pause = 0.5
        while True:
            worker_id, started = new_worker_id(), time.monotonic()
            try:
                status = self._run(worker_id)
            except OSError as error:
                log.error("Could not start the worker: %s", error)
                status = 1
            if status:
                retire(self._database, worker_id)
            if self._leaving.is_set() or self._closing():
                return
            log.error(
                "The worker ended, and is started again.", extra={"worker_id": worker_id, "status": status}
            )
            pause = 0.5 if time.monotonic() - started > 30 else min(2 * pause, 8)
            if self._leaving.wait(pause):
                return

    def _run(self, worker_id: str) -> int | None:
        spawning = multiprocessing.get_context("spawn")  # The one method that every system has.
        os.environ["PYTHONSAFEPATH"] = "1"  # Or the child would import from the working folder as it starts.
        theirs, ours = spawning.Pipe(duplex=False)
        child = spawning.Process(target=_work, args=(self._settings, worker_id, theirs))
        with ours, theirs:
            child.start()
            while child.is_alive() and not self._leaving.wait(0.2):
                pass
            ours.send_bytes(b"stop")
            child.join(self._settings.drain_seconds + _EXIT_SECONDS)
            child.kill()
            child.join()
        return child.exitcode


def _work(settings: Settings, worker_id: str, parent: Connection) -> None:
    for number in KEYBOARD_SIGNALS:  # They reach the parent too, which stops us in good order.
        signal.signal(number, signal.SIG_IGN)
    Thread(target=_obey, args=[parent], daemon=True).start()

    from service.worker.main import run_worker

    try:
        run_worker(settings, worker_id)
    except (CasecastError, *OUTAGES) as error:
        problem = error if isinstance(error, CasecastError) else storage_error(error)
        log.error("The worker cannot start. %s", problem.detail, extra={"code": problem.code})
        sys.exit(1)


def _obey(parent: Connection) -> None:
    """Stop when asked to. The pipe closes however the parent ends, even if it is killed, and then so do we."""
    with suppress(EOFError, OSError):
        while parent.recv_bytes():
            signal.raise_signal(signal.SIGTERM)
    os._exit(1)
