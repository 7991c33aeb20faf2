"""Standard errors of least-squares estimates, for residuals that are neither independent nor of one size."""

import numpy as np

from models.maps.fitting.contract import Estimate
from models.maps.results import finite_or_none
from models.types import Floats

Z95 = 1.96  # The standard normal's 97.5% quantile, for a central 95% interval.

# The rest are set by judgement.
MIN_SINGULAR_VALUE = 1e-7  # The data do not identify a direction of the scaled Jacobian with less.
MIN_LOADING = 1e-3  # A parameter with more weight than this in such a direction is not identified.
MAX_LOG_ERROR = 20  # An interval as wide as this in logs says nothing, so the error is reported as unknown.
AT_BOUND_RTOL, AT_BOUND_ATOL = 1e-3, 1e-5  # The solver stops near a bound, and not on it.
AT_LOG_BOUND = 0.01  # The same for a parameter fitted as its log: within about 1%.


def autocorrelation_time(noise: Floats) -> float:
    """The integrated autocorrelation time: how many neighbouring values count as one independent value.

    It is 1 + 2 times the sum of the autocorrelations, up to the first that is not positive.
    """
    products = np.correlate(noise, noise, "full")[len(noise) - 1 :]
    if not products[0] > 0:
        return 1.0
    return float(2 * products[: np.append(products <= 0, True).argmax()].sum() / products[0] - 1)


def standard_errors(jacobian: Floats, residuals: Floats, is_cumulative: bool = False) -> Floats:
    """The standard error of each parameter of a least-squares fit, or infinity if it is not identified.

    This is the heteroskedasticity-consistent (sandwich) estimator of White (Econometrica 48, 1980) on the
    linearised model, with changes of our own. Variances are multiplied by the residuals' autocorrelation
    time, and by n / (n - parameters) for the effective sample size n. The errors of a cumulative series add
    up, so its noise is taken from the differences of the residuals.
    """
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
    left, singular_values, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    identified = singular_values > MIN_SINGULAR_VALUE
    influence = (right[identified].T / singular_values[identified]) @ left[:, identified].T / norms[:, None]
    noise = residuals
    if is_cumulative:
        influence, noise = influence[:, ::-1].cumsum(axis=1)[:, ::-1], np.diff(residuals, prepend=0.0)
    correlation_time = autocorrelation_time(noise)
    effective_count = len(noise) / correlation_time
    # Residuals are too small at the points that decide the fit, so none counts as less than the mean square.
    variances = np.maximum(noise**2, np.mean(noise**2))
    small_sample_factor = effective_count / max(effective_count - len(singular_values), 1)
    errors = np.sqrt(influence**2 @ variances * correlation_time * max(small_sample_factor, 1))
    return np.where((np.abs(right[~identified]) > MIN_LOADING).any(axis=0), np.inf, errors)


def build_estimate(
    name: str, value: float, error: float, limits: tuple[float, float] = (-np.inf, np.inf)
) -> Estimate:
    """An estimate with its normal 95% interval, cut off at the `limits` of the search."""
    known = bool(np.isfinite(error))
    return Estimate(
        name=name,
        value=value,
        standard_error=finite_or_none(error),
        low=max(value - Z95 * error, limits[0]) if known else None,
        high=min(value + Z95 * error, limits[1]) if known else None,
        at_bound=bool(np.isclose(value, limits, rtol=AT_BOUND_RTOL, atol=AT_BOUND_ATOL).any()),
    )


def build_log_estimate(name: str, log: float, error: float, limits: tuple[float, float]) -> Estimate:
    """An estimate of a parameter that was fitted as its logarithm. `error` and `limits` are in logs too.

    The interval's ends are transformed back, and the standard error follows by the delta method.
    """
    found = build_estimate(name, log, error if error < MAX_LOG_ERROR else np.inf, limits)
    return Estimate(
        name=name,
        value=np.exp(log),
        standard_error=None if found.standard_error is None else error * np.exp(log),
        low=None if found.low is None else np.exp(found.low),
        high=None if found.high is None else np.exp(found.high),
        at_bound=bool(np.isclose(log, limits, rtol=0, atol=AT_LOG_BOUND).any()),
    )
