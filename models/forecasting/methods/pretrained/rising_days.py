"""The reading that a steady rise from day to day goes on.

The network compares weeks, and each day with the same weekday before. In an outbreak's first days it has neither,
and takes much of a rise within the week for the pattern of the weekdays.
"""

import numpy as np

from models.types import Floats

# These are set by judgement.
FITTED_DAYS, LEAST_DAYS = 14, 5  # Over two weeks, a weekday pattern shows as scatter and not as a rise.
LEAST_STANDARD_ERRORS = 5  # Flat counts rise this clearly in under one series of a hundred.
DAY_SD = 0.1  # The scatter of a day's log count, beyond that of counting.
DAMPING = 0.9  # Each day keeps this share of the growth of the day before.
MOST_GROWTH = 1  # Per day. Anything faster is a jump.


def carry_rise_on(counts: Floats) -> Floats:
    """For each region, the next week's mean day if its rise goes on, or 0 where there is no steady rise.

    The rise is the lesser of those along the last two weeks and the last one, so that one that has slowed is
    not carried on.
    """
    growth, errors = _fit_growth(counts[:, -FITTED_DAYS:])
    last_week = counts[:, -7:]
    growth = np.minimum(growth, _fit_growth(last_week)[0])
    steady = (errors >= LEAST_STANDARD_ERRORS) & (growth > 0)
    growth = np.clip(growth, 0, MOST_GROWTH)[:, None]
    last_day = last_week.sum(axis=1) / np.exp(-growth * np.arange(last_week.shape[1])).sum(axis=1)
    ahead = np.exp(growth * np.cumsum(DAMPING ** np.arange(1, 8))).mean(axis=1)
    return np.where(steady, last_day * ahead, 0)


def _fit_growth(counts: Floats) -> tuple[Floats, Floats]:
    """The slope of a weighted line through the log counts since the first case, and its size in standard errors."""
    begun = np.maximum.accumulate(counts > 0, axis=1)
    enough = begun.sum(axis=1) >= LEAST_DAYS
    if not enough.any():
        return np.zeros(len(counts)), np.zeros(len(counts))
    begun |= ~enough[:, None]  # This keeps the sums of those regions finite.
    weights = begun / (1 / (counts + 0.5) + DAY_SD**2)
    days, logs = (
        values - (weights * values).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        for values in (np.arange(counts.shape[1], dtype=float), np.log(counts + 0.5))
    )
    spread = (weights * days**2).sum(axis=1)
    slope = enough * (weights * days * logs).sum(axis=1) / spread
    scatter = (weights * (logs - slope[:, None] * days) ** 2).sum(axis=1) / (begun.sum(axis=1) - 2)
    return slope, slope * np.sqrt(spread / np.maximum(scatter, 1))
