"""Real casecast processes."""

import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx

T = TypeVar("T")
ROOT = Path(__file__).parents[2]
CASECAST = (sys.executable, "-m", "service")


def environment(env: Mapping[str, str] | None = None) -> dict[str, str]:
    """Without the developer's own settings, which could point at data that matters."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CASECAST_")}
    return inherited | {"PYTHONPATH": str(ROOT)} | dict(env or {})


def casecast(*arguments: object, env: Mapping[str, str] | None = None) -> subprocess.CompletedProcess[str]:
    """Run a command to its end."""
    command = [*CASECAST, *map(str, arguments)]
    return subprocess.run(command, env=environment(env), capture_output=True, text=True, timeout=900)


def wait_for(condition: Callable[[], T | None], what: str = "the condition", seconds: float = 180) -> T:
    """The first true value. The deadline only stops a hang: tests time nothing."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(0.1)
    return value


class Process:
    """A command in a process group of its own, which ends with the block."""

    shares_log = False  # Otherwise the log is emptied, so that `logged` finds no earlier process's lines.

    def __init__(self, command: Sequence[str], log: Path, env: Mapping[str, str] | None = None) -> None:
        self.log = log
        if not self.shares_log:
            log.write_text("")
        self.process = self._launch(command, environment(env))

    def _launch(self, command: Sequence[str], env: Mapping[str, str]) -> subprocess.Popen[bytes]:
        with self.log.open("a") as file:
            return subprocess.Popen(
                command, env=env, cwd=self.log.parent, stdout=file, stderr=file, start_new_session=True
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.kill()

    def stop(self) -> int:
        """As an operator would. Returns the exit status."""
        self.process.terminate()
        return self.process.wait(120)

    def kill(self) -> None:
        if self.process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def logged(self, pattern: str) -> re.Match[str]:
        """Wait for a line of the log."""

        def look() -> re.Match[str] | None:
            ended = self.process.poll() is not None
            found = re.search(pattern, text := self.log.read_text())
            if ended and not found:
                raise RuntimeError(f"The process ended:\n{text}")
            return found

        return wait_for(look, f"{pattern!r} in {self.log}")


def client_of(url: str, headers: Mapping[str, str] | None = None) -> httpx.Client:
    # The server closes a connection after five idle seconds, and a request sent just then would be lost.
    limits = httpx.Limits(keepalive_expiry=1)
    # Servers speak plain HTTP, so the client need not spend time on loading certificates.
    return httpx.Client(
        base_url=url, headers=headers, limits=limits, timeout=400, trust_env=False, verify=False
    )


class Api:
    """Short ways to ask a server. `client` sends the first of its full keys, if it has any."""

    log: Path

    def _connect(self, url: str, settings: Mapping[str, str]) -> None:
        key = settings.get("CASECAST_API_KEYS", "").split(",")[0]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.url = url
        self.client = client_of(url, headers)

    def get(self, path: str, **query: Any) -> Any:
        """The JSON of an answer that must succeed."""
        return _json(self.client.get(path, params=query or None))

    def upload(self, dataset: str, data: str | bytes, **query: Any) -> Any:
        return _json(self.client.post(f"/v1/datasets/{dataset}/imports", content=data, params=query))

    def job(self, kind: str, dataset: str, **request: Any) -> Any:
        """A forecast, backtest or fit that must succeed."""
        job = _json(self.client.post(f"/v1/datasets/{dataset}/{kind}s", json=request, params={"wait": 360}))
        assert job["status"] == "succeeded", f"{job}\n{self.log.read_text()[-3000:]}"
        return job

    def finished(self, kind: str, job_id: str) -> Any:
        def look() -> Any:
            job = self.get(f"/v1/{kind}s/{job_id}")
            return job if job["status"] not in ("pending", "running") else None

        return wait_for(look, f"{kind} {job_id}")


class Server(Process, Api):
    """`casecast serve` on a free port."""

    def __init__(
        self,
        database_url: str,
        log: Path,
        *arguments: str,
        env: Mapping[str, str] | None = None,
        command: Sequence[str] = CASECAST,
    ) -> None:
        self.database_url = database_url
        settings = {"CASECAST_DATABASE_URL": database_url, **(env or {})}
        super().__init__([*command, "serve", "--port", "0", *arguments], log, settings)
        try:
            url = self.logged(r"Serving on (http://[^\s\"]+:\d+)")[1]
        except BaseException:
            self.kill()
            raise
        self._connect(url, settings)


def _json(response: httpx.Response) -> Any:
    assert response.is_success, f"{response.status_code} {response.text[:2000]}"
    return response.json()
