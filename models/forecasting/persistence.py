"""How forecast errors move together over time.

An error is a smooth part plus the noise of reports. The smooth part has a Matérn correlation (order 3/2) in the
logarithm of the distance ahead, so it lasts longer further out. The noise moves with no other step. Its share of a
step's variance follows from the noise that the dataset itself has shown.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from models.forecasting.quantiles import SCORE_95, interpolate
from models.types import Floats

MOST_COUNTING_SHARE = 0.9  # Every step keeps some error that it shares with other regions.
# Release 0.1.0 assumed fractional Brownian motion with this exponent, from so many days before the first one ahead.
_FIRST_HURST_EXPONENT, _FIRST_DAYS_BEFORE = 0.8, 4


class Persistence(NamedTuple):
    """The defaults are fitted to forecast errors on past epidemics, by `python -m training.persistence`."""

    offset_days: float = 88.7  # It is added to the distance ahead before the logarithm is taken.
    length: float = 0.202  # The correlation's scale, on those logarithms.
    # The odds of noise to smooth error are this factor times a power of the noise's apparent share.
    noise_factor: float = 1.79
    noise_power: float = 0.597

    def correlate(self, days: Floats) -> Floats:
        """Steps x steps: the correlation of the smooth part at these distances ahead."""
        logs = np.log(days + self.offset_days)
        apart = np.abs(logs[:, None] - logs) / self.length
        correlation: Floats = (1 + apart) * np.exp(-apart)
        return correlation

    def share_noise(self, apparent: Floats) -> Floats:
        odds: Floats = self.noise_factor * apparent**self.noise_power
        return odds / (1 + odds)


FITTED = Persistence()


def days_ahead(steps: list[tuple[date, date]]) -> Floats:
    """From the start of the first step to the middle of each."""
    return np.array(
        [((first - steps[0][0]).days + (last - steps[0][0]).days + 1) / 2 for first, last in steps]
    )


def build_time_mixing(steps: list[tuple[date, date]], overdispersion: float | None) -> Floats:
    """Steps x steps: the matrix that turns independent normal draws into the smooth part of errors.

    A forecast that release 0.1.0 stored has no `overdispersion`, and keeps the paths that it had then.
    """
    days = days_ahead(steps)
    if overdispersion is None:
        return np.linalg.cholesky(_correlate_as_first_released(days - 0.5 + _FIRST_DAYS_BEFORE)).astype(float)
    return np.linalg.cholesky(FITTED.correlate(days)).astype(float)


def _correlate_as_first_released(days: Floats) -> Floats:
    power = days ** (2 * _FIRST_HURST_EXPONENT)
    covariance = (power[:, None] + power - np.abs(days[:, None] - days) ** (2 * _FIRST_HURST_EXPONENT)) / 2
    correlation: Floats = covariance / np.sqrt(np.outer(power, power))
    return correlation


def estimate_sd(quantiles: Floats, scores: Floats) -> Floats:
    """The standard deviation of a normal distribution with the same central 90% interval as the quantiles."""
    low, high = np.moveaxis(interpolate(quantiles, scores, np.array([-SCORE_95, SCORE_95])), -1, 0)
    sd: Floats = (high - low) / (2 * SCORE_95)
    return sd


def measure_apparent_noise(quantiles: Floats, scores: Floats, overdispersion: float) -> Floats:
    """The variance of each step's noise over that of its forecast. The quantiles are in cases."""
    median = interpolate(quantiles, scores, np.zeros(1))[..., 0]
    return (median + 0.1 + overdispersion * median**2) / (estimate_sd(quantiles, scores) ** 2 + 1e-9)


def estimate_counting_share(quantiles: Floats, scores: Floats) -> Floats:
    """The share of each step's variance that is Poisson noise, and so moves with no other region either."""
    return np.minimum(measure_apparent_noise(quantiles, scores, 0), MOST_COUNTING_SHARE)


def estimate_noise_share(quantiles: Floats, scores: Floats, overdispersion: float | None) -> Floats:
    """The share of each step's variance that moves with no other step."""
    if overdispersion is None:
        return estimate_counting_share(quantiles, scores)
    return FITTED.share_noise(measure_apparent_noise(quantiles, scores, overdispersion))
