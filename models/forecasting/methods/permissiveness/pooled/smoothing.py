"""From a pool's counts to probabilities, so that no state is unseen."""

from functools import lru_cache

import numpy as np

from models.types import Floats

WIDTHS = np.array([0.5, 1, 2, 4, 8, 32]) / 15  # The kernels' widths, as shares of an axis.
PRIOR_WEIGHT = 4.0  # The prior belief in no change counts as this many transitions.
PRIOR_SCALE = 1 / 12  # This is the prior's scale, as a share of the range of outcomes.
RISE_KEPT = 0.8  # Only this share of a rise is kept, as a wave grows fastest shortly before it turns.
RIDGE = 20.0  # The belief that the state says nothing counts as this many transitions.


def smooth_counts(counts: Floats, neighbours: float) -> Floats:
    """E, the probability of each outcome, for every state. `counts` is [growth bin][permissiveness bin][outcome bin].

    A state borrows through ever wider Gaussian kernels until it has about `neighbours` transitions, and takes what
    it still lacks from a prior. The linear effect of the state on the outcome is taken out first and put back
    afterwards, so that a state at the edge is not pulled inwards.
    """
    effect = _fit_state_effect(counts)
    centred = _shift_outcomes(counts, -effect)
    mixed, missing = np.zeros(counts.shape), np.ones((*counts.shape[:2], 1))
    for width in WIDTHS:
        along_growth = _kernel(len(centred), width) @ centred.reshape(len(centred), -1)
        near = _kernel(counts.shape[1], width) @ along_growth.reshape(centred.shape)
        held = near.sum(axis=2, keepdims=True)
        total = held + (neighbours if width < WIDTHS[-1] else PRIOR_WEIGHT)
        mixed += near * (missing / total)
        missing *= 1 - held / total
    mixed = _shift_outcomes(mixed + missing * _prior(counts.shape[2]), np.minimum(effect, RISE_KEPT * effect))
    normalised: Floats = mixed / mixed.sum(axis=2, keepdims=True)
    return normalised


@lru_cache
def _kernel(size: int, width: float) -> Floats:
    """Bins x bins: the Gaussian weight that each bin gives each other."""
    places = np.arange(size) / size
    return np.exp(-0.5 * ((places[:, None] - places) / width) ** 2)


def _prior(size: int) -> Floats:
    """The outcomes' probabilities without any data: Student's t with 4 degrees of freedom, around no change."""
    places = ((np.arange(size) + 0.5) / size - 0.5) / PRIOR_SCALE
    density = (1 + places**2 / 4) ** -2.5
    prior: Floats = density / density.sum()
    return prior


def _fit_state_effect(counts: Floats) -> Floats:
    """For each state, by how many outcome bins its mean outcome lies above that of the mean state.

    It is a ridge regression of the outcome bin on the two bins of the state.
    """
    held = counts.sum(axis=2).ravel()
    if not held.any():
        return np.zeros(counts.shape[:2])
    places = np.indices(counts.shape[:2]).reshape(2, -1) / np.array(counts.shape[:2])[:, None]
    places -= (places @ held / held.sum())[:, None]
    # A state beyond all that were seen is taken to be like the furthest of them.
    seen = places[:, held > 0]
    places = np.clip(places, seen.min(axis=1, keepdims=True), seen.max(axis=1, keepdims=True))
    covariance = (places * held) @ places.T
    covariance += np.diag(RIDGE * np.diag(covariance) / held.sum() + 1e-6)
    weights = np.linalg.solve(covariance, places @ (counts @ np.arange(counts.shape[2])).ravel())
    plane: Floats = (weights @ places).reshape(counts.shape[:2])
    return plane


def _shift_outcomes(rows: Floats, by: Floats) -> Floats:
    """Each row moved up by its own number of bins. The end bins take what is beyond."""
    size = rows.shape[2]
    whole = np.floor(by)
    part = (by - whole)[..., None]
    places = np.arange(size) + whole.astype(np.int64)[..., None]
    starts = np.arange(0, rows.size, size).reshape(*by.shape, 1)
    moved = np.zeros(rows.size)
    for step, share in enumerate((1 - part, part)):
        cells = starts + np.minimum(np.maximum(places + step, 0), size - 1)
        moved += np.bincount(cells.ravel(), (rows * share).ravel(), rows.size)
    return moved.reshape(rows.shape)
