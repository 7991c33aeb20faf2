"""Root finding, for many brackets at once and for polynomials."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from models.types import Floats

BISECTIONS = 60  # Each gains a bit, and a float has 53.
# Both are set by judgement, to separate rounding error from real values.
NEGLIGIBLE_COEFFICIENT = 1e-14  # as a share of the largest coefficient
ROOT_TOLERANCE = 1e-7  # A smaller imaginary part counts as zero, and closer roots count as one.


def bisect(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """A root in each bracket from `low` to `high`, by bisection. The sign must differ at a bracket's ends."""
    sign = np.sign(function(low))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        same = np.sign(function(middle)) == sign
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.where(sign == 0, low, (low + high) / 2)


def find_roots_on_grid(function: Callable[[Floats], Floats], grid: Floats) -> Floats:
    """The roots of `function` over an ascending grid, in order.

    These are the grid points at which it is zero, and one root by bisection wherever its sign changes between
    neighbours. Two roots between the same neighbours are missed.
    """
    sign = np.sign(function(grid))
    changes = np.flatnonzero(sign[:-1] * sign[1:] < 0)
    return np.sort(np.concatenate([grid[sign == 0], bisect(function, grid[changes], grid[changes + 1])]))


def find_real_roots(coefficients: ArrayLike) -> Floats:
    """The distinct real roots, ascending, of a polynomial given with its highest power first.

    `numpy.roots` finds them as the eigenvalues of the companion matrix.
    """
    terms = np.asarray(coefficients, dtype=float)
    # A vanishing leading term only adds a root near infinity, and spoils the others.
    leading = np.flatnonzero(np.abs(terms) > NEGLIGIBLE_COEFFICIENT * np.abs(terms).max())
    roots = np.roots(terms[leading[0] :]) if leading.size else np.zeros(0)
    real = np.sort(roots.real[np.abs(roots.imag) < ROOT_TOLERANCE])
    return real[np.diff(real, prepend=-np.inf) > ROOT_TOLERANCE].astype(float)
