"""How forecast errors move together between regions. persistence.py says how they do over time."""

from dataclasses import dataclass

import numpy as np

from models.panel import Panel
from models.preparation.blocks import leaves, to_blocks
from models.types import Floats

# These are set by judgement.
LEAST_BLOCKS, MOST_BLOCKS = 6, 52  # Correlations are estimated from this many of the latest blocks.
LEAST_COUNT = 20  # A region with a lower median per block shows mostly counting noise, and is left out.
# The correlation that is assumed counts as this many blocks of data.
PRIOR_CORRELATION, PRIOR_BLOCKS = 0.5, 4
MOST_CORRELATION = 0.95  # Every region keeps some error of its own.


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
