"""A median regression shared by all regions, with its own residuals for a spread."""

import numpy as np

from models.forecasting.methods.ensemble.examples import Examples, Learnt, Rows, weighted_quantiles
from models.forecasting.methods.ensemble.knots import KNOTS, MIDDLE
from models.types import Bools, Floats, Progress

RIDGE = 100.0  # in rows
RIDGE_IN_ORIGINS = 3.3  # regions move together, so origins are the scarcer evidence
SPREAD_FEATURES = ("size", "noise", "volatility", "roughness")
# These change so slowly that a history holds few independent values of them.
SLOW_FEATURES = (
    "sine",
    "cosine",
    "burden",
    "season",
    "height",
    "rate",
    "below_peak",
    "above_trough",
    "slope_12",
)
LAST_LEADS = (1, 2, 3, 4, 8, 16, 32)  # of the groups that share coefficients
LEAST_ROWS = 8


def learn(examples: Examples, random: np.random.Generator, progress: Progress) -> Learnt:
    past, future = (np.searchsorted(LAST_LEADS, rows.leads) for rows in (examples.past, examples.future))
    quantiles = np.zeros((len(future), len(KNOTS)))
    for group in np.unique(future):
        progress(group / (len(LAST_LEADS) + 1))
        known = past == group if (past == group).sum() >= LEAST_ROWS else np.ones(len(past), dtype=bool)
        quantiles[future == group] = _fit(examples, known, future == group)
    return Learnt(quantiles)


def _fit(examples: Examples, known: Bools, asked: Bools) -> Floats:
    errors, weights = examples.errors[known], examples.weights[known]
    (linear, spread), (linear_now, spread_now) = (
        _designs(examples, rows, picked)
        for rows, picked in ((examples.past, known), (examples.future, asked))
    )
    slow = np.array([5 if any(part in name for part in SLOW_FEATURES) else 1 for name in examples.names])
    origins = len(np.unique(examples.past.blocks[known]))
    penalty = weights.sum() * (RIDGE / len(errors) + RIDGE_IN_ORIGINS / origins * slow)
    reweighted = weights
    for _ in range(5):
        coefficients = _ridge(linear, errors, reweighted, penalty)
        residuals = errors - (linear * coefficients).sum(axis=1)
        reweighted = weights * 0.7 / np.maximum(np.abs(residuals), 0.3)
    penalty = np.array([1e-6] + [50] * (spread.shape[1] - 1))
    widths = _ridge(spread, np.log(np.abs(residuals) + 0.2), weights, penalty)
    shape = weighted_quantiles(residuals / np.exp((spread * widths).sum(axis=1)), weights, KNOTS)
    median, width = (linear_now * coefficients).sum(axis=1), np.exp((spread_now * widths).sum(axis=1))
    quantiles: Floats = median[:, None] + width[:, None] * (shape - shape[MIDDLE])
    return quantiles


def _designs(examples: Examples, rows: Rows, picked: Bools) -> tuple[Floats, Floats]:
    """Columns for the median, which is linear in the log count and has no drift, and for the spread."""
    features = rows.features[picked].astype(float)
    of_spread = np.isin(examples.names, SPREAD_FEATURES)
    one_sided = np.isin(examples.names, ("below_peak", "above_trough"))
    linear = (features - examples.zero * ~one_sided) * ~(of_spread | np.isin(examples.names, "ahead"))
    linear *= (0.2 * np.minimum(rows.leads, 10) / rows.scale)[picked, None]
    return linear, np.column_stack([np.ones(len(features)), features[:, of_spread]])


def _ridge(design: Floats, target: Floats, weights: Floats, penalty: Floats) -> Floats:
    # einsum adds in one order; a matrix product's rounding may depend on the number of threads.
    weighted = design * weights[:, None]
    gram = np.einsum("ri,rj->ij", weighted, design) + np.diag(penalty)
    return np.linalg.solve(gram, np.einsum("ri,r->i", weighted, target)).astype(float)
