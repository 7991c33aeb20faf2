"""Scores a model in a contest: against a peer's forecasts and a flat baseline's, on the tasks that all three answer."""

import csv
import gzip
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.backtests.scores import task_scores
from models.forecasting.request import DEFAULT_LEVELS

PHASES = ("onset", "growth", "peak", "decline", "level")
CHANGE = 1.25  # A count has risen or fallen if it has changed by this factor.


class Task(NamedTuple):
    region: str
    origin: str
    period_end: str


Forecasts = Mapping[Task, Sequence[float]]
"""Each task's quantiles at `DEFAULT_LEVELS`."""

Outcomes = Mapping[tuple[str, str], float]
"""By region and the last day of the period."""


@dataclass(frozen=True)
class Result:
    """Each pair holds a ratio of mean weighted interval scores: on counts, and on log(count + 1)."""

    answered: float  # the share of the contest's tasks
    over_peer: tuple[float, float]
    over_flat: tuple[float, float]
    coverage_50: float
    coverage_95: float
    by_phase: dict[str, tuple[float, float]]  # the 50% and 95% coverage


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8-sig", newline="") as file:
        yield from csv.DictReader(file)


def read_forecasts(path: Path) -> dict[str, Forecasts]:
    """By model, from a file with the columns that `casecast backtest` writes."""
    found: dict[str, dict[Task, dict[float, float]]] = defaultdict(lambda: defaultdict(dict))
    for row in _rows(path):
        task = Task(row["region"], row["origin"], row["period_end"])
        found[row["model"]][task][float(row["quantile"])] = float(row["value"])
    return {
        model: {task: [values[level] for level in DEFAULT_LEVELS] for task, values in tasks.items()}
        for model, tasks in found.items()
    }


def read_outcomes(path: Path) -> Outcomes:
    """A negative count corrects earlier reports. It is no outcome, and has no logarithm."""
    counts = {(row["region"], row["date"]): float(row["value"]) for row in _rows(path)}
    return {period: count for period, count in counts.items() if count >= 0}


def find_phase(task: Task, outcomes: Outcomes) -> str:
    """The phase at the origin, by the outcomes two weeks before and after it. It is empty if one is unknown.

    An onset or a peak is known only in hindsight, so even a perfect forecaster covers less there.
    """
    origin = date.fromisoformat(task.origin)
    before, now, after = (outcomes.get((task.region, str(origin + timedelta(weeks=n)))) for n in (-2, 0, 2))
    if before is None or now is None or after is None:
        return ""
    was_rising, will_rise = now + 1 > CHANGE * (before + 1), after + 1 > CHANGE * (now + 1)
    if was_rising:
        return "growth" if will_rise else "peak"
    if will_rise:
        return "onset"
    return "decline" if CHANGE * (after + 1) < before + 1 else "level"


def score(own: Forecasts, peer: Forecasts, flat: Forecasts, outcomes: Outcomes) -> Result | None:
    """None if no task can be scored. Only tasks with an outcome are."""
    offered = [*peer, *flat]
    tasks = [t for t in peer if t in flat and t in own and (t.region, t.period_end) in outcomes]
    if not tasks:
        return None
    observed = np.array([outcomes[task.region, task.period_end] for task in tasks])

    def mean_scores(forecasts: Forecasts) -> dict[str, float]:
        scores = task_scores(np.array([forecasts[task] for task in tasks]), observed)
        return {name: float(values.mean()) for name, values in scores.items()}

    means = mean_scores(own)

    def over(rival: Forecasts) -> tuple[float, float]:
        theirs = mean_scores(rival)
        return means["wis"] / theirs["wis"], means["log_wis"] / theirs["log_wis"]

    phases = np.array([find_phase(task, outcomes) for task in tasks])
    scores = task_scores(np.array([own[task] for task in tasks]), observed)
    by_phase = {
        phase: (scores["coverage_50"][phases == phase].mean(), scores["coverage_95"][phases == phase].mean())
        for phase in PHASES
        if phase in phases
    }
    answered = sum(task in own for task in offered) / len(offered)
    return Result(answered, over(peer), over(flat), means["coverage_50"], means["coverage_95"], by_phase)
