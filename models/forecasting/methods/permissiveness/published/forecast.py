"""The published variant's forecast: today's row of each region's own P-array."""

import numpy as np

from models.errors import Notice
from models.forecasting.contract import Prediction, Task
from models.forecasting.methods.permissiveness.bins import Bins, growth_factors
from models.forecasting.methods.permissiveness.fit import (
    PAPER_DAYS,
    RANKING_DAYS,
    ControllerFit,
    State,
    build_states,
)
from models.forecasting.methods.permissiveness.notices import check_size, list_warnings
from models.forecasting.methods.permissiveness.parameters import PublishedParameters
from models.forecasting.methods.permissiveness.published.history import (
    UNDEFINED,
    DailyHistory,
    RegionPArrays,
    build_history,
    measure_growth,
)
from models.nulls import to_nullable
from models.panel import Panel
from models.types import Floats
from models.units import holds_rates

MAX_STORED_CELLS = 2_000_000_000  # P-arrays are built and stored one by one, so this bounds time, not memory.
PATTERN_WEEKS = 4  # A day takes its weekday's share of this many of the latest weeks.

NOT_COUNTS = Notice(
    "not_counts",
    "The values are rates or shares, or mostly not whole. The paper's method takes them for counts, so its "
    "forecast depends on their scale. The other models allow for that.",
)
UNCLEANED = Notice(
    "data_not_cleaned",
    "The published method takes the data as reported, with missing days as 0. The adjustments that other "
    "warnings describe were not used by it.",
)


def predict_published(task: Task, parameters: PublishedParameters) -> Prediction:
    """Quantiles of D x exp(outcome x days), over the outcomes that followed today's state in the same region.

    A region whose state has no known outcome at some step gets a reason instead.

    Source: Febres and Gershenson (2022), who give only the mean, and only for 21 days.
    """
    quantiles = np.full((len(task.wanted), task.horizon, len(task.levels)), np.nan)
    rows: list[int] = np.flatnonzero(task.wanted).tolist()
    if refusal := find_refusal(task):
        return Prediction(quantiles, reasons=dict.fromkeys(rows, refusal))
    check_size(parameters, len(rows) * task.horizon, MAX_STORED_CELLS)
    panel = task.observed.take(rows)
    history = build_history(panel, parameters)
    leads = tuple((last - task.origin).days for _, last in task.steps)
    unchanged = history.means[:, -1] * _scale_to_steps(panel, task)
    for index, lead in enumerate(leads):
        task.progress(index / len(leads))
        counts = history.count_todays_outcomes([lead])[0]
        rates = history.outcome_bins.quantiles(counts.astype(float), task.levels)
        quantiles[rows, index] = unchanged[index, :, None] * growth_factors(rates, lead)
    unseen = [row for row in rows if np.isnan(quantiles[row]).any()]
    quantiles[unseen] = np.nan
    return Prediction(
        quantiles,
        reasons=dict.fromkeys(unseen, _explain_unseen(panel.periods, parameters.growth_days + leads[-1])),
        warnings=[
            *list_warnings(task),
            *([UNCLEANED] if task.prepared.warnings else []),
            *([NOT_COUNTS] if holds_rates(panel) else []),
        ],
        method_fit=ControllerFit(
            states=dict(zip(rows, _describe_states(history), strict=True)),
            p_arrays=RegionPArrays(history, leads),
            p_array_numbers={row: index for index, row in enumerate(rows)},
        ),
    )


def find_refusal(task: Task) -> Notice | None:
    if task.observed.calendar.cadence != "day":
        return Notice("not_daily", "The published method needs daily data. Use the model permissiveness.")
    if task.step == "month":
        return Notice(
            "step_not_supported",
            "The published method forecasts days or weeks. For months use the model permissiveness.",
        )
    return None


def _explain_unseen(days: int, needed: int) -> Notice:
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


def _scale_to_steps(panel: Panel, task: Task) -> Floats:
    """Steps x regions: the factor from a daily mean to the value of each step."""
    if task.step == "week":
        return np.full((task.horizon, len(panel.regions)), 1.0 if panel.is_stock else 7.0)
    recent = np.nan_to_num(panel.values[:, -7 * PATTERN_WEEKS :])
    recent = np.pad(recent, ((0, 0), (7 * PATTERN_WEEKS - recent.shape[1], 0)))
    weekdays = np.maximum(recent.reshape(-1, PATTERN_WEEKS, 7).sum(axis=1), 0)
    totals = weekdays.sum(axis=1, keepdims=True)
    shares = np.divide(weekdays, totals, out=np.full(weekdays.shape, 1 / 7), where=totals > 0)
    scales: Floats = 7 * shares.T[np.arange(task.horizon) % 7]
    return scales


def _describe_states(history: DailyHistory) -> list[State]:
    """Each region at the origin, with its projection for the paper's 21 days."""
    parameters, means = history.parameters, history.means[:, -1]
    counts, ranking_counts = history.count_todays_outcomes([PAPER_DAYS, RANKING_DAYS[-1]])
    past = np.sort(history.states[:, parameters.growth_days : -PAPER_DAYS], axis=1)
    growth = measure_growth(history.logs[:, -parameters.growth_days - 1 :], parameters.growth_days)[:, -1]
    permissiveness_bins = Bins(0, 1, parameters.permissiveness_bins)
    return build_states(
        {
            "mean7": means.tolist(),
            "model_infected": history.last_infected.tolist(),
            "permissiveness": history.last_permissiveness.tolist(),
            "growth": to_nullable(growth),
            "growth_bin": [
                None if state == UNDEFINED else state // permissiveness_bins.count
                for state in history.states[:, -1].tolist()
            ],
            "permissiveness_bin": permissiveness_bins.locate(history.last_permissiveness).tolist(),
            "transitions": [past.shape[1]] * len(means),
            "states_seen": (np.diff(past, axis=1, prepend=UNDEFINED) > 0).sum(axis=1).tolist(),
            "counts": counts.tolist(),
            "projection": to_nullable(history.project(counts, PAPER_DAYS, means)),
            "expected_daily_cases": to_nullable(history.project(ranking_counts, RANKING_DAYS[-1], means)),
        }
    )
