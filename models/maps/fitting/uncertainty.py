"""Standard errors of least-squares estimates, for residuals that are neither independent nor of one size."""

import numpy as np

from models.maps.fitting.contract import Estimate
from models.maps.results import finite_or_none
from models.types import Floats

Z95 = 1.96


def autocorrelation_time(noise: Floats) -> float:
    """How many neighbouring values count as one: the sum of the autocorrelations while they are positive."""
    products = np.correlate(noise, noise, "full")[len(noise) - 1 :]
    if not products[0] > 0:
        return 1.0
    return float(2 * products[: np.append(products <= 0, True).argmax()].sum() / products[0] - 1)


def standard_errors(jacobian: Floats, residuals: Floats, running: bool = False) -> Floats:
    """By the sandwich formula. The errors of a `running` total pile up, so its noise is in its steps.

    Infinite for a parameter that the curve does not depend on, alone or beside the others.
    """
    lengths = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
    left, sizes, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
    seen = sizes > 1e-7
    influence = (right[seen].T / sizes[seen]) @ left[:, seen].T / lengths[:, None]
    noise = residuals
    if running:
        influence, noise = influence[:, ::-1].cumsum(axis=1)[:, ::-1], np.diff(residuals, prepend=0.0)
    together = autocorrelation_time(noise)
    independent = len(noise) / together
    # A fit hugs the very points that decide it, so no residual is taken to be smaller than the typical one.
    variances = np.maximum(noise**2, np.mean(noise**2))
    spent = independent / max(independent - len(sizes), 1)
    errors = np.sqrt(influence**2 @ variances * together * max(spent, 1))
    return np.where((np.abs(right[~seen]) > 1e-3).any(axis=0), np.inf, errors)


def build_estimate(
    name: str, value: float, error: float, limits: tuple[float, float] = (-np.inf, np.inf)
) -> Estimate:
    known = bool(np.isfinite(error))
    return Estimate(
        name=name,
        value=value,
        standard_error=finite_or_none(error),
        low=max(value - Z95 * error, limits[0]) if known else None,
        high=min(value + Z95 * error, limits[1]) if known else None,
        at_bound=bool(np.isclose(value, limits, rtol=1e-3, atol=1e-5).any()),
    )


def build_log_estimate(name: str, log: float, error: float, limits: tuple[float, float]) -> Estimate:
    """For a parameter that was fitted as its logarithm; `limits` are logarithms too."""
    found = build_estimate(name, log, error if error < 20 else np.inf, limits)
    return Estimate(
        name=name,
        value=np.exp(log),
        standard_error=None if found.standard_error is None else error * np.exp(log),
        low=None if found.low is None else np.exp(found.low),
        high=None if found.high is None else np.exp(found.high),
        at_bound=bool(np.isclose(log, limits, rtol=0, atol=0.01).any()),
    )
