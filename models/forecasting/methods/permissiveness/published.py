"""The method as published: each region's own P-array, on daily data as reported."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.errors import Notice
from models.forecasting.contract import PArray, Prediction, Task
from models.forecasting.methods.permissiveness.bins import Bins, growth_factors, nullable
from models.forecasting.methods.permissiveness.controller import moving_mean, steer
from models.forecasting.methods.permissiveness.notices import caveats, check_size
from models.forecasting.methods.permissiveness.parameters import PublishedParameters
from models.panel import Panel
from models.types import Floats, Ints

PAPER_DAYS = 21
RANKING_DAYS = 24  # the week that ends then is centred on day 21
MAX_STORED_CELLS = 2_000_000_000  # built and stored region by region, so this bounds time, not memory

UNCLEANED = Notice(
    "data_not_cleaned",
    "The published method takes the data as reported, with missing days as 0. The adjustments that other "
    "warnings describe were not used by it.",
)


@dataclass(frozen=True)
class Course:
    """Regions x days of the controller's run. Growth is NaN, and the state -1, until growth is defined."""

    parameters: PublishedParameters
    mean: Floats
    logs: Floats
    states: Ints  # growth bin x permissiveness bins + permissiveness bin
    permissiveness: Floats  # at the origin
    infected: Floats  # at the origin

    @property
    def outcome_bins(self) -> Bins:
        return Bins.around_zero(self.parameters.outcome_range, self.parameters.outcome_bins)

    def outcomes(self, rows: Ints | int, days: Ints, ahead: Ints | int) -> Ints:
        return self.outcome_bins.of((self.logs[rows, days + ahead] - self.logs[rows, days]) / ahead)

    def followed_today(self, leads: Sequence[int]) -> Ints:
        """Leads x regions x outcome bins: today's row of each P-array."""
        regions, periods = self.states.shape
        days, rows = np.nonzero(((self.states == self.states[:, -1:]) & (self.states >= 0)).T)
        size = self.parameters.outcome_bins
        counts = np.empty((len(leads), regions, size), dtype=np.int64)
        for index, lead in enumerate(leads):
            known = np.searchsorted(days, periods - lead)
            cells = rows[:known] * size + self.outcomes(rows[:known], days[:known], lead)
            counts[index] = np.bincount(cells, minlength=regions * size).reshape(regions, size)
        return counts

    def projections(self, counts: Ints, lead: int, mean: Floats) -> Floats:
        """D (E . G) for rows of counts; NaN for an empty one."""
        totals = counts.sum(axis=1)
        factors = (counts * growth_factors(self.outcome_bins.centres, lead)).sum(axis=1)
        means: Floats = np.divide(mean * factors, totals, out=np.full(len(totals), np.nan), where=totals > 0)
        return means


def growth_of(logs: Floats, days: int) -> Floats:
    growth = np.full(logs.shape, np.nan)
    growth[:, days:] = (logs[:, days:] - logs[:, :-days]) / days
    return growth


def course_of(panel: Panel, parameters: PublishedParameters) -> Course:
    mean = moving_mean(panel.values, parameters.mean_days)
    permissiveness = np.empty(mean.shape[::-1])
    for index, day in enumerate(steer(np.ascontiguousarray(mean.T), panel.populations, parameters)):
        permissiveness[index] = day.permissiveness
    logs = np.log1p(mean)
    growth_bins = Bins.around_zero(parameters.growth_range, parameters.growth_bins)
    states = growth_bins.of(np.nan_to_num(growth_of(logs, parameters.growth_days)))
    states *= parameters.permissiveness_bins
    states += Bins(0, 1, parameters.permissiveness_bins).of(permissiveness.T)
    states[:, : parameters.growth_days] = -1
    return Course(parameters, mean, logs, states, day.permissiveness, day.infected)


@dataclass(frozen=True)
class RegionArrays(Sequence[PArray]):
    """Each region's P-array, built when asked for: thousands of them would not fit in memory."""

    course: Course
    leads: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.course.states)

    def __getitem__(self, row: int) -> PArray:  # type: ignore[override]
        course, parameters = self.course, self.course.parameters
        states, leads = course.states[row], np.array(self.leads)
        horizons, days = np.nonzero((np.arange(len(states)) + leads[:, None] < len(states)) & (states >= 0))
        shape = (len(leads), parameters.growth_bins, parameters.permissiveness_bins, parameters.outcome_bins)
        cells = (horizons * shape[1] * shape[2] + states[days]) * shape[3]
        counts = np.bincount(cells + course.outcomes(row, days, leads[horizons]), minlength=np.prod(shape))
        return PArray(
            counts.reshape(shape).astype(np.min_scalar_type(len(states))),
            self.leads,
            Bins.around_zero(parameters.growth_range, parameters.growth_bins).edges,
            Bins(0, 1, parameters.permissiveness_bins).edges,
            np.tile(course.outcome_bins.edges, (len(leads), 1)),
        )


