"""Decides what to queue, give up on and clear away, from the unfinished jobs and the attempts so far."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal, Protocol

MAX_ATTEMPTS = 3  # A piece that loses its worker this often is most likely what kills it.

QueueName = Literal["forecasts", "analyses", "retries"]
"""Each queue has its own slots on a worker, so a long backtest never holds up a forecast.

Retries run one at a time, so a piece that kills its worker does not take its neighbours down with it again.
"""


class UnfinishedJob(Protocol):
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
class AttemptState:
    """What the job engine knows of an attempt."""

    attempt: Attempt
    status: Literal["queued", "running", "done", "broken"]
    worker_id: str | None = None


@dataclass
class Sweep:
    """What to do: attempts to queue, ids of jobs to fail, and attempts for the engine to forget."""

    queue: list[tuple[UnfinishedJob, Attempt]] = field(default_factory=list)
    give_up: list[str] = field(default_factory=list)
    clear: list[Attempt] = field(default_factory=list)


def queue_for(job: UnfinishedJob, attempt: Attempt) -> QueueName:
    if attempt.number > 1:
        return "retries"
    return "forecasts" if job.kind == "forecast" else "analyses"


def plan_sweep(
    states: Iterable[AttemptState], jobs: Iterable[UnfinishedJob], workers: Collection[str]
) -> Sweep:
    """`states` must have been read before `jobs` and `workers`, or work just ended would look lost."""
    by_job: dict[str, list[AttemptState]] = defaultdict(list)
    for state in sorted(states, key=lambda state: state.attempt):
        by_job[state.attempt.job_id].append(state)
    result = Sweep()
    for job in jobs:
        due = _due_attempts(job, by_job.pop(job.id, []), workers)
        if any(attempt.number > MAX_ATTEMPTS for attempt in due):
            result.give_up.append(job.id)
        else:
            result.queue += [(job, attempt) for attempt in due]
    for of_ended_job in by_job.values():
        result.clear += [state.attempt for state in of_ended_job if not _is_running(state, workers)]
    return result


def _due_attempts(job: UnfinishedJob, states: list[AttemptState], workers: Collection[str]) -> list[Attempt]:
    """The next attempt at each piece that was never queued, broke, or lost its worker."""
    latest = {state.attempt.piece: state for state in states}
    # Every piece done and the job not: the database was restored to a time before they ran.
    undone = sum(state.status == "done" for state in latest.values()) == job.pieces
    due = []
    for piece in range(job.pieces):
        last = latest.get(piece)
        if last is None:
            due.append(Attempt(job.id, piece))
        elif undone or not (last.status in ("queued", "done") or _is_running(last, workers)):
            due.append(Attempt(job.id, piece, last.attempt.number + 1))
    return due


def _is_running(state: AttemptState, workers: Collection[str]) -> bool:
    return state.status == "running" and state.worker_id in workers
