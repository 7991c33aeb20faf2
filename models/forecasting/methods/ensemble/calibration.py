"""Widths from the errors on past origins that the networks did not train on."""

import numpy as np

from models.forecasting.methods.ensemble.examples import weighted_quantiles
from models.forecasting.methods.ensemble.knots import KNOTS, MIDDLE, SHAPE
from models.forecasting.methods.ensemble.members import Trained
from models.types import Floats

HALF_LIFE = 30  # blocks after which an error counts half
HALF_TRUST = 30  # past origins at which the measured widths count half
MARGIN = 1.02  # the future brings surprises that no past fold held


def widths(trained: Trained, learnt_share: float) -> Floats:
    """For each knot, the factor on its distance from the median that would have given its coverage."""
    examples, network = trained.examples, trained.learnt.get("network")
    if examples is None or network is None or network.held_out is None:
        return np.ones(len(KNOTS))
    past = examples.past
    quantiles = SHAPE + learnt_share * (np.sort(network.held_out, axis=1) - SHAPE)
    misses = examples.errors - quantiles[:, MIDDLE]
    weights = examples.weights / past.scale * 0.5 ** ((past.blocks.max() - past.blocks) / HALF_LIFE)
    factors = np.ones(len(KNOTS))
    for low in range(MIDDLE):
        sides = np.where(misses < 0, quantiles[:, low], quantiles[:, -1 - low]) - quantiles[:, MIDDLE]
        ratios = np.abs(misses) / (np.abs(sides) + 1e-6)
        factors[[low, -1 - low]] = weighted_quantiles(ratios, weights, 1 - 2 * KNOTS[low : low + 1])
    origins = len(np.unique(past.blocks))
    return MARGIN * np.clip(factors, 0.5, 2) ** (origins / (origins + HALF_TRUST))
