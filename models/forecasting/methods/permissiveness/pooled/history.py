"""What the pooled variant learns from: each region's state at the end of each block."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from models.calendars import MEAN_DAYS
from models.forecasting.methods.permissiveness.controller import Day, moving_mean, steer
from models.forecasting.methods.permissiveness.parameters import PooledParameters
from models.panel import Panel
from models.preparation.blocks import block_length
from models.types import Bools, Floats

TICKS = 7  # controller steps in a week, and in a month too, whose rates are thus rescaled
OFFSET = 1.0  # added to a block's count before its logarithm
FULL_VOICE = 30.0  # from this count per block on, all regions weigh the same in their common growth
DRIFT = 0.1  # relative variance that a level gains in a block


@dataclass(frozen=True)
class Record:
    """Regions x blocks, oldest first. Each column depends only on data up to its own block."""

    totals: Floats  # a block's sum, or its mean for a level
    levels: Floats  # the totals without the noise of small counts
    growth: Floats
    blended_growth: Floats  # the growth of the state: part the region's own, part that of all regions
    permissiveness: Floats
    infected: Floats
    usable: Bools  # may start or end a transition
    block_days: float
    per_day: float  # from a total to a daily mean

    def until(self, blocks: int) -> "Record":
        fields = ("totals", "levels", "growth", "blended_growth", "permissiveness", "infected", "usable")
        return replace(self, **{name: getattr(self, name)[:, :blocks] for name in fields})


def days_in_block(panel: Panel) -> float:
    return MEAN_DAYS[panel.calendar.cadence] * block_length(panel)


def daily_share(panel: Panel) -> float:
    return 1.0 if panel.counts == "level" else 1 / days_in_block(panel)


def daily_means(panel: Panel) -> Floats:
    """Regions x periods: the daily mean of the block that ends with each period."""
    if panel.calendar.cadence != "day":
        return panel.values * daily_share(panel)
    means: Floats = moving_mean(panel.values, 7) * (7 / np.minimum(np.arange(panel.periods) + 1, 7))
    return means


def growth_of(levels: Floats, block_days: float, parameters: PooledParameters) -> Floats:
    """Daily growth over the whole blocks nearest to `growth_days`, or as many as there are."""
    lag = max(round(parameters.growth_days / block_days), 1)
    logs = np.log(levels + OFFSET)
    now = np.arange(logs.shape[1])
    before = np.maximum(now - lag, 0)
    growth: Floats = (logs - logs[:, before]) / (np.maximum(now - before, 1) * block_days)
    return growth


def run(
    means: Floats, panel: Panel, parameters: PooledParameters, gains: Floats | None = None
) -> Iterator[Day]:
    """The controller at the end of each period. It opens on the data, which may start mid-epidemic."""
    daily = panel.calendar.cadence == "day"
    targets = np.ascontiguousarray(means.T)
    days = steer(targets if daily else _ticks(targets), panel.populations, parameters, gains, targets[0])
    return (day for index, day in enumerate(days) if daily or index % TICKS == TICKS - 1)


def _ticks(targets: Floats) -> Iterator[Floats]:
    """A steady exponential path from each period's mean to the next."""
    shares = np.arange(1, TICKS + 1)[:, None] / TICKS
    logs = np.log(targets + 0.1)
    for index, now in enumerate(logs):
        before = logs[max(index - 1, 0)]
        yield from np.maximum(np.exp(before + shares * (now - before)) - 0.1, 0)


def record_of(panel: Panel, estimated: Bools, parameters: PooledParameters) -> Record:
    """Blocks are counted back from the panel's last period."""
    length, days, per_day = block_length(panel), days_in_block(panel), daily_share(panel)
    first = (panel.periods - 1) % length
    means = daily_means(panel)
    kept = [
        (day.permissiveness, day.infected)
        for index, day in enumerate(run(means, panel, parameters))
        if index % length == first
    ]
    permissiveness, infected = np.array(kept).transpose(1, 2, 0)
    totals = means[:, first::length] / per_day
    gaps = np.pad(estimated, ((0, 0), (length - 1 - first, 0)), constant_values=True)
    usable = gaps.reshape(len(totals), -1, length).mean(axis=2) < 0.5
    levels = levels_of(totals)
    growth = growth_of(levels, days, parameters)
    common = np.average(growth, axis=0, weights=usable * np.minimum(levels, FULL_VOICE) + 1e-9)
    # Growth elsewhere starts no outbreak where there has been no case for long.
    blended = growth + parameters.shared_growth * np.minimum(levels, 1) * (common - growth)
    return Record(totals, levels, growth, blended, permissiveness, infected, usable, days, per_day)


def levels_of(totals: Floats) -> Floats:
    """A Kalman filter for Poisson counts: it follows large counts, and averages small ones."""
    levels = np.empty(totals.shape[::-1])
    level, variance = totals[:, 0], totals[:, 0] + 1
    for index, total in enumerate(totals.T):
        noise = np.maximum(level, (level + total) / 2) + 0.02
        variance = variance + DRIFT * noise**2
        gain = variance / (variance + noise)
        levels[index] = level = level + gain * (total - level)
        variance = gain * noise
    return levels.T
