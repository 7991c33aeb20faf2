"""Growth at the origin, and what follows from it."""

import math

import numpy as np
from pydantic import BaseModel, Field

from models.answers.present import Present
from models.forecasting.distribution import row_quantiles
from models.forecasting.noise import estimate_noise_variance
from models.forecasting.quantiles import SCORE_95
from models.panel import Panel
from models.preparation.blocks import days_in_block, to_blocks
from models.types import Floats

# These are set by judgement.
LEAST_CASES = 10  # With fewer in the last two blocks together, their ratio is mostly chance.
LEAST_COUNT = 0.5  # This stands in for a block without cases, which has no logarithm.
SMOOTHED_NOISE = 0.75  # This share of the noise is left by the running median.
NOISE_BLOCKS = 12  # The noise is estimated from this many of the latest blocks.
MOST_LOG_RT = 50  # This keeps Rt finite.


class Interval(BaseModel):
    """An estimate and its 90% interval."""

    value: float
    low: float
    high: float


class Growth(BaseModel):
    """Over the last two weeks (or months), without a lone odd one. Fields are null where it is not estimable."""

    estimable: bool
    rate: Interval | None = Field(description="Exponential growth per day.")
    doubling_days: float | None = Field(description="Null unless growth is positive.")
    halving_days: float | None = Field(description="Null unless growth is negative.")


def measure_growth(present: Present) -> Floats:
    """Regions x paths: the log ratio of the last two blocks, each taken as the median of itself and its neighbours.

    That is Tukey's running median. It leaves a steady rise or fall as it is, and takes out a lone odd block. Whether
    the last one is such a block shows only in what follows, so it differs from path to path.
    """
    earlier, before, last = present.past
    smooth = [_middle(earlier, before, last), _middle(before, last, present.next)]
    logs: Floats = np.log(np.maximum(smooth[1], LEAST_COUNT) / np.maximum(smooth[0], LEAST_COUNT))
    return logs


def _middle(first: Floats, second: Floats, third: Floats) -> Floats:
    return np.clip(second, np.minimum(first, third), np.maximum(first, third))


def estimate_noise_sd(cases: Panel) -> Floats:
    """For each region, the noise of the log ratio of its last two blocks, or NaN where cases are too few to tell.

    Its variance is the larger of Poisson's and that of the region's own scatter.
    """
    blocks, sds = to_blocks(cases)[:, -NOISE_BLOCKS:], np.full(len(cases.regions), np.nan)
    if blocks.shape[1] < 2:
        return sds
    known = (blocks[:, -2:].sum(axis=1) >= LEAST_CASES) & (blocks[:, -2:] >= LEAST_COUNT).all(axis=1)
    even = (
        blocks[known]
        if cases.is_stock
        else blocks[known] / _count_days(cases, blocks.shape[1]) * days_in_block(cases)
    )
    sds[known] = np.sqrt(np.maximum((1 / blocks[known, -2:]).sum(axis=1), 2 * estimate_noise_variance(even)))
    sds *= SMOOTHED_NOISE
    return sds


def _count_days(panel: Panel, blocks: int) -> Floats:
    """The length of each of the latest blocks."""
    if panel.calendar.cadence != "month":
        return np.full(blocks, days_in_block(panel))
    return np.array(
        [panel.calendar.end(index).day for index in range(panel.periods - blocks, panel.periods)], float
    )


def bound_growth(logs: Floats, noise_sds: Floats) -> Floats:
    """Regions x (the median, 5% and 95% quantiles) of the paths' log ratios, with the noise added in quadrature."""
    median, low, high = row_quantiles(logs, [0.5, 0.05, 0.95]).T
    below, above = (np.hypot(end - median, SCORE_95 * noise_sds) for end in (low, high))
    return np.stack([median + 0 * noise_sds, median - below, median + above], axis=1)


def describe_growth(rate: float, low: float, high: float) -> Growth:
    """A rate per day and its interval as users see them."""
    if math.isnan(rate):
        return Growth(estimable=False, rate=None, doubling_days=None, halving_days=None)
    value, low, high = (round(each, 5) + 0.0 for each in (rate, low, high))
    return Growth(
        estimable=True,
        rate=Interval(value=value, low=low, high=high),
        doubling_days=round(math.log(2) / rate, 1) if value > 0 else None,
        halving_days=round(math.log(2) / -rate, 1) if value < 0 else None,
    )


def reproduction_number(rate: Interval, mean: float, deviation: float) -> Interval:
    """Rt, the infections that one case causes, at each end and the middle of a growth rate's interval.

    For a gamma-distributed generation interval with this mean and standard deviation in days, and growth r,
    Rt = (1 + r scale) ** shape. With no deviation that is exp(r mean).

    Source: Wallinga and Lipsitch, "How generation intervals shape the relationship between growth rates and
    reproductive numbers", Proceedings of the Royal Society B 274:599-604, 2007.
    """

    def at(growth: float) -> float:
        scale = deviation**2 / mean
        if growth * scale <= -1:
            return 0.0
        exponent = math.log1p(growth * scale) * mean / scale if scale > 1e-9 else growth * mean
        return round(math.exp(min(exponent, MOST_LOG_RT)), 3)

    return Interval(value=at(rate.value), low=at(rate.low), high=at(rate.high))
