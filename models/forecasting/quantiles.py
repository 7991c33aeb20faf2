"""From quantiles of blocks to quantiles of the steps and levels that were asked for."""

from statistics import NormalDist

import numpy as np

from models.calendars import Cadence, steps_after
from models.panel import Panel
from models.preparation.blocks import to_blocks
from models.preparation.weekdays import weekday_overdispersion, weekday_shares
from models.types import Floats
from models.units import case_value

# Forecasters work on one grid of levels, so a quantile does not depend on which others were asked for.
GRID: Floats = np.round([0.001, 0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99, 0.999], 3)
MEDIAN = len(GRID) // 2
# These index the levels 0.15 and 0.85, about one standard deviation out.
_LOW, _HIGH = MEDIAN - 7, MEDIAN + 7
SCORE_95 = 1.645  # This is the normal score of 0.95, and so the half width of a central 90% interval.


def normal_scores(levels: Floats) -> Floats:
    """The standard normal quantile at each level."""
    return np.array(list(map(NormalDist().inv_cdf, levels)))


SCORES = normal_scores(GRID)


def interpolate(quantiles: Floats, known: Floats, wanted: Floats) -> Floats:
    """Quantiles at the `wanted` normal scores, from those at the `known` ones along the last axis.

    They are linear in the score, which is exact for a normal distribution. The outer slopes continue outwards.
    """
    low = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    share = (wanted - known[low]) / (known[low + 1] - known[low])
    return quantiles[..., low] + share * (quantiles[..., low + 1] - quantiles[..., low])


def widen_to_counting_noise(blocks: Floats, observed: Panel) -> Floats:
    """The quantiles on GRID, made no narrower than Poisson noise, as a series that never moved may still move.

    A quarter of a case is added to the variance, so that a median of zero has some too.
    """
    median, unit = blocks[..., MEDIAN, None], case_value(observed)
    least = np.sqrt(unit * (median + unit / 4)) * np.abs(SCORES)
    widened: Floats = median + np.sign(SCORES) * np.maximum(np.abs(blocks - median), least)
    return widened


def to_steps(blocks: Floats, panel: Panel, step: Cadence, horizon: int, levels: Floats) -> Floats:
    """Regions x steps x levels, as `Prediction.quantiles` holds them, from regions x blocks ahead x GRID.

    `blocks` is in the data's own unit, and `panel` is the prepared one.
    """
    blocks = np.maximum(np.sort(blocks, axis=2), 0)
    if panel.calendar.cadence == "day" and step == "day":
        blocks = _weeks_to_days(blocks, panel, horizon)
    elif panel.calendar.cadence == "day" and step == "month":
        blocks = _weeks_to_months(blocks, panel, horizon)
    return np.maximum(interpolate(blocks, SCORES, normal_scores(levels)), 0)


def _weeks_to_months(weeks: Floats, panel: Panel, horizon: int) -> Floats:
    """Each month takes from each week by the days that they share.

    Errors of neighbouring weeks move together, so their quantiles are simply added.
    """
    overlap = np.zeros((horizon, weeks.shape[1]))
    for month, (first, last) in enumerate(steps_after(panel.last, "month", horizon)):
        np.add.at(overlap[month], np.arange((first - panel.last).days - 1, (last - panel.last).days) // 7, 1)
    overlap /= overlap.sum(axis=1, keepdims=True) if panel.is_stock else 7
    months: Floats = np.einsum("mw,rwq->rmq", overlap, weeks)
    return months


def _weeks_to_days(weeks: Floats, panel: Panel, horizon: int) -> Floats:
    """Days follow a smooth path through the weeks, with the weekday pattern and each day's own noise."""
    latest = np.broadcast_to(to_blocks(panel)[:, -1:, None], weeks[:, :1].shape)
    path = np.concatenate([latest, weeks], axis=1) / (1 if panel.is_stock else 7)
    shares = weekday_shares(panel.values)
    overdispersion = weekday_overdispersion(panel.values, counted=not panel.is_stock)
    days = np.empty((len(weeks), horizon, len(GRID)))
    for day in range(horizon):
        mean = _daily_mean(path, day) * 7 * shares[:, day % 7, None]
        days[:, day] = _add_daily_noise(mean, overdispersion[:, None], counted=not panel.is_stock)
    return np.sort(days, axis=2)


def _daily_mean(path: Floats, day: int) -> Floats:
    """Quantiles of a day's mean: those of its own week, tilted by the slope of the medians around that week."""
    week = day // 7 + 1
    medians = np.log(path[:, :, MEDIAN] + 0.5)
    after = min(week + 1, path.shape[1] - 1)
    slope = (medians[:, after] - medians[:, week - 1]) / (after - week + 1)
    tilt = np.exp(slope[:, None] * np.arange(-3, 4) / 7)
    mean: Floats = path[:, week] * (tilt[:, day % 7] / tilt.mean(axis=1))[:, None]
    return mean


def _add_daily_noise(mean: Floats, overdispersion: Floats, counted: bool) -> Floats:
    """Quantiles of a day's count, from those of its mean and its relative variance beyond Poisson noise.

    There are three sources of error: the mean's, a log-normal factor for the day, and Poisson noise. Each normal
    score is shared between them by their variances. Those are compared on the square root of the count, where
    Poisson variance is about a quarter whatever the mean.
    """
    roots = np.sqrt(mean)
    middle = roots[:, MEDIAN, None]
    mean_variance = ((roots[:, _HIGH, None] - roots[:, _LOW, None]) / (2 * SCORES[_HIGH])) ** 2
    poisson = 6 / 7 if counted else 0.0  # The week's quantiles already hold the other seventh.
    noise_variance = (poisson * np.minimum(4 * middle**2, 1) + overdispersion * middle**2) / 4
    mean_share = (mean_variance + 1e-9) / (mean_variance + noise_variance + 1e-9)
    rate = (middle + np.sqrt(mean_share) * (roots - middle)) ** 2

    score, log_variance = SCORES * np.sqrt(1 - mean_share), np.log1p(overdispersion)
    log_factor = score * np.sqrt(log_variance) * _share_of_score(overdispersion * rate, poisson)
    rate = rate * np.exp(log_factor - log_variance / 2)

    score = score * _share_of_score(poisson, overdispersion * rate)
    skew = poisson * np.minimum(rate, 1) * (score**2 - 1) / 6  # This is the Cornish-Fisher term of a count.
    counts: Floats = rate + score * np.sqrt(poisson * rate) + skew
    return np.maximum(counts, 0)


def _share_of_score(variance: Floats | float, other: Floats | float) -> Floats:
    """The part of a normal score that falls to the first of two independent errors with these variances."""
    share: Floats = np.sqrt(variance / (np.add(variance, other) + 1e-12))
    return share
