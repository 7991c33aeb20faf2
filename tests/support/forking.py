"""Real servers and workers that start in a fraction of the time.

Most of a start is spent on imports. So each of these is forked from one idle process that has done them, and
then runs the `casecast` command with its own arguments, environment, log and process group. The command's own
tests still start from nothing.
"""

import multiprocessing
import os
import runpy
import signal
import sys
from multiprocessing.connection import wait
from pathlib import Path
from threading import Lock

from tests.support.server import CASECAST, Process, Server, wait_for
from tests.support.workers import Worker

_LOCK = Lock()  # Multiprocessing loses an exit status that two threads read at once.


def _run(arguments, log, env):
    os.setsid()
    os.chdir(log.parent)
    with log.open("a") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["casecast", *arguments]

    # Python does this much with PYTHONPATH when it starts.
    folders = env["PYTHONPATH"].split(os.pathsep)
    sys.path[:0] = folders
    for folder in folders:
        if (hook := Path(folder, "sitecustomize.py")).exists():
            runpy.run_path(str(hook))

    from tests.support.preloaded import main

    main()


class _Fork:
    """The part of `subprocess.Popen` that tests use."""

    def __init__(self, arguments, log, env):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.support.preloaded", __name__])
        self._process = context.Process(target=_run, args=(arguments, log, env))
        with _LOCK:
            self._process.start()
        self.pid = self._process.pid
        wait_for(self._has_its_group, "a process group")

    def _has_its_group(self):
        try:
            return os.getpgid(self.pid) == self.pid
        except ProcessLookupError:
            return True

    def poll(self):
        with _LOCK:
            return self._process.exitcode

    def wait(self, timeout=None):
        if self.poll() is None and not wait([self._process.sentinel], timeout):
            raise TimeoutError(f"Process {self.pid} has not ended.")
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


class _Forked(Process):
    def _launch(self, command, env):
        # Elsewhere, system libraries are not safe to use after a fork.
        if sys.platform == "linux" and tuple(command[: len(CASECAST)]) == CASECAST:
            return _Fork(command[len(CASECAST) :], self.log, env)
        return super()._launch(command, env)


class ForkedWorker(_Forked, Worker):
    pass


class _ServersWorker(ForkedWorker):
    shares_log = True


class ForkedServer(_Forked, Server):
    """`casecast serve --no-worker` and `casecast worker`, which share a log and end together.

    With `child_worker` the server starts its own worker, as it does by default. That one cannot be forked.
    """

    def __init__(self, database_url, log, *arguments, env=None, command=CASECAST, child_worker=False):
        self._worker = None
        needs_worker = not child_worker and "--no-worker" not in arguments
        arguments += ("--no-worker",) if needs_worker else ()
        super().__init__(database_url, log, *arguments, env=env, command=command)
        if needs_worker:
            self._worker = _ServersWorker(database_url, log, env, command)

    def stop(self):
        status = super().stop()
        if self._worker:
            # Until it has started, a worker is ended by the signal, and so has no status to give.
            status = self._worker.started().stop() or status
        return status

    def kill(self):
        if self._worker:
            self._worker.kill()
        super().kill()
