"""The weekday pattern of daily data. Position 0 is the weekday after the last day."""

import numpy as np

from models.types import Floats

# These are set by judgement.
WEEKS = 8  # The pattern is learnt from this many of the latest weeks.
FADE = 0.7  # A week weighs this much against the next, as reporting habits change.
PRIOR_COUNT = 30.0  # A region with fewer recent cases leans on the pattern of all regions.
FULL_TRUST_REPETITION = 0.3  # A pattern that repeats less well is drawn towards equal shares.
SMALL_COUNT = 5  # This is added to counts, so that chance among a few cases has little effect.
# These relative variances of a day are assumed with under two weeks of data. A stock moves far less.
ASSUMED_VARIANCE, ASSUMED_STOCK_VARIANCE = 0.04, 0.001
MOST_VARIANCE = 2
OVERFIT = 1.5  # The shares are fitted to the same weeks, which hides about a third of the variance.


def weekday_shares(values: Floats) -> Floats:
    """Regions x 7: each weekday's share of a week. With under two weeks of data the shares are equal.

    They are a weighted mean over recent weeks without their growth, shrunk towards the shares of all regions.
    """
    weeks = _take_recent_weeks(values)
    if weeks.shape[1] < 2:
        return np.full((len(values), 7), 1 / 7)
    weeks = _remove_growth(weeks)
    totals = weeks.sum(axis=2, keepdims=True)
    # The square root keeps one large week from deciding the pattern.
    weights = FADE ** np.arange(weeks.shape[1])[::-1, None] / np.sqrt(totals + 1)
    # The scale turns the weighted sums back into numbers of cases, which the prior is measured in.
    scale = (weights * np.sqrt(totals + 1) * totals).sum(axis=1) / ((weights * totals).sum(axis=1) + 1e-12)
    counts = (weights * weeks).sum(axis=1) * scale
    pooled = counts.sum(axis=0) + PRIOR_COUNT
    counts = counts + PRIOR_COUNT * pooled / pooled.sum()
    trust = np.clip(_measure_repetition(weights * weeks) / FULL_TRUST_REPETITION, 0, 1)
    shares: Floats = trust * counts / counts.sum(axis=1, keepdims=True) + (1 - trust) / 7
    return shares


def _measure_repetition(weeks: Floats) -> float:
    """How far odd and even weeks show the same pattern, up to 1. One short outbreak shows none."""
    odd, even = (weeks[:, first::2].sum(axis=1) for first in (0, 1))
    weights = np.sqrt(odd.sum(axis=1) * even.sum(axis=1))
    odd, even = (half / (half.sum(axis=1, keepdims=True) + 1e-12) - 1 / 7 for half in (odd, even))
    return float(2 * weights @ (odd * even).sum(axis=1) / (weights @ (odd**2 + even**2).sum(axis=1) + 1e-12))


def weekday_overdispersion(values: Floats, counted: bool) -> Floats:
    """Each region's relative variance of a day about its weekday's share, beyond Poisson noise.

    It is the squared error that Poisson noise does not explain, over the squared expected count. `counted` is
    false for a stock, which has no Poisson noise from day to day.
    """
    weeks = _take_recent_weeks(values)
    if weeks.shape[1] < 2:
        return np.full(len(values), ASSUMED_VARIANCE if counted else ASSUMED_STOCK_VARIANCE)
    weeks = _remove_growth(weeks)
    expected = weeks.sum(axis=2, keepdims=True) * weekday_shares(values)[:, None]
    fading = FADE ** np.arange(weeks.shape[1])[::-1, None]
    weights = fading / (expected.mean(axis=2, keepdims=True) + SMALL_COUNT) ** 2
    # Given its week's total, a day keeps six sevenths of its Poisson variance.
    excess = (weights * ((weeks - expected) ** 2 - counted * expected * 6 / 7)).sum(axis=(1, 2))
    variance: Floats = OVERFIT * excess / ((weights * expected**2).sum(axis=(1, 2)) + 0.1)
    return np.clip(variance, 0, MOST_VARIANCE)


def _take_recent_weeks(values: Floats) -> Floats:
    """The latest whole weeks, as regions x weeks x 7."""
    weeks = min(values.shape[1] // 7, WEEKS)
    return values[:, values.shape[1] - 7 * weeks :].reshape(len(values), weeks, 7)


def _remove_growth(weeks: Floats) -> Floats:
    """The weeks without the growth within each, which would otherwise pass for a weekday effect."""
    slope = np.gradient(np.log(weeks.sum(axis=2) + SMALL_COUNT), axis=1)
    flat: Floats = weeks * np.exp(-slope[:, :, None] * np.arange(-3, 4) / 7)
    return flat
