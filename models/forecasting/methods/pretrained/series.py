"""From prepared data to the series that the network reads, and from its answers back to the data's unit."""

from dataclasses import dataclass, replace

import numpy as np

from models.calendars import MEAN_DAYS, Calendar
from models.forecasting.contract import Task
from models.forecasting.methods.pretrained.windows import MOST_BLOCKS, Series
from models.preparation.blocks import average_blocks, block_length, blocks_ahead, leaves, to_blocks
from models.types import Bools, Floats
from models.units import TYPICAL_COUNT, holds_rates

LEAST_REPORTED = 0.3  # A week of which a smaller share of the days was reported is missing.


@dataclass(frozen=True)
class Scaled:
    """A series, and what one of its counts stands for in each region and block ahead."""

    series: Series
    count_values: Floats  # Regions x blocks ahead.


def read_series(task: Task, values: Floats, missing: Bools, most_days: int | None = None) -> Scaled:
    """The series of these values, which are finite and stand in for the prepared ones.

    The network is told which blocks are `missing`, instead of being given estimates of them. It has learnt what
    to make of a gap, and so also how much less sure to be. Without earlier origins, the latest `most_days` are enough.
    """
    panel, length = task.prepared.panel.with_values(values), block_length(task.observed)
    blocks = to_blocks(panel)[:, -2 * MOST_BLOCKS :]
    count = blocks.shape[1]
    absent = average_blocks(~missing, length) < LEAST_REPORTED
    # A region needs one known block, even if that is an estimate.
    absent[absent[:, -min(count, MOST_BLOCKS) :].all(axis=1), -1] = False
    blocks[absent[:, -count:]] = np.nan
    days = None
    if length > 1:
        recent = values[:, -(most_days or panel.periods) :]
        # The network reads single precision, which halves this copy. Rates must be scaled first.
        days = recent.astype(float if holds_rates(task.observed) else np.float32)
        days[absent.repeat(7, axis=1)[:, -days.shape[1] :]] = np.nan
    monthly = panel.calendar.cadence == "month"
    calendar = Calendar("month" if monthly else "week", panel.last)
    ahead = blocks_ahead(panel, task.step, task.horizon)
    ends = np.array([calendar.end(index).toordinal() for index in range(-count, ahead + 1)])
    lengths = np.diff(ends) / MEAN_DAYS[calendar.cadence] if not panel.is_stock else np.ones(count + ahead)
    series, count_values = scale_rates(
        Series(
            blocks / lengths[:count],
            days,
            ends[1 : count + 1],
            monthly,
            holds_rates(task.observed),
            panel.is_stock,
            panel.populations,
            leaves(panel),
        )
    )
    return Scaled(series, count_values[:, None] * lengths[count:])


def scale_rates(series: Series) -> tuple[Series, Floats]:
    """The series with rates on the scale of counts, and for each region the value of one count.

    Each region has a scale of its own, since regions may use different denominators.
    """
    if not series.is_rate:
        return series, np.ones(len(series.blocks))
    positive = series.blocks > 0
    means = np.where(positive, series.blocks, 0).sum(axis=1) / np.maximum(positive.sum(axis=1), 1)
    fallback = means[means > 0].min() if means.any() else 1.0
    values = np.where(means > 0, means, fallback) / TYPICAL_COUNT
    days = None if series.days is None else series.days / values[:, None]
    unknown = np.full(len(values), np.nan)
    return replace(series, blocks=series.blocks / values[:, None], days=days, populations=unknown), values
