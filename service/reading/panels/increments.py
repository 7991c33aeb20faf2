"""Counts that add up as their reports come in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from models.calendars import Calendar
from models.panel import Panel
from models.types import Floats, Ints


@dataclass(frozen=True)
class Increments:
    """For each count of one measure its region, period and report day, in the order of those days."""

    calendar: Calendar
    region: Ints
    period: Ints
    day: Ints
    value: Floats
    empty: float  # the value of a period without a report

    @classmethod
    def collect(
        cls, calendar: Calendar, region: Ints, period: Ints, day: Ints, values: Floats, empty: float
    ) -> "Increments":
        """From coordinates that broadcast against the values."""
        region, period, day = (np.broadcast_to(axis, values.shape).ravel() for axis in (region, period, day))
        order = np.argsort(day, kind="stable")
        return cls(calendar, region[order], period[order], day[order], values.ravel()[order], empty)

    def add_up(self, like: Panel, days: Sequence[int]) -> Iterator[Floats]:
        """For each day in turn, the sums so far in the regions and periods of `like`. The array is reused."""
        sums, seen = np.full(like.values.shape, self.empty), np.zeros(like.values.shape, bool)
        period = self.period - self.calendar.index(like.calendar.first)
        bounds = np.searchsorted(self.day, days, side="right").tolist()
        for low, high in zip([0, *bounds], bounds, strict=False):
            at = low + np.flatnonzero((period[low:high] >= 0) & (period[low:high] < like.periods))
            cells = self.region[at], period[at]
            sums[cells] = np.where(seen[cells], sums[cells], 0)
            seen[cells] = True
            np.add.at(sums, cells, self.value[at])
            yield sums
