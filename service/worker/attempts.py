"""Decides what to queue, give up on and clear away, from the unfinished jobs and the attempts so far."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal, Protocol

MAX_ATTEMPTS = 3

Lane = Literal["forecasts", "analyses", "retries"]
"""Each lane has its own slots on a worker, so a long backtest never holds up a forecast.

Retries run one at a time, so a piece that kills its worker does not take its neighbours down with it again.
"""


class Unfinished(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def kind(self) -> str: ...
    @property
    def pieces(self) -> int: ...


@dataclass(frozen=True, order=True)
class Attempt:
    """One try at one piece of a job. Queueing the same attempt twice runs it once."""

    job_id: str
    piece: int
    number: int = 1


@dataclass(frozen=True)
class Standing:
    attempt: Attempt
    state: Literal["queued", "running", "done", "broken"]
    worker_id: str | None = None


@dataclass
class Plan:
    queue: list[tuple[Unfinished, Attempt]] = field(default_factory=list)
    give_up: list[str] = field(default_factory=list)
    clear: list[Attempt] = field(default_factory=list)


def lane_of(job: Unfinished, attempt: Attempt) -> Lane:
    if attempt.number > 1:
        return "retries"
    return "forecasts" if job.kind == "forecast" else "analyses"


def plan(standings: Iterable[Standing], jobs: Iterable[Unfinished], workers: Collection[str]) -> Plan:
    """`standings` must have been read before `jobs` and `workers`, or work just ended would look lost."""
    by_job: dict[str, list[Standing]] = defaultdict(list)
    for standing in sorted(standings, key=lambda standing: standing.attempt):
        by_job[standing.attempt.job_id].append(standing)
    result = Plan()
    for job in jobs:
        due = _due(job, by_job.pop(job.id, []), workers)
        if any(attempt.number > MAX_ATTEMPTS for attempt in due):
            result.give_up.append(job.id)
        else:
            result.queue += [(job, attempt) for attempt in due]
    for of_ended_job in by_job.values():
        result.clear += [standing.attempt for standing in of_ended_job if not _in_hand(standing, workers)]
    return result


def _due(job: Unfinished, standings: list[Standing], workers: Collection[str]) -> list[Attempt]:
    latest = {standing.attempt.piece: standing for standing in standings}
    # Every piece done and the job not: the database was restored to a time before they ran.
    undone = sum(standing.state == "done" for standing in latest.values()) == job.pieces
    due = []
    for piece in range(job.pieces):
        last = latest.get(piece)
        if last is None:
            due.append(Attempt(job.id, piece))
        elif undone or not (last.state in ("queued", "done") or _in_hand(last, workers)):
            due.append(Attempt(job.id, piece, last.attempt.number + 1))
    return due


def _in_hand(standing: Standing, workers: Collection[str]) -> bool:
    return standing.state == "running" and standing.worker_id in workers
