"""A map's forecast, spread by how its forecasts from earlier origins turned out."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from models.calendars import MEAN_DAYS
from models.errors import Notice
from models.forecasting.contract import Prediction, Task
from models.forecasting.quantiles import GRID, SCORES, to_steps
from models.preparation.blocks import block_length, blocks_ahead, split, to_blocks
from models.types import Floats

ORIGINS = 26  # earlier origins that are replayed for each horizon, if the data go back so far
FARTHEST = 13  # blocks; later horizons widen the errors of this one as a random walk would
ROWS_AT_ONCE = 32
ENOUGH_ERRORS = 8
ASSUMED_ERROR = 0.4  # standard deviation of the log error one block ahead, where there are too few
STEADY = 0.1  # the relative error left when counting adds none


@dataclass(frozen=True)
class Windows:
    """Many small fitting problems side by side: one row for each region and origin."""

    blocks: Floats  # rows x the latest blocks, oldest first; NaN before the data
    totals: Floats  # everything counted up to the origin
    populations: Floats  # NaN where unknown
    days: float  # in a block
    is_level: bool
    ahead: int


@dataclass(frozen=True)
class PointForecasts:
    blocks: Floats  # rows x blocks ahead; NaN where the map cannot be fitted
    fitted: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class MapMethod:
    project: Callable[[Windows], PointForecasts]
    window: int  # blocks
    least: int  # of them must exist
    refusal: Notice  # for a region that has them and still gets NaN


def block_days(task: Task) -> float:
    panel = task.prepared.panel
    return MEAN_DAYS[panel.calendar.cadence] * block_length(panel)


def forecast_with_intervals(task: Task, method: MapMethod) -> Prediction:
    panel = task.prepared.panel
    blocks, ahead = to_blocks(panel), blocks_ahead(panel, task.step, task.horizon)
    quantiles = np.full((len(blocks), task.horizon, len(task.levels)), np.nan)
    if blocks.shape[1] < method.least:
        message = f"The map needs {method.least * block_days(task):.0f} days of data. Use another model."
        return Prediction(
            quantiles, dict.fromkeys(np.flatnonzero(task.wanted).tolist(), Notice("too_short", message))
        )

    points, fitted = _replay(task, method, blocks, ahead)
    latest, failed = points[:, -1], np.isnan(points[:, -1]).any(axis=1)
    guessed = split(task.prepared.estimated.astype(float), block_length(panel))[:, -blocks.shape[1] :]
    outcomes = np.where(np.nanmean(guessed, axis=2) > 0.5, np.nan, blocks)[:, -points.shape[1] :]
    spread, measured = _spread(points, outcomes)
    spread = np.sign(SCORES) * np.hypot(spread, task.prepared.doubt[:, None, None] * SCORES)
    around = np.expm1(np.log1p(np.nan_to_num(latest))[:, :, None] + spread.clip(-20, 20))
    quantiles[~failed] = to_steps(around, panel, task.step, task.horizon, task.levels)[~failed]

    message = (
        "The series is too short to measure the map's errors at every horizon, so the intervals are assumed."
    )
    return Prediction(
        quantiles,
        reasons=dict.fromkeys(np.flatnonzero(failed & task.wanted).tolist(), method.refusal),
        warnings=[] if measured else [Notice("few_past_errors", message)],
        region_fitted={
            row: {name: float(values[row]) for name, values in fitted.items() if np.isfinite(values[row])}
            for row in np.flatnonzero(~failed & task.wanted).tolist()
        },
    )


def _replay(task: Task, method: MapMethod, blocks: Floats, ahead: int) -> tuple[Floats, dict[str, Floats]]:
    """Regions x origins x blocks ahead, and what was fitted at the last origin."""
    panel = task.prepared.panel
    origins = min(ORIGINS + FARTHEST + 1, blocks.shape[1] - method.least + 1)
    padded = np.pad(blocks, ((0, 0), (method.window - 1, 0)), constant_values=np.nan)
    recent = np.lib.stride_tricks.sliding_window_view(padded, method.window, axis=1)[:, -origins:]
    totals, parts = blocks.cumsum(axis=1)[:, -origins:], []
    for first in range(0, len(blocks), ROWS_AT_ONCE):
        task.progress(first / len(blocks))
        rows = slice(first, first + ROWS_AT_ONCE)
        windows = Windows(
            recent[rows].reshape(-1, method.window),
            totals[rows].ravel(),
            np.repeat(panel.populations[rows], origins),
            block_days(task),
            panel.counts == "level",
            ahead,
        )
        with np.errstate(all="ignore"):
            parts.append(method.project(windows))
    points = np.concatenate([part.blocks for part in parts]).reshape(len(blocks), origins, ahead)
    fitted = {
        name: np.concatenate([p.fitted[name] for p in parts])[origins - 1 :: origins]
        for name in parts[0].fitted
    }
    return np.minimum(points.clip(0), np.nan_to_num(panel.populations, nan=1e12)[:, None, None]), fitted


def _spread(points: Floats, outcomes: Floats) -> tuple[Floats, bool]:
    """Regions x blocks ahead x GRID of log errors, and whether they were all measured.

    The median stays the map's own forecast, and a bias shows as lopsided intervals. One region has too few
    to show a distribution: the shape comes from all regions, and its own errors only stretch that.
    """
    noise = np.sqrt(STEADY**2 + 1 / (np.nan_to_num(points) + 1))
    spread, measured = np.empty((len(points), points.shape[2], len(GRID))), True
    standard = ASSUMED_ERROR * SCORES / noise[:, -1, :1]
    for ahead in range(points.shape[2]):
        made = (slice(None), slice(max(points.shape[1] - ahead - 1 - ORIGINS, 0), -ahead - 1), ahead)
        seen = outcomes[:, outcomes.shape[1] - points[made].shape[1] :]
        errors = (np.log1p(seen) - np.log1p(points[made])) / noise[made]
        errors[(seen == 0) & (points[made] < 0.5)] = np.nan  # a quiet spell says nothing about an outbreak
        if ahead < FARTHEST and np.isfinite(errors).sum() >= ENOUGH_ERRORS:
            standard = _quantiles(errors)
        else:
            standard, measured = (
                standard * np.sqrt((ahead + 1) / max(ahead, 1)),
                measured and ahead >= FARTHEST,
            )
        spread[:, ahead] = standard * noise[:, -1, ahead, None]
    return spread, measured


def _quantiles(errors: Floats) -> Floats:
    """Regions x GRID, from errors as regions x origins."""
    known, sizes = np.isfinite(errors), np.minimum(np.abs(errors), 3 * np.nanmean(np.abs(errors)))
    prior = ENOUGH_ERRORS * (np.nanmean(sizes) + 1e-9)
    own = (np.nansum(sizes, axis=1) + prior) / (known.sum(axis=1) + ENOUGH_ERRORS)
    pooled = np.quantile((errors / own[:, None])[known], GRID)
    reach = np.sign(SCORES) * pooled
    # A small sample does not show its own tails, and none may claim less noise than counting has.
    unseen = np.minimum(GRID, 1 - GRID) * known.sum() < ENOUGH_ERRORS
    reach = np.where(unseen, np.maximum(reach, np.abs(SCORES) * np.sqrt(np.pi / 2)), reach)
    return np.asarray(np.sign(SCORES) * np.maximum(own[:, None] * reach, np.abs(SCORES) / 2))
