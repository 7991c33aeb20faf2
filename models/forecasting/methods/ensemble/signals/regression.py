"""A ridge median regression of the network's past errors, with no negative coefficient, and its validation."""

from dataclasses import dataclass

import numpy as np

from models.forecasting.methods.ensemble.past_errors import LEADS, PastErrors
from models.types import Floats

# These are set by judgement. Scores on real data hardly move between penalties of 15 and 200.
HALF_LIFE = 60  # An error counts half after this many blocks, as a signal's worth drifts.
PENALTY, REWEIGHTINGS = 60, 2
LEAST_ERROR = 0.5  # Smaller errors, in standard deviations, are squared, as in Huber's loss.
GAP = LEADS - 1  # Origins this close share outcomes, so none of them may vouch for another.


@dataclass(frozen=True)
class ErrorFit:
    coefficients: Floats
    # Rows x LEADS: the errors in standard deviations that are left by fits to the other origins.
    validated: Floats
    loss: float  # Their weighted absolute sum.


def fit_errors(past: PastErrors, predictors: Floats) -> ErrorFit:
    """`predictors` is rows x LEADS x anything. One set of coefficients serves all regions and leads.

    Iteratively reweighted least squares gives the median. Each origin is then left out with its neighbours.
    """
    ages = np.unique(past.ages)
    design = predictors.reshape(len(ages), -1, predictors[0, 0].size)
    errors, weights = (x.reshape(len(ages), -1) for x in (past.scaled_errors, past.faded(HALF_LIFE)))
    penalty = PENALTY * np.eye(design.shape[2])
    coefficients = np.zeros(design.shape[2])
    for _ in range(REWEIGHTINGS):
        residuals = errors - design @ coefficients
        weighted = (design * (weights / np.maximum(np.abs(residuals), LEAST_ERROR))[..., None]).swapaxes(1, 2)
        grams, sums = weighted @ design, np.einsum("ofr,or->of", weighted, errors)
        coefficients = _solve(grams.sum(axis=0) + penalty, sums.sum(axis=0))
    apart = (np.abs(ages[:, None] - ages) > GAP) * 1.0
    others = zip(np.einsum("ao,oij->aij", apart, grams), np.einsum("ao,oi->ai", apart, sums), strict=True)
    left_out = np.array([_solve(gram + penalty, total) for gram, total in others])
    validated = errors - np.einsum("orf,of->or", design, left_out)
    return ErrorFit(coefficients, validated.reshape(-1, LEADS), float((weights * np.abs(validated)).sum()))


def measure_gain(past: PastErrors, before: Floats, after: Floats) -> tuple[float, float]:
    """The share by which absolute errors shrink, and its standard error.

    Regions move together and neighbouring origins share outcomes, so the variance is that of Newey and West
    over the origins.
    """
    weights, origins = past.faded(HALF_LIFE), len(np.unique(past.ages))
    old, new = ((weights * np.abs(e)).reshape(origins, -1).sum(axis=1) for e in (before, after))
    gain = 1 - new.sum() / (old.sum() + 1e-9)
    deviations = (old - new) - gain * old
    variance = (np.convolve(deviations, np.ones(LEADS)) ** 2).sum() / LEADS
    return float(gain), float(np.sqrt(variance) / (old.sum() + 1e-9))


def _solve(gram: Floats, sums: Floats) -> Floats:
    # These take a quarter of a second to load, which a forecast without signals need not pay.
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    root = np.linalg.cholesky(gram)
    coefficients: Floats = nnls(root.T, solve_triangular(root, sums, lower=True, check_finite=False))[0]
    return coefficients
