"""The residuals that a fit of a stepped transmission rate minimises, and their derivatives.

A change at time T gives the days before T one value and the days from T the next. While changes are being
moved, T is a real number and its day mixes the two, so that one solver moves values and changes together.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.maps.contract import Rates, State
from models.maps.fitting.least_squares import MAX_SHARE
from models.maps.icv import rule
from models.types import Floats

# All are set by judgement.
PEAK_WEIGHT = 3  # A squared error counts 1 + this many times as much at the peak as in a deep trough.
BETA_INCREMENT = 1e-7  # the step of the finite difference in beta
MAX_DERIVATIVE = 1e9  # Keeps the derivatives of a diverging orbit finite for the solver.


@dataclass(frozen=True)
class RateObjective:
    """Observed active cases, and the weighted errors in log I of an orbit against them."""

    infected: Floats  # observed shares, one a day
    start: State
    rates: Rates  # the held parameters
    floor: float  # added before taking logarithms, so that a handful of cases cannot decide the fit

    @cached_property
    def weights(self) -> Floats:
        """Errors in logs let troughs count. These weights favour the peaks, where most of the cases are."""
        return np.asarray(np.sqrt(1 + PEAK_WEIGHT * self.infected / self.infected.max()))

    def daily_rates(self, values: Floats, changes: Floats) -> tuple[Floats, Floats]:
        """The beta of each day, and its derivatives by the values and then by the changes."""
        days = np.arange(len(self.infected) - 1)[:, None]
        passed = np.clip(days + 1 - changes, 0, 1)
        shares = -np.diff(passed, axis=1, prepend=1.0, append=0.0)
        return shares @ values, np.hstack([shares, -np.diff(values) * (days == np.floor(changes))])

    def simulate(self, betas: Floats) -> Floats:
        """The orbit for one beta a day, as states x days. It is clipped, so that its logs stay finite."""
        states, rates = [self.start], rule.with_transmission_rate(self.rates, 0.0)
        exposed_ratios = rule.exposed_per_case(betas, rates).tolist()
        # This is the fit's innermost loop, so one copy of the rates is updated in place.
        for beta, exposed_ratio in zip(betas.tolist(), exposed_ratios, strict=True):
            rates.transmission_rate = beta
            rates.exposed_per_case = exposed_ratio
            states.append(rule.step(states[-1], rates))
        return np.clip(np.nan_to_num(np.array(states).T), 0, MAX_SHARE)

    def residuals(self, orbit: Floats) -> Floats:
        return np.asarray(self.weights * np.log((orbit[0] + self.floor) / (self.infected + self.floor)))

    def squared_error(self, values: Floats, changes: Floats) -> float:
        return float(np.sum(self.residuals(self.simulate(self.daily_rates(values, changes)[0])) ** 2))

    def jacobian(self, orbit: Floats, betas: Floats, beta_derivatives: Floats) -> Floats:
        """The residuals' derivatives by the parameters of `beta_derivatives`, and last by log I at the start.

        This is forward sensitivity analysis. The derivatives x of (I, C) follow the linearised map,
        x[t + 1] - A[t] x[t] = b[t], where A is the map's Jacobian and b the direct effect of beta. Over all
        days that is one banded triangular system, which LAPACK solves for all parameters at once.
        """
        from scipy.linalg.lapack import dtbtrs

        before, rates = tuple(orbit[:, :-1]), rule.with_transmission_rate(self.rates, betas)
        raised = rule.with_transmission_rate(rates, betas + BETA_INCREMENT)
        infected_by_beta = (rule.step(before, raised)[0] - rule.step(before, rates)[0]) / BETA_INCREMENT
        bands = np.zeros((4, 2 * orbit.shape[1]))
        matrix = rule.jacobian(before, rates)
        for row, column in np.ndindex(2, 2):
            bands[2 + row - column, column:-2:2] = -matrix[row][column]
        forcing = np.zeros((bands.shape[1], beta_derivatives.shape[1] + 1))
        forcing[2:, :-1] = np.repeat(infected_by_beta[:, None] * beta_derivatives, 2, axis=0)
        forcing[0, -1] = self.start[0]
        solved = dtbtrs(bands, forcing, uplo="L", diag="U")[0]
        derivatives: Floats = solved[::2] * (self.weights / (orbit[0] + self.floor))[:, None]
        return np.nan_to_num(derivatives).clip(-MAX_DERIVATIVE, MAX_DERIVATIVE)
