"""Quantiles of the final counts of the last steps. Every model has the same, as they come from the preparation.

They hold the doubt that late reports leave, and that of estimates. Where the cleaning replaced a report or could not
settle it, they span both scenarios.
"""

from datetime import date

import numpy as np

from models.annotations import annotations_of
from models.calendars import steps_up_to
from models.forecasting.consistency import raise_parents
from models.forecasting.contract import Task
from models.forecasting.mixtures import OTHER_SCENARIO_CHANCE, mix
from models.forecasting.quantiles import SCORES, interpolate, normal_scores
from models.preparation.annotated import mark_annotated
from models.preparation.blocks import block_length
from models.preparation.completion import DOUBT_SCORES
from models.preparation.gaps import count_trailing, fill_gaps
from models.preparation.pipeline import PROJECTION_SD
from models.types import Bools, Floats
from models.units import case_values

EARLIER_PERIODS = 60  # So many periods before a faulty report are enough to estimate it from.


def nowcast_steps(task: Task, count: int) -> Floats:
    """Regions x the last `count` steps x the task's levels, in the unit of `Prediction.quantiles`."""
    grid = nowcast_spans(task, steps_up_to(task.origin, task.step, count))
    return np.maximum(interpolate(grid, SCORES, normal_scores(task.levels)), 0)


def nowcast_spans(task: Task, spans: list[tuple[date, date]], as_modelled: bool = False) -> Floats:
    """Regions x spans x GRID. `as_modelled` leaves out annotated holidays and changes of level, as models do."""
    prepared, weights = task.prepared, _weigh_periods(task, spans)
    periods = weights.shape[0]
    values, reported = prepared.panel.values[:, -periods:], task.observed.values[:, -periods:]
    restored = prepared.set_aside[:, -periods:] & np.isfinite(reported) & (not as_modelled)
    values = np.where(restored, reported, values)
    totals = (values @ weights)[..., None]
    spread = (values * _estimate_sds(task, periods) * ~restored) @ weights
    quantiles = totals * np.exp(spread[..., None] / (totals + 1e-300) * SCORES) + _spread_late_doubt(
        task, weights
    )
    quantiles = np.maximum(quantiles, 0)
    others = _read_otherwise(task, values) @ weights
    differs = ~np.isclose(others, totals[..., 0])
    certain = others[differs, None].repeat(len(SCORES), axis=1)
    quantiles[differs] = mix(quantiles[differs], certain, OTHER_SCENARIO_CHANCE)
    return raise_parents(quantiles, task.observed)


def _weigh_periods(task: Task, spans: list[tuple[date, date]]) -> Floats:
    """The last periods x spans: what each adds to each. A span that starts before the data is scaled up."""
    panel = task.observed
    firsts, lasts = np.array([[panel.calendar.index(day) for day in span] for span in spans]).T
    periods = np.arange(max(min(firsts.min(), panel.periods - 1), 0), panel.periods)[:, None]
    inside = (periods >= firsts) & (periods <= np.maximum(lasts, 0))
    weights: Floats = inside / inside.sum(axis=0) * (1 if panel.is_stock else lasts - firsts + 1)
    return weights


def _estimate_sds(task: Task, periods: int) -> Floats:
    """Regions x last periods: the log error of each estimate, which is largest where the reports have ended."""
    estimated = task.prepared.estimated[:, -periods:]
    is_projected = np.arange(periods)[::-1] < count_trailing(estimated)[:, None]
    return np.where(
        estimated, np.maximum(PROJECTION_SD, is_projected * task.prepared.log_error_sd[:, None]), 0
    )


def _spread_late_doubt(task: Task, weights: Floats) -> Floats:
    """Regions x spans x GRID: each span's part of the blocks' doubt. A part of a block has more counting noise."""
    prepared, length = task.prepared, block_length(task.observed)
    regions, held = prepared.late_shares.shape
    weights = np.pad(weights, ((max(held - len(weights), 0), 0), (0, 0)))[-held:]
    shares = prepared.late_shares.reshape(regions, -1, length)
    parts = np.einsum("rbp,bps->rsb", shares, weights.reshape(-1, length, weights.shape[1]))
    doubt: Floats = parts @ interpolate(prepared.late_doubt, DOUBT_SCORES, SCORES)
    if task.step != "day" or task.observed.is_stock or (weights > 0).sum(axis=0).max() > 1:
        return doubt
    to_come = np.nan_to_num(prepared.panel.values[:, -held:] - task.observed.values[:, -held:]).clip(0)
    to_come *= ~prepared.replaced[:, -held:]
    variance = (to_come @ weights[-to_come.shape[1] :]) * case_values(task.observed)[:, None]
    noisy: Floats = np.sign(SCORES) * np.hypot(doubt, np.sqrt(variance)[..., None] * SCORES)
    return noisy


def _read_otherwise(task: Task, values: Floats) -> Floats:
    """The same cells under the other scenario: a replaced report is right, and a doubtful one that was kept is not."""
    prepared, last = task.prepared, slice(-values.shape[1], None)
    reported = task.observed.values[:, last]
    was_replaced = prepared.replaced[:, last] & ~prepared.set_aside[:, last] & np.isfinite(reported)
    others = np.where(was_replaced & ~_mark_barred(task)[:, last], np.maximum(reported, 0), values)
    doubted = (prepared.unsettled | prepared.last_jump) & ~prepared.replaced
    rows = np.flatnonzero(doubted.any(axis=1))
    mended = np.where(doubted[rows], np.nan, prepared.panel.values[rows])[
        :, -values.shape[1] - EARLIER_PERIODS :
    ]
    fill_gaps(mended, task.observed.calendar.cadence)
    others[rows] = np.where(doubted[rows, last], mended[:, last], others[rows])
    return others


def _mark_barred(task: Task) -> Bools:
    annotations = annotations_of(task.measure, task.annotations)
    return mark_annotated(annotations, task.observed, "backlog", "ignore")
