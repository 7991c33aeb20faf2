"""Growth at the origin, and what follows from it."""

import math

import numpy as np
from pydantic import BaseModel, Field

from models.forecasting.noise import estimate_noise_variance
from models.forecasting.quantiles import SCORE_95
from models.panel import Panel
from models.preparation.blocks import days_in_block, to_blocks
from models.types import Floats

# These are set by judgement.
LEAST_CASES = 10  # With fewer in the last two blocks together, their ratio is mostly chance.
NOISE_BLOCKS = 12  # The noise is estimated from this many of the latest blocks.
MOST_LOG_RT = 50  # This keeps Rt finite.


class Interval(BaseModel):
    """An estimate and its 90% interval."""

    value: float
    low: float
    high: float


class Growth(BaseModel):
    """From the last two weeks (or months) of the prepared data. Fields are null where it is not estimable."""

    estimable: bool
    rate: Interval | None = Field(description="Exponential growth per day.")
    doubling_days: float | None = Field(description="Null unless growth is positive.")
    halving_days: float | None = Field(description="Null unless growth is negative.")


def estimate_growth(prepared: Panel, log_error_sd: Floats) -> Floats:
    """Regions x (exponential growth per day, its standard error), or NaN where there are too few cases to tell.

    The rate is the log ratio of the last two blocks' daily means. Its variance is the larger of Poisson's and the
    region's own noise, plus that of the ratio's error from late reports, missing ones or holidays.
    """
    blocks = to_blocks(prepared)[:, -NOISE_BLOCKS:]
    rates = np.full((len(blocks), 2), np.nan)
    if blocks.shape[1] < 2:
        return rates
    known = (blocks[:, -2:].sum(axis=1) >= LEAST_CASES) & (blocks[:, -2:] >= 0.5).all(axis=1)
    before, last = blocks[known, -2], blocks[known, -1]
    days = _count_days(prepared, blocks.shape[1])
    even = blocks[known] if prepared.is_stock else blocks[known] * (days_in_block(prepared) / days)
    variance = np.maximum(1 / before + 1 / last, 2 * estimate_noise_variance(even))
    variance += log_error_sd[known] ** 2
    rates[known] = np.stack([np.log(even[:, -1] / even[:, -2]), np.sqrt(variance)], axis=1) / days[-2:].mean()
    return rates


def _count_days(panel: Panel, blocks: int) -> Floats:
    """The length of each of the latest blocks."""
    if panel.calendar.cadence != "month":
        return np.full(blocks, days_in_block(panel))
    return np.array(
        [panel.calendar.end(index).day for index in range(panel.periods - blocks, panel.periods)], float
    )


def describe_growth(rate: float, error: float) -> Growth:
    """A rate and its standard error as users see them."""
    if math.isnan(rate):
        return Growth(estimable=False, rate=None, doubling_days=None, halving_days=None)
    value, low, high = (round(rate + z * error, 5) + 0.0 for z in (0, -SCORE_95, SCORE_95))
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
