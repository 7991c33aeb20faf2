"""Least squares for a curve that is a free scale times a shape with a few parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models.maps.fitting.contract import Estimate
from models.maps.fitting.uncertainty import build_log_estimate, standard_errors
from models.types import Floats

STARTS = 3  # the best points of the grid are each refined


@dataclass(frozen=True)
class FreeParameter:
    """A positive parameter, searched on a logarithmic scale."""

    name: str
    low: float
    high: float
    points: int = 0  # of the first, coarse search

    @property
    def limits(self) -> tuple[float, float]:
        return float(np.log(self.low)), float(np.log(self.high))


def fit_scaled_curve(
    shape: Callable[..., Floats],
    free: Sequence[FreeParameter],
    observed: Floats,
    most: float,
    running: bool = False,
) -> list[Estimate]:
    """Estimates of `free`, and last of the scale, which is at most `most`.

    `shape` takes one float for each parameter, or arrays of them, and gives a value for each observation.
    """
    from scipy.optimize import least_squares

    size = float(observed.max())
    scale = FreeParameter("scale", min(size, most) / 100, most)
    low, high = np.array([part.limits for part in (*free, scale)]).T

    def residuals(logs: Floats) -> Floats:
        *values, factor = np.exp(logs).tolist()
        return np.asarray((factor * _tamed(shape(*values)) - observed) / size)

    inner = [np.linspace(*part.limits, 2 * part.points + 1)[1::2] for part in free]
    grid = np.array([axis.ravel() for axis in np.meshgrid(*inner)])
    curves = _tamed(shape(*np.exp(grid)))
    factors = np.clip(observed @ curves / ((curves**2).sum(axis=0) + 1e-300), scale.low * 1.01, most * 0.99)
    misfits = ((curves * factors - observed[:, None]) ** 2).sum(axis=0)
    starts = np.vstack([grid, np.log(factors)]).T[np.argsort(misfits)[:STARTS]]
    found = [least_squares(residuals, x, bounds=(low, high), ftol=1e-7, max_nfev=150) for x in starts]
    best = min(found, key=lambda solution: solution.cost)
    errors = standard_errors(best.jac, best.fun, running)
    return [
        build_log_estimate(part.name, log, error, part.limits)
        for part, log, error in zip((*free, scale), best.x, errors, strict=True)
    ]


def _tamed(shares: Floats) -> Floats:
    """An orbit that has left its domain is a bad fit, not an error."""
    return np.clip(np.nan_to_num(shares), -2, 2)
