"""Roots of functions that take arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from models.types import Floats


def bisect(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """A root in each bracket, to the last digit."""
    sign = np.sign(function(low))
    for _ in range(60):
        middle = (low + high) / 2
        same = np.sign(function(middle)) == sign
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.where(sign == 0, low, (low + high) / 2)


def find_roots_on_grid(function: Callable[[Floats], Floats], grid: Floats) -> Floats:
    """The points of the grid that are roots, and a root wherever the sign changes between two."""
    sign = np.sign(function(grid))
    changes = np.flatnonzero(sign[:-1] * sign[1:] < 0)
    return np.sort(np.concatenate([grid[sign == 0], bisect(function, grid[changes], grid[changes + 1])]))


def find_real_roots(coefficients: ArrayLike) -> Floats:
    """Of a polynomial with the highest power first, ascending."""
    terms = np.asarray(coefficients, dtype=float)
    # A vanishing leading term only adds a root near infinity, and spoils the others.
    leading = np.flatnonzero(np.abs(terms) > 1e-14 * np.abs(terms).max())
    roots = np.roots(terms[leading[0] :]) if leading.size else np.zeros(0)
    real = np.sort(roots.real[np.abs(roots.imag) < 1e-7])
    return real[np.diff(real, prepend=-np.inf) > 1e-7].astype(float)
