"""How deep the reports dipped on the same dates in earlier years."""

from collections.abc import Callable
from datetime import date

import numpy as np
from dateutil.easter import easter

from models.holidays import lunar_new_year
from models.robust import sorted_median
from models.types import Floats

YEARS = 5  # Older years tell little of today's habits of reporting.
# A week this near to a movable holiday is also compared with the weeks as near to it in the past.
NEAR_DAYS = 14
FLANK = 4  # A week is compared with this many on either side.
LEAST_COUNT = 10  # A quieter week could not have shown a dip.
LEAST_DEPTH = 0.05  # One day off takes at least this much from a week.
DIP_SDS = 2.5


class PastYears:
    """The dips in the past of some weekly counts, whose last week ends on `last`."""

    def __init__(self, weeks: Floats, last: date) -> None:
        self._weeks, self._last = weeks, last
        self._depths: dict[int, Floats] = {}

    def deepest_dip(self, end: date, sd: Floats) -> Floats:
        """For each region, how deep a holiday may make the week to `end`, if past years dipped then as a rule.

        It is 0 if two or more did not, and NaN if there are too few to tell. `sd` is the noise of a log count.
        """
        near = [day for day in (easter, lunar_new_year) if abs((end - day(end.year)).days) <= NEAR_DAYS]
        depths: Floats = np.fmax.reduce([self._judge(end, day, sd) for day in (_midyear, *near)])
        return depths

    def _judge(self, end: date, anchor: Callable[[int], date], sd: Floats) -> Floats:
        """The same, with dates counted from the day that `anchor` gives for each year."""
        since = end - anchor(end.year)
        years = range(max(end.year - YEARS, date.min.year + 1), end.year)
        depths = np.array([self._depth_around(anchor(year) + since) for year in years]).reshape(-1, len(sd))
        known = np.isfinite(depths).sum(axis=0)
        least = np.maximum(LEAST_DEPTH, DIP_SDS * sd / np.sqrt(np.maximum(known, 1)))
        as_a_rule = 2 * (depths > least).sum(axis=0) > known
        # A holiday that two weeks shared may now fall into one, and be twice as deep.
        return np.where(as_a_rule, 2 * np.fmax.reduce(depths, initial=0), np.where(known > 1, 0, np.nan))

    def _depth_around(self, end: date) -> Floats:
        """Weeks end on other dates each year, so a holiday may lie in either of two."""
        week = self._weeks.shape[1] - 1 - (self._last - end).days // 7
        return np.fmax(self._depth_at(week - 1), self._depth_at(week))

    def _depth_at(self, week: int) -> Floats:
        if not FLANK <= week < self._weeks.shape[1] - FLANK:
            return np.full(len(self._weeks), np.nan)
        if week not in self._depths:
            self._depths[week] = _measure_depth(self._weeks[:, week - FLANK : week + FLANK + 1])
        return self._depths[week]


def _midyear(year: int) -> date:
    """The day that dates which do not move are counted from."""
    return date(year, 7, 1)


def _measure_depth(weeks: Floats) -> Floats:
    """How far the middle week lies below both flanks, once their growth is taken out. A lasting fall has no depth.

    Its neighbours are left out, as they may share the dip or hold its rebound.
    """
    logs = np.log1p(weeks)
    logs -= sorted_median(np.diff(logs)) * np.arange(-FLANK, FLANK + 1)
    rim = np.minimum(logs[:, FLANK - 3 : FLANK - 1].mean(axis=1), logs[:, FLANK + 2 : FLANK + 4].mean(axis=1))
    return np.where(rim >= np.log1p(LEAST_COUNT), rim - logs[:, FLANK], np.nan)
