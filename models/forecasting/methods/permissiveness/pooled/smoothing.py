"""From a pool's counts to probabilities, so that no state is unseen."""

import numpy as np

from models.types import Floats

WIDTHS = np.array([0.5, 1, 2, 4, 8, 32]) / 15  # of the kernels, finest first, as shares of an axis
PRIOR_WEIGHT = 4.0  # transitions' worth of belief in no change
PRIOR_SCALE = 1 / 12  # of that belief, as a share of the outcome range
RISE_KEPT = 0.8  # of the slope's upward part: a wave grows fastest shortly before it turns
RIDGE = 20.0  # transitions' worth of belief that the state says nothing


def probabilities(counts: Floats, neighbours: float) -> Floats:
    """E for every state. `counts` is [growth bin][permissiveness bin][outcome bin].

    A state borrows from ever wider circles until it has about `neighbours` transitions. What it borrows
    is first moved along the array's overall slope, so that a state at the edge is not pulled inwards.
    """
    slope = _slope(counts)
    level = _shifted(counts, -slope)
    mixed, missing = np.zeros(counts.shape), np.ones((*counts.shape[:2], 1))
    for width in WIDTHS:
        along_growth = _kernel(len(level), width) @ level.reshape(len(level), -1)
        near = _kernel(counts.shape[1], width) @ along_growth.reshape(level.shape)
        held = near.sum(axis=2, keepdims=True)
        total = held + (neighbours if width < WIDTHS[-1] else PRIOR_WEIGHT)
        mixed += near * (missing / total)
        missing *= 1 - held / total
    mixed = _shifted(mixed + missing * _prior(counts.shape[2]), np.minimum(slope, RISE_KEPT * slope))
    normalised: Floats = mixed / mixed.sum(axis=2, keepdims=True)
    return normalised


def _kernel(size: int, width: float) -> Floats:
    places = np.arange(size) / size
    return np.exp(-0.5 * ((places[:, None] - places) / width) ** 2)


def _prior(size: int) -> Floats:
    places = ((np.arange(size) + 0.5) / size - 0.5) / PRIOR_SCALE
    density = (1 + places**2 / 4) ** -2.5
    prior: Floats = density / density.sum()
    return prior


def _slope(counts: Floats) -> Floats:
    """The plane through the states' mean outcomes, in outcome bins, less its value at the mean state."""
    held = counts.sum(axis=2).ravel()
    if not held.any():
        return np.zeros(counts.shape[:2])
    places = np.indices(counts.shape[:2]).reshape(2, -1) / np.array(counts.shape[:2])[:, None]
    places -= (places @ held / held.sum())[:, None]
    # A state beyond all that were seen is taken to be like the furthest of them.
    seen = places[:, held > 0]
    places = np.clip(places, seen.min(axis=1, keepdims=True), seen.max(axis=1, keepdims=True))
    spread = (places * held) @ places.T
    spread += np.diag(RIDGE * np.diag(spread) / held.sum() + 1e-6)
    weights = np.linalg.solve(spread, places @ (counts @ np.arange(counts.shape[2])).ravel())
    plane: Floats = (weights @ places).reshape(counts.shape[:2])
    return plane


def _shifted(rows: Floats, by: Floats) -> Floats:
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
