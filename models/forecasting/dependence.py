"""How forecast errors move together, over time and between regions."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from models.forecasting.quantiles import SCORE_95, interpolate
from models.panel import Panel
from models.preparation.blocks import leaves, to_blocks
from models.types import Floats

# These are set by judgement.
HURST_EXPONENT = 0.8  # An error in the growth rate lasts, so errors grow faster than a random walk's, at 0.5.
# Errors start in the middle of the last week seen, this long before the first day ahead.
DAYS_BEFORE_FIRST = 4
LEAST_BLOCKS, MOST_BLOCKS = 6, 52  # Correlations are estimated from this many of the latest blocks.
LEAST_COUNT = 20  # A region with a lower median per block shows mostly counting noise, and is left out.
# The correlation that is assumed counts as this many blocks of data.
PRIOR_CORRELATION, PRIOR_BLOCKS = 0.5, 4
MOST_CORRELATION = 0.95  # Every region keeps some error of its own.
MOST_NOISE_SHARE = 0.9  # Every step keeps some error that it shares with the others.


@dataclass(frozen=True)
class Dependence:
    """Shares of a region's error variance, leaving counting noise aside."""

    common: float  # This share moves with every region.
    siblings: float  # This further share moves with the regions of the same parent.


def estimate_dependence(prepared: Panel, case_value: float = 1.0) -> Dependence:
    """The correlation between regions' forecast errors.

    The errors are those of carrying on each block's log growth for two more blocks at half its rate. Their rank
    correlation is averaged over all pairs of regions, and over pairs of siblings, and shrunk towards a prior.
    """
    blocks = to_blocks(prepared)[:, -MOST_BLOCKS:] / case_value
    chosen = leaves(prepared) & (np.median(blocks, axis=1) >= LEAST_COUNT)
    logs = np.log(blocks[chosen] + 1)
    if len(logs) < 2 or logs.shape[1] < LEAST_BLOCKS:
        return Dependence(PRIOR_CORRELATION, 0.0)
    errors = logs[:, 3:] - logs[:, 1:-2] - (logs[:, 1:-2] - logs[:, :-3])
    # Ranks keep one backlog from passing for a region's whole variance.
    ranks = errors.argsort(axis=1).argsort(axis=1).astype(float)
    ranks = (ranks - ranks.mean(axis=1, keepdims=True)) / ranks.std(axis=1, keepdims=True)
    weight = ranks.shape[1] / (ranks.shape[1] + PRIOR_BLOCKS)
    parents = prepared.parents[chosen]
    overall = _mean_correlation([ranks])
    within = _mean_correlation([ranks[parents == parent] for parent in np.unique(parents)])
    common = float(np.clip(weight * overall + (1 - weight) * PRIOR_CORRELATION, 0, MOST_CORRELATION))
    siblings = float(np.clip(weight * (within - overall), 0, MOST_CORRELATION - common))
    return Dependence(round(common, 3), round(siblings, 3))


def _mean_correlation(groups: list[Floats]) -> float:
    """The mean correlation over all pairs of standardised rows that share a group."""
    pairs = sum(len(group) * (len(group) - 1) for group in groups)
    return float(sum((group.sum(axis=0) ** 2).mean() - len(group) for group in groups) / max(pairs, 1))


def build_time_mixing(steps: list[tuple[date, date]]) -> Floats:
    """Steps x steps: the matrix that turns independent normal draws into errors that are correlated over time.

    It is the Cholesky factor of the correlation of fractional Brownian motion at the middles of the steps.
    """
    start = steps[0][0]
    middles = [((first - start).days + (last - start).days) / 2 for first, last in steps]
    days = np.array(middles) + DAYS_BEFORE_FIRST
    power = days ** (2 * HURST_EXPONENT)
    covariance = (power[:, None] + power - np.abs(days[:, None] - days) ** (2 * HURST_EXPONENT)) / 2
    return np.linalg.cholesky(covariance / np.sqrt(np.outer(power, power))).astype(float)


def estimate_sd(quantiles: Floats, scores: Floats) -> Floats:
    """The standard deviation of a normal distribution with the same central 90% interval as the quantiles."""
    low, high = np.moveaxis(interpolate(quantiles, scores, np.array([-SCORE_95, SCORE_95])), -1, 0)
    sd: Floats = (high - low) / (2 * SCORE_95)
    return sd


def estimate_noise_share(quantiles: Floats, scores: Floats) -> Floats:
    """The share of each step's variance, in cases, that is Poisson noise, and so moves with nothing else."""
    median = interpolate(quantiles, scores, np.zeros(1))[..., 0]
    return np.minimum((median + 0.1) / (estimate_sd(quantiles, scores) ** 2 + 1e-9), MOST_NOISE_SHARE)
