"""Least squares for a curve that is a free scale times a shape with a few parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models.maps.fitting.contract import Estimate
from models.maps.fitting.uncertainty import build_log_estimate, standard_errors
from models.types import Floats

# All are set by judgement.
REFINED_STARTS = 3  # The solver finds only the nearest minimum, so it starts from several grid points.
COST_TOLERANCE, MAX_EVALUATIONS = 1e-7, 150  # These end each run of the solver.
MIN_SCALE_DIVISOR = 100  # Shares are at most 1, so a scale far below the observed peak cannot fit.
MAX_SHARE = 2  # A valid orbit stays from 0 to 1, so clipping here touches only those that have diverged.


@dataclass(frozen=True)
class FreeParameter:
    """A positive parameter, searched on a logarithmic scale."""

    name: str
    low: float
    high: float
    points: int = 0  # values on the grid of the first, coarse search

    @property
    def limits(self) -> tuple[float, float]:
        return float(np.log(self.low)), float(np.log(self.high))


def fit_scaled_curve(
    shape: Callable[..., Floats],
    free: Sequence[FreeParameter],
    observed: Floats,
    max_scale: float,
    is_cumulative: bool = False,
) -> list[Estimate]:
    """Fit scale * shape(parameters) to `observed`. Returns the estimates of `free`, and last of the scale.

    `shape` takes one float for each parameter, or arrays of them, and gives a value for each observation. A
    grid search comes first, with each point's best scale in closed form. The best points are then refined by
    bounded least squares in the logs of the parameters, with SciPy's trust region reflective method (Branch,
    Coleman and Li, 1999).
    """
    from scipy.optimize import least_squares

    peak = float(observed.max())
    scale = FreeParameter("scale", min(peak, max_scale) / MIN_SCALE_DIVISOR, max_scale)
    low, high = np.array([part.limits for part in (*free, scale)]).T

    def residuals(logs: Floats) -> Floats:
        *values, factor = np.exp(logs).tolist()
        return np.asarray((factor * _clip_shares(shape(*values)) - observed) / peak)

    axes = [np.linspace(*part.limits, 2 * part.points + 1)[1::2] for part in free]
    grid = np.array([axis.ravel() for axis in np.meshgrid(*axes)])
    curves = _clip_shares(shape(*np.exp(grid)))
    factors = observed @ curves / ((curves**2).sum(axis=0) + 1e-300)
    factors = np.clip(factors, scale.low * 1.01, max_scale * 0.99)  # The solver must start inside its bounds.
    squared_errors = ((curves * factors - observed[:, None]) ** 2).sum(axis=0)
    starts = np.vstack([grid, np.log(factors)]).T[np.argsort(squared_errors)[:REFINED_STARTS]]
    found = [
        least_squares(residuals, x, bounds=(low, high), ftol=COST_TOLERANCE, max_nfev=MAX_EVALUATIONS)
        for x in starts
    ]
    best = min(found, key=lambda solution: solution.cost)
    errors = standard_errors(best.jac, best.fun, is_cumulative)
    return [
        build_log_estimate(part.name, log, error, part.limits)
        for part, log, error in zip((*free, scale), best.x, errors, strict=True)
    ]


def _clip_shares(shares: Floats) -> Floats:
    """Keep an orbit that has left its domain finite, so that it is a bad fit and not an error."""
    return np.clip(np.nan_to_num(shares), -MAX_SHARE, MAX_SHARE)
