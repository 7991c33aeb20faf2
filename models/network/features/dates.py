"""The time of year, and the holidays that bend reports."""

from datetime import date
from functools import lru_cache

import numpy as np

from models.holidays import days_after_christmas, days_after_easter
from models.types import Floats, Ints

# A week is described by how near its last day is to each of these, counted from the holiday.
CHRISTMAS_DAYS, EASTER_DAYS = np.array([-4, 3, 10, 17]), np.array([1, 7, 13])


def describe_dates(ordinals: Ints, monthly: bool) -> Floats:
    """A row of features for each block that ends on one of these days, as a new last axis."""
    rows = [_describe_date(ordinal, monthly) for ordinal in ordinals.ravel().tolist()]
    return np.array(rows).reshape(*ordinals.shape, -1)


@lru_cache(maxsize=50_000)
def _describe_date(ordinal: int, monthly: bool) -> Floats:
    day = date.fromordinal(min(max(ordinal, 366), date.max.toordinal()))
    angle = 2 * np.pi * day.timetuple().tm_yday / 365.25
    distances = np.concatenate(
        [days_after_christmas(day) - CHRISTMAS_DAYS, days_after_easter(day) - EASTER_DAYS]
    )
    nearness = np.maximum(1 - np.abs(distances) / 7, 0) * (not monthly)
    return np.concatenate([[np.sin(angle), np.cos(angle)], 2 * nearness])
