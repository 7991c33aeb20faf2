"""The worker beside `casecast serve`: a process of its own, so that computing never stalls the API."""

import json
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread

from db.engine import Database
from service.settings import Settings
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

    def _run(self, worker_id: str) -> int:
        # The child imports what we import, and not a `models` folder that happens to be in the working one.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-m", __name__, worker_id]
        # Settings go by pipe, as any user of the machine can read a command line.
        settings = json.dumps(self._settings.model_dump(), default=lambda secret: secret.get_secret_value())
        with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as child:
            assert child.stdin
            child.stdin.write(settings.encode() + b"\n")
            child.stdin.flush()
            while child.poll() is None and not self._leaving.wait(0.2):
                pass
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(self._settings.drain_seconds + _EXIT_SECONDS)
            child.kill()
        return child.returncode


def _end_with_parent() -> None:
    """The pipe closes however the parent ends, even by SIGKILL."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(1)


def _main() -> None:
    # Ctrl-C reaches the parent too, which stops us in good order.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    settings = Settings(**json.loads(sys.stdin.readline()))
    Thread(target=_end_with_parent, daemon=True).start()

    from service.worker.main import run_worker

    run_worker(settings, worker_id=sys.argv[1])


if __name__ == "__main__":
    _main()
