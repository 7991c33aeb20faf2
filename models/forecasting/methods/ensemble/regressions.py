"""Median regressions of the network's past errors, shared by all regions."""

from collections.abc import Callable

import numpy as np

from models.forecasting.methods.ensemble.past_errors import LEADS, PastErrors
from models.network import NetworkForecast
from models.types import Floats

GROWTH_FEATURES = ("growth", "shared_growth", "shared_path", "total_growth", "lead_on_others")
# These are set by judgement. Regions move together, so the penalty is counted in origins.
RIDGE_ORIGINS, HALF_LIFE = 60, 60
REWEIGHTINGS = 3  # So many rounds of weighted least squares come near enough to a median regression.


def learn_autoregression(past: PastErrors, now: NetworkForecast, seed: int) -> Floats:
    """Regions x LEADS: the error to expect, in standard deviations, from recent growth."""
    return _regress(past, now, lambda each: each.features(GROWTH_FEATURES))


def learn_last_layer(past: PastErrors, now: NetworkForecast, seed: int) -> Floats:
    """The same from the pretrained network's own summary of the origin, which gives it a new last layer."""
    return _regress(past, now, NetworkForecast.embedding)


def _regress(past: PastErrors, now: NetworkForecast, describe: Callable[[NetworkForecast], Floats]) -> Floats:
    weights, errors = past.faded(HALF_LIFE), past.scaled_errors
    known, asked = describe(past.forecasts).astype(float), describe(now).astype(float)
    shares = weights.sum(axis=1) / weights.sum()
    mean = np.einsum("r,rf->f", shares, known)
    sd = np.sqrt(np.einsum("r,rf->f", shares, (known - mean) ** 2)) + 0.1
    known, asked = (np.column_stack([((x - mean) / sd).clip(-3, 3), np.ones(len(x))]) for x in (known, asked))
    penalty = (weights[:, 0].sum() + 1) * RIDGE_ORIGINS / past.origins
    fits = [_fit_median(known, errors[:, lead], weights[:, lead], penalty) for lead in range(LEADS)]
    expected: Floats = np.einsum("rf,lf->rl", asked, np.array(fits))
    return expected


def _fit_median(design: Floats, target: Floats, weights: Floats, penalty: float) -> Floats:
    """einsum adds in one order, where the rounding of a long matrix product may depend on the threads."""
    coefficients = np.zeros(design.shape[1])
    for _ in range(REWEIGHTINGS):
        residuals = target - np.einsum("rf,f->r", design, coefficients)
        weighted = design * (weights / np.maximum(np.abs(residuals), 1))[:, None]
        gram = np.einsum("ri,rj->ij", weighted, design) + penalty * np.eye(design.shape[1])
        coefficients = np.linalg.solve(gram, np.einsum("ri,r->i", weighted, target)).astype(float)
    return coefficients
