"""Decides what to queue, give up on and clear away, from the waiting work and the attempts so far."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

MAX_ATTEMPTS = 3  # A piece that loses its worker this often is most likely what kills it.

QueueName = Literal["forecasts", "analyses", "retries", "runs", "deliveries"]
"""Each queue has its own slots on a worker, so neither a long backtest nor a slow source holds up a forecast.

Retries of jobs run one at a time, so a piece that kills its worker does not take its neighbours down with it again.
"""


class Work(NamedTuple):
    id: str
    kind: str  # A kind of job, "run" or "delivery".
    pieces: int = 1


@dataclass(frozen=True, order=True)
class WorkAttempt:
    """One try at one piece of work. Queueing the same attempt twice runs it once."""

    work_id: str
    piece: int
    number: int = 1


@dataclass(frozen=True)
class AttemptState:
    """What the job engine knows of an attempt."""

    attempt: WorkAttempt
    status: Literal["queued", "running", "done", "broken"]
    worker_id: str | None = None


@dataclass
class SweepPlan:
    """What to do: attempts to queue, ids of work to fail, and attempts for the engine to forget."""

    queue: list[tuple[Work, WorkAttempt]] = field(default_factory=list)
    give_up: list[str] = field(default_factory=list)
    clear: list[WorkAttempt] = field(default_factory=list)


def queue_for(work: Work, attempt: WorkAttempt) -> QueueName:
    if work.kind in ("run", "delivery"):
        return "runs" if work.kind == "run" else "deliveries"
    if attempt.number > 1:
        return "retries"
    return "forecasts" if work.kind == "forecast" else "analyses"


def plan_sweep(
    states: Iterable[AttemptState], waiting: Iterable[Work], workers: Collection[str]
) -> SweepPlan:
    """`states` must have been read before `waiting` and `workers`, or work just ended would look lost."""
    by_work: dict[str, list[AttemptState]] = defaultdict(list)
    for state in sorted(states, key=lambda state: state.attempt):
        by_work[state.attempt.work_id].append(state)
    result = SweepPlan()
    for work in waiting:
        due = _due_attempts(work, by_work.pop(work.id, []), workers)
        if any(attempt.number > MAX_ATTEMPTS for attempt in due):
            result.give_up.append(work.id)
        else:
            result.queue += [(work, attempt) for attempt in due]
    for of_ended_work in by_work.values():
        result.clear += [state.attempt for state in of_ended_work if not _is_running(state, workers)]
    return result


def _due_attempts(work: Work, states: list[AttemptState], workers: Collection[str]) -> list[WorkAttempt]:
    """The next attempt at each piece that was never queued, broke, or lost its worker."""
    latest = {state.attempt.piece: state for state in states}
    # Every piece done and the work not: the database was restored to a time before they ran.
    undone = sum(state.status == "done" for state in latest.values()) == work.pieces
    due = []
    for piece in range(work.pieces):
        last = latest.get(piece)
        if last is None:
            due.append(WorkAttempt(work.id, piece))
        elif undone or not (last.status in ("queued", "done") or _is_running(last, workers)):
            due.append(WorkAttempt(work.id, piece, last.attempt.number + 1))
    return due


def _is_running(state: AttemptState, workers: Collection[str]) -> bool:
    return state.status == "running" and state.worker_id in workers
