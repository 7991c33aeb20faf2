"""Heavy work in a request takes turns, so that it cannot use up the memory or the threads that others need."""

from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from models.errors import CasecastError

T = TypeVar("T")


class BusyError(CasecastError):
    status = 429


class Limiter:
    """One at a time. Beyond `most_waiting` more, requests are refused at once."""

    def __init__(self, what: str, most_waiting: int) -> None:
        self._what = what
        self._most_waiting = most_waiting
        self._limiter = CapacityLimiter(1)

    async def run(self, work: Callable[[], T]) -> T:
        if self._limiter.statistics().tasks_waiting >= self._most_waiting:
            raise BusyError(
                "busy", f"{self._most_waiting} {self._what} are waiting already. Try again shortly."
            )
        return await to_thread.run_sync(work, limiter=self._limiter)
