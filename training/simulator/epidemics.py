"""The mix of epidemics."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from models.types import Floats
from training.simulator.draws import REGIONS, log_uniform, wander_daily
from training.simulator.outbreaks import Curves, simulate_outbreaks
from training.simulator.seasons import simulate_seasons
from training.simulator.waves import simulate_pandemics, simulate_seasonal_waves

# How many panels of each kind are in a round of 100. A quiet one has only the local outbreaks that reporting adds.
PANDEMICS, SEASONAL_WAVES, SEASONS, OUTBREAKS, DRIFTS, TRENDS, FLAT, QUIET = 28, 10, 20, 10, 14, 6, 8, 4


def simulate_epidemics(random: Generator, curves: Curves) -> Iterator[Floats]:
    """One round of panels, each regions x days of new cases per head, on any scale."""
    yield from simulate_pandemics(random, PANDEMICS)
    yield from simulate_seasonal_waves(random, SEASONAL_WAVES)
    yield from (simulate_seasons(random) for _ in range(SEASONS))
    yield from (simulate_outbreaks(random, curves) for _ in range(OUTBREAKS))
    yield from (_simulate_drift(random) for _ in range(DRIFTS))
    yield from (_simulate_trend(random) for _ in range(TRENDS))
    yield from (np.ones((REGIONS, 365 * random.integers(1, 7))) for _ in range(FLAT))
    yield from (np.zeros((REGIONS, 365 * random.integers(1, 4))) for _ in range(QUIET))


def _simulate_drift(random: Generator) -> Floats:
    """Log cases that wander with no mechanism behind them, so that not every rise is taken for a wave."""
    days, weeks, smoothing = 4 * 365, float(log_uniform(random, 6, 60)), random.uniform(1, 8)
    own = random.uniform(0.15, 1)
    logs = own * wander_daily(random, (REGIONS, days), weeks, smoothing)
    logs += np.sqrt(1 - own**2) * wander_daily(random, (1, days), weeks, smoothing)
    return np.asarray(np.exp(random.uniform(0.1, 1.6) * (weeks / 15) ** 0.3 * np.clip(logs, -3, 3)))


def _simulate_trend(random: Generator) -> Floats:
    """Growth or decline that keeps its pace for a year or more before it turns, as syphilis or mpox may."""
    days = 4 * 365
    turns = np.cumsum(365 * log_uniform(random, 0.8, 5, (8,)))
    paces = random.choice([-1, 1], 8) * log_uniform(random, 0.007, 0.06, (8,)) / 7
    paces[1:] *= np.where(paces[1:] * paces[:-1] > 0, 0.3, 1)
    logs = paces[np.searchsorted(turns, np.arange(days))].cumsum() * random.normal(1, 0.12, (REGIONS, 1))
    logs += log_uniform(random, 0.01, 0.15) * wander_daily(random, (REGIONS, days), 15, 3)
    return np.asarray(np.exp(logs - np.quantile(logs, 0.7)))
