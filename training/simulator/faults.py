"""The faults of reporting. Each has a real counterpart in the epidemics, so no odd value has only one meaning."""

import numpy as np
from numpy.random import Generator

from models.calendars import MEAN_DAYS, Cadence
from models.preparation.days_off import postpone_days_off
from models.types import Bools, Floats
from training.simulator.draws import log_uniform, sometimes


def add_faults(random: Generator, counts: Floats, cadence: Cadence) -> Floats:
    """Regions x periods as reported, with NaN where there is no report. A third of the panels have no fault."""
    if random.random() < 1 / 3:
        return counts
    per_year = 365.25 / MEAN_DAYS[cadence]
    # Faults gather in some regions, so a region's record says something about its next.
    proneness = random.gamma(0.7, 1 / 0.7, (len(counts), 1)) / per_year

    def happen(least: float, most: float) -> Bools:
        chances = proneness * sometimes(random, 0.65) * log_uniform(random, least, most)
        return np.asarray(random.random(counts.shape) < chances)

    periods_per_week = 7 / MEAN_DAYS[cadence]
    counts = _add_backlogs(random, counts, happen(0.03, 0.7), max(periods_per_week, 0.5))
    counts = _shift_levels(random, counts, happen(0.02, 0.3))
    late = _stretch(random, happen(0.05, 1.5), 0.5 * periods_per_week)
    if cadence == "day":
        late |= happen(0.5, 15) | _report_less_often(random, counts.shape)
    counts = postpone_days_off(counts, late)
    counts[_stretch(random, happen(0.03, 0.6), 2.5 * periods_per_week)] = 0
    counts[_stretch(random, happen(0.05, 2), float(log_uniform(random, 0.5, 8)) * periods_per_week)] = np.nan
    return counts


def _stretch(random: Generator, starts: Bools, mean_periods: float) -> Bools:
    """Runs that begin at the marked cells. Most are short, and a few last long."""
    marked = np.zeros_like(starts)
    for row, start in zip(*np.nonzero(starts), strict=True):
        marked[row, start : start + 1 + int(mean_periods * random.lognormal(-0.5, 1))] = True
    return marked


def _add_backlogs(random: Generator, counts: Floats, cells: Bools, periods_per_week: float) -> Floats:
    """Old cases arrive in one report."""
    counts, shape = counts.copy(), (int(cells.sum()),)
    counts[cells] += np.round((counts[cells] + 0.3) * periods_per_week * log_uniform(random, 0.5, 15, shape))
    return counts


def _shift_levels(random: Generator, counts: Floats, cells: Bools) -> Floats:
    """A new case definition or laboratory changes the share that is found, for good."""
    shifts = np.zeros(counts.shape)
    shifts[cells] = random.normal(0, 0.7, int(cells.sum()))
    return np.asarray(np.round(counts * np.exp(shifts.cumsum(axis=1))))


def _report_less_often(random: Generator, shape: tuple[int, ...]) -> Bools:
    """The days without a report, once a region has changed to weekdays only, or to once or twice a week."""
    silent, days = np.zeros(shape, dtype=bool), np.arange(shape[1])
    for row in np.flatnonzero(random.random(shape[0]) < random.uniform(-0.4, 0.7)):
        reporting = ([0, 1, 2, 3, 4], [0, 1, 2, 3, 4, 5], [0, 3], [0])[random.integers(4)]
        changed = days >= random.integers(-shape[1] // 3, shape[1])
        silent[row] = changed & ~np.isin((days + random.integers(7)) % 7, reporting)
    return silent
