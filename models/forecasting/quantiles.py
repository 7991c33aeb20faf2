"""From quantiles of blocks to quantiles of the steps and levels that were asked for."""

from statistics import NormalDist

import numpy as np

from models.calendars import Cadence, steps_after
from models.panel import Panel
from models.preparation.blocks import estimate_unit, to_blocks
from models.preparation.weekdays import weekday_overdispersion, weekday_shares
from models.types import Floats

# Forecasters work on one grid, so a quantile does not depend on which others were asked for.
GRID: Floats = np.round([0.001, 0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99, 0.999], 3)
MEDIAN = len(GRID) // 2


def normal_scores(levels: Floats) -> Floats:
    return np.array([NormalDist().inv_cdf(level) for level in levels])


SCORES = normal_scores(GRID)


def interpolate(quantiles: Floats, known: Floats, wanted: Floats) -> Floats:
    """Quantiles at other normal scores along the last axis. The outer slopes continue beyond the ends."""
    low = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    share = (wanted - known[low]) / (known[low + 1] - known[low])
    return quantiles[..., low] + share * (quantiles[..., low + 1] - quantiles[..., low])


def with_counting_noise(blocks: Floats, observed: Panel) -> Floats:
    """Quantiles on GRID, no narrower than Poisson noise: a series that never moved may still move."""
    median, unit = blocks[..., MEDIAN, None], estimate_unit(observed)
    least = np.sqrt(unit * (median + unit / 4)) * np.abs(SCORES)
    widened: Floats = median + np.sign(SCORES) * np.maximum(np.abs(blocks - median), least)
    return widened


def to_steps(blocks: Floats, panel: Panel, step: Cadence, horizon: int, levels: Floats) -> Floats:
    """Regions x horizons x levels, from regions x blocks ahead x GRID and the prepared panel."""
    blocks = np.maximum(np.sort(blocks, axis=2), 0)
    if panel.calendar.cadence == "day" and step == "day":
        blocks = _days(blocks, panel, horizon)
    elif panel.calendar.cadence == "day" and step == "month":
        blocks = _months(blocks, panel, horizon)
    return np.maximum(interpolate(blocks, SCORES, normal_scores(levels)), 0)


def _months(weeks: Floats, panel: Panel, horizon: int) -> Floats:
    """Errors of neighbouring weeks move together, so their quantiles add up."""
    overlap = np.zeros((horizon, weeks.shape[1]))
    for month, (first, last) in enumerate(steps_after(panel.last, "month", horizon)):
        np.add.at(overlap[month], np.arange((first - panel.last).days - 1, (last - panel.last).days) // 7, 1)
    overlap /= overlap.sum(axis=1, keepdims=True) if panel.counts == "level" else 7
    months: Floats = np.einsum("mw,rwq->rmq", overlap, weeks)
    return months


def _days(weeks: Floats, panel: Panel, horizon: int) -> Floats:
    """A smooth path through the middles of the weeks, with the weekday pattern and each day's own noise."""
    is_level = panel.counts == "level"
    latest = np.broadcast_to(to_blocks(panel)[:, -1:, None], weeks[:, :1].shape)
    path = np.concatenate([latest, weeks], axis=1) / (1 if is_level else 7)
    shares = weekday_shares(panel.values)
    noise = weekday_overdispersion(panel.values, counted=not is_level)
    days = np.empty((len(weeks), horizon, len(GRID)))
    for day in range(horizon):
        mean = _daily_mean(path, day) * 7 * shares[:, day % 7, None]
        days[:, day] = _with_noise(mean, noise[:, None], counted=not is_level)
    return np.sort(days, axis=2)


def _daily_mean(path: Floats, day: int) -> Floats:
    """The day's own week gives the spread, and the medians of the weeks around it give the slope."""
    week = day // 7 + 1
    medians = np.log(path[:, :, MEDIAN] + 0.5)
    after = min(week + 1, path.shape[1] - 1)
    slope = (medians[:, after] - medians[:, week - 1]) / (after - week + 1)
    tilt = np.exp(slope[:, None] * np.arange(-3, 4) / 7)
    mean: Floats = path[:, week] * (tilt[:, day % 7] / tilt.mean(axis=1))[:, None]
    return mean


def _with_noise(mean: Floats, noise: Floats, counted: bool) -> Floats:
    """Quantiles of a day's count, from those of its mean and its relative variance beyond Poisson.

    Each normal score is shared between the two sources of error by their variances.
    """
    roots = np.sqrt(mean)
    middle = roots[:, MEDIAN, None]
    of_mean = ((roots[:, MEDIAN + 7, None] - roots[:, MEDIAN - 7, None]) / (2 * SCORES[MEDIAN + 7])) ** 2
    poisson = 6 / 7 if counted else 0.0  # the week's own spread holds the other seventh
    of_noise = (poisson * np.minimum(4 * middle**2, 1) + noise * middle**2) / 4
    share = (of_mean + 1e-9) / (of_mean + of_noise + 1e-9)
    rate = (middle + np.sqrt(share) * (roots - middle)) ** 2
    score = SCORES * np.sqrt(1 - share)
    spread = np.log1p(noise)
    rate = rate * np.exp(score * np.sqrt(spread) * _part(noise * rate, poisson) - spread / 2)
    score = score * _part(poisson, noise * rate)
    counts: Floats = (
        rate + score * np.sqrt(poisson * rate) + poisson * np.minimum(rate, 1) * (score**2 - 1) / 6
    )
    return np.maximum(counts, 0)


def _part(variance: Floats | float, other: Floats | float) -> Floats:
    part: Floats = np.sqrt(variance / (np.add(variance, other) + 1e-12))
    return part
