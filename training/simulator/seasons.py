"""Yearly seasons, drawn as curves. They range from identical years to years that are hardly alike."""

import numpy as np
from numpy.random import Generator

from models.types import Floats
from training.simulator.draws import REGIONS, YEAR, draw_peak_day, log_uniform, sometimes, wander_daily

YEARS = 9


def simulate_seasons(random: Generator) -> Floats:
    """Regions x days: one or two peaks a year, over a floor that may be zero."""
    days = YEARS * 365
    variety = float(log_uniform(random, 0.02, 0.5) if random.random() < 0.4 else random.uniform(0.4, 1.3))
    peak = float(draw_peak_day(random, ()))
    cases = _draw_peaks(random, peak, variety, days)
    if random.random() < 0.4:
        cases += log_uniform(random, 0.1, 0.9) * _draw_peaks(
            random, peak + random.uniform(35, 200), variety, days
        )
    cases += sometimes(random, 0.7 if variety > 0.4 else 0.4) * log_uniform(random, 2e-3, 0.7)
    weeks = float(log_uniform(random, 4, 40))
    drift = wander_daily(random, (1, days), weeks, 2) + wander_daily(random, (REGIONS, days), weeks, 2)
    return cases * np.exp(variety * log_uniform(random, 0.05, 0.3) * drift)


def _draw_peaks(random: Generator, peak: float, variety: float, days: int) -> Floats:
    """On the log scale a peak is a parabola near its top, and straight further out. It often falls more slowly."""

    def vary(sd: float, own: float) -> Floats:
        """Years x regions x 1: each year differs in all regions together, and each region again."""
        shared = random.normal(0, 1, (YEARS + 2, 1, 1))
        return np.asarray(variety * sd * (shared + own * random.normal(0, 1, (YEARS + 2, REGIONS, 1))))

    own = random.uniform(0.2, 0.9)
    centres = peak + YEAR * np.arange(-1, YEARS + 1)[:, None, None] + vary(22, own)
    centres += log_uniform(random, 1, 20) * random.normal(0, 1, (REGIONS, 1))
    widths, sizes = log_uniform(random, 16, 60) * np.exp(vary(0.2, own)), np.exp(vary(0.7, own))
    sizes *= _draw_good_years(random)
    skew, straight = log_uniform(random, 0.85, 1.9), log_uniform(random, 0.5, 12)
    cases = np.zeros((REGIONS, days))
    for centre, width, size in zip(centres, widths, sizes, strict=True):
        near = slice(*np.clip([centre.min() - 300, centre.max() + 300], 0, days).astype(int))
        since = (np.arange(days)[near] - centre) / width
        distance = np.where(since > 0, since / skew, since) / straight
        cases[:, near] += size * np.exp(straight**2 * (1 - np.sqrt(1 + distance**2)))
    return cases


def _draw_good_years(random: Generator) -> Floats:
    """Years x 1 x 1 factors. A disease may come every other year, or stay away for a year or two and return."""
    years, factors = np.arange(YEARS + 2), np.ones(YEARS + 2)
    if random.random() < 0.15:
        factors[(years + random.integers(2)) % 2 == 0] = log_uniform(random, 0.05, 0.6)
    elif random.random() < 0.3:
        first = random.integers(3, YEARS - 1)
        factors[first : first + random.integers(1, 3)] = log_uniform(random, 1e-3, 0.1)
    return factors[:, None, None]