def predict(task: Task, parameters: PublishedParameters) -> Prediction:
    quantiles = np.full((len(task.wanted), task.horizon, len(task.levels)), np.nan)
    rows: list[int] = np.flatnonzero(task.wanted).tolist()
    if refusal := refusal_of(task):
        return Prediction(quantiles, reasons=dict.fromkeys(rows, refusal))
    check_size(parameters, len(rows) * task.horizon, MAX_STORED_CELLS)
    panel = task.observed.take(rows)
    course = course_of(panel, parameters)
    leads = tuple((last - task.origin).days for _, last in task.steps)
    scales = _step_scales(panel, task)
    for index, lead in enumerate(leads):
        task.progress(index / len(leads))
        rates = course.outcome_bins.quantiles(course.followed_today([lead])[0].astype(float), task.levels)
        quantiles[rows, index] = (course.mean[:, -1] * scales[index])[:, None] * growth_factors(rates, lead)
    unseen = [row for row in rows if np.isnan(quantiles[row]).any()]
    quantiles[unseen] = np.nan
    return Prediction(
        quantiles,
        reasons=dict.fromkeys(unseen, _unseen(panel.periods, parameters.growth_days + leads[-1])),
        warnings=caveats(task) + [UNCLEANED] * bool(task.prepared.warnings),
        states=dict(zip(rows, states_of(course), strict=True)),
        p_arrays=RegionArrays(course, leads),
        p_array_of={row: index for index, row in enumerate(rows)},
    )


def refusal_of(task: Task) -> Notice | None:
    if task.observed.calendar.cadence != "day":
        return Notice("not_daily", "The published method needs daily data. Use the model permissiveness.")
    if task.step == "month":
        return Notice(
            "step_not_supported",
            "The published method forecasts days or weeks. For months use the model permissiveness.",
        )
    return None


def _unseen(days: int, needed: int) -> Notice:
    if days <= needed:
        return Notice(
            "history_too_short",
            f"The published method needs over {needed} days of data for this horizon, and there are {days}. "
            "Use the model permissiveness.",
        )
    return Notice(
        "state_unseen",
        "This region has no earlier day with today's growth and permissiveness whose outcome is known, so "
        "the published method has no projection. Use fewer bins, or the model permissiveness.",
    )


def _step_scales(panel: Panel, task: Task) -> Floats:
    """Horizons x regions: from a daily mean to the value of each step."""
    if task.step == "week":
        return np.full((task.horizon, len(panel.regions)), 1.0 if panel.counts == "level" else 7.0)
    recent = np.nan_to_num(panel.values[:, -28:])
    recent = np.pad(recent, ((0, 0), (28 - recent.shape[1], 0)))
    weekdays = np.maximum(recent.reshape(-1, 4, 7).sum(axis=1), 0)
    totals = weekdays.sum(axis=1, keepdims=True)
    shares = np.divide(weekdays, totals, out=np.full(weekdays.shape, 1 / 7), where=totals > 0)
    scales: Floats = 7 * shares.T[np.arange(task.horizon) % 7]
    return scales


def states_of(course: Course) -> list[dict[str, Any]]:
    """Each region at the origin, with its projection for the paper's 21 days."""
    parameters, mean = course.parameters, course.mean[:, -1]
    counts, later = course.followed_today([PAPER_DAYS, RANKING_DAYS])
    past = np.sort(course.states[:, parameters.growth_days : -PAPER_DAYS], axis=1)
    growth = growth_of(course.logs[:, -parameters.growth_days - 1 :], parameters.growth_days)[:, -1]
    columns = {
        "mean7": mean.tolist(),
        "model_infected": course.infected.tolist(),
        "permissiveness": course.permissiveness.tolist(),
        "growth": nullable(growth),
        "growth_bin": [
            state // parameters.permissiveness_bins if state >= 0 else None
            for state in course.states[:, -1].tolist()
        ],
        "permissiveness_bin": Bins(0, 1, parameters.permissiveness_bins).of(course.permissiveness).tolist(),
        "transitions": [past.shape[1]] * len(mean),
        "states_seen": (np.diff(past, axis=1, prepend=-1) > 0).sum(axis=1).tolist(),
        "counts": counts.tolist(),
        "projection": nullable(course.projections(counts, PAPER_DAYS, mean)),
        "expected_daily_cases": nullable(course.projections(later, RANKING_DAYS, mean)),
    }
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
