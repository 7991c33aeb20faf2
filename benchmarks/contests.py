"""Scores a model in a contest: against a peer's forecasts and a flat baseline's, on the tasks that all three answer."""

import csv
import gzip
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.inputs import reference
from models.backtests.request import BacktestRequest, BacktestSettings, Origin, resolve_backtest
from models.backtests.scores import wis_parts
from models.forecasting.result import Quantiles
from models.history import History
from models.types import Floats
from service.cli.files import load_cases, read_source
from service.reading.options import ImportOptions
from service.reading.side_tables import read_origins

PHASES = ("onset", "growth", "peak", "decline", "level")
CHANGE = 1.25  # A count has risen or fallen if it has changed by this factor.


class Task(NamedTuple):
    region: str
    origin: str
    period_end: str


Forecasts = Mapping[Task, Mapping[float, float]]
"""Each task's quantiles, by their level."""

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
    return {model: dict(tasks) for model, tasks in found.items()}


def folder_of(name: str) -> Path:
    return reference(f"benchmarks/{name}")


def load_backtest(folder: Path, nowcast: int = 0) -> tuple[History, BacktestSettings]:
    """A contest as `casecast backtest` reads it."""
    target = folder / "target.txt"
    options = ImportOptions(measure=target.read_text().strip() if target.exists() else None)
    cases = load_cases(str(folder / "history.csv.gz"), options, folder / "regions.csv")
    origins = [
        Origin(origin=day, as_of=as_of) for day, as_of in read_origins(read_source(folder / "origins.csv"))
    ]
    request = BacktestRequest(step="week", horizon=4, nowcast=nowcast, origins=[*origins])
    return cases.history, resolve_backtest(request, cases.measure, cases.history, cases.regions)


def tasks_of(quantiles: Quantiles) -> Forecasts:
    quantiles = quantiles.with_nowcast
    origin, levels = str(quantiles.settings.origin), quantiles.levels.tolist()
    return {
        Task(region.code, origin, str(end)): dict(zip(levels, values, strict=True))
        for region, steps in zip(quantiles.regions, quantiles.values.tolist(), strict=True)
        for (_, end), values in zip(quantiles.steps, steps, strict=True)
    }


def read_rivals(folder: Path) -> tuple[Forecasts, Forecasts]:
    """The peer's forecasts and the flat baseline's. Where a contest has no baseline, the peer stands in."""
    rivals = read_forecasts(folder / "reference.csv.gz")
    return rivals["peer"], rivals.get("flat", rivals["peer"])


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
    """None if no task can be scored. Only tasks with an outcome are, at the peer's levels."""
    offered = [*peer, *flat]
    tasks = [t for t in peer if t in flat and t in own and (t.region, t.period_end) in outcomes]
    if not tasks:
        return None
    observed = np.array([outcomes[task.region, task.period_end] for task in tasks])

    levels = np.array(sorted(peer[tasks[0]]))

    def tabulate(forecasts: Forecasts) -> Floats:
        return np.array([[forecasts[task][level] for level in levels] for task in tasks])

    def mean_scores(quantiles: Floats) -> Floats:
        parts = [wis_parts(scale(quantiles), scale(observed), levels) for scale in (np.asarray, np.log1p)]
        return np.asarray(np.sum(parts, axis=1).mean(axis=1))

    made, phases = tabulate(own), np.array([find_phase(task, outcomes) for task in tasks])
    low, high = (made[:, np.searchsorted(levels, ends)].T for ends in ([0.25, 0.025], [0.75, 0.975]))
    inside = (low <= observed) & (observed <= high)
    over_peer, over_flat = (tuple(mean_scores(made) / mean_scores(tabulate(rival))) for rival in (peer, flat))
    by_phase = {phase: tuple(inside[:, phases == phase].mean(axis=1)) for phase in PHASES if phase in phases}
    answered = sum(task in own for task in offered) / len(offered)
    return Result(answered, over_peer, over_flat, inside[0].mean(), inside[1].mean(), by_phase)
