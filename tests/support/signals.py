"""Made-up measures of which one leads another by a known time."""

from datetime import timedelta

import numpy as np
from scipy.signal import lfilter

from models.history import history_with_signals
from tests.support.cases import START


def wander(seed, regions, periods, persistence=0.8):
    """Regions x periods around zero, with a standard deviation of 1."""
    steps = np.random.default_rng(seed).normal(size=(regions, periods + 30))
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], steps)[:, 30:]


def leading_pair(seed, lead, regions=6, periods=90):
    """Counts, and those of a tenth as many that follow them `lead` periods later."""
    means, random = 3000 * np.exp(0.7 * wander(seed, regions, periods + lead)), np.random.default_rng(seed)
    return random.poisson(means[:, lead:]) * 1.0, random.poisson(means[:, :periods] / 10) * 1.0


def with_signals(target, **signals):
    return history_with_signals([(None, {"target": target, **signals})], "target")


def cases_and_deaths_csv(lead=3, periods=70):
    """Weekly, in four regions, with a column of humidity that has nothing to do with either."""
    (cases, deaths), humidity = leading_pair(0, lead, 4, periods), 60 + 9 * wander(1, 4, periods)
    rows = [
        f"{START + timedelta(weeks=week)},r{row},{cases[row, week]:g},{deaths[row, week]:g},{humidity[row, week]:.1f}"
        for row, week in np.ndindex(cases.shape)
    ]
    return "\n".join(["date,region,cases,deaths,humidity", *rows])
