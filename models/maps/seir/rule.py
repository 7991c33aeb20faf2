"""Discrete SEIR. The four shares stay on their simplex exactly when a, b, beta and beta q are in [0, 1]."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from models.maps.contract import ROUNDING, Initial, Matrix, Rates, State, System, Value
from models.step_rates import require
from models.types import Floats, Input

STATES = ("susceptible", "exposed", "infectious", "removed")
SUM_TOLERANCE = 1e-6  # Shares typed with seven digits must be a valid start.


class SeirRates(Input):
    transmission_rate: float = Field(0.12, ge=0, le=1, description="beta: infections per case and day.")
    incubation_rate: float = Field(0.1, gt=0, le=1, description="a: 1 / incubation period in days.")
    recovery_rate: float = Field(0.066, gt=0, le=1, description="b: 1 / infectious period in days.")
    exposed_infectiousness: float = Field(
        1, ge=0, le=1000, description="q: infectiousness of the exposed relative to the infectious."
    )


class SeirParameters(SeirRates):
    @model_validator(mode="after")
    def _check(self) -> Self:
        product = self.transmission_rate * self.exposed_infectiousness
        require(
            product <= 1 + ROUNDING,
            f"transmission_rate * exposed_infectiousness <= 1 must hold, but the product is {product:g}.",
        )
        return self


class SeirInitial(Initial):
    susceptible: float | None = Field(None, ge=0, le=1, description="x. Default: everybody else.")
    exposed: float = Field(0, ge=0, le=1, description="y: share infected but not yet ill.")
    infectious: float = Field(1e-5, ge=0, le=1, description="u: share ill.")
    removed: float = Field(0, ge=0, le=1, description="v: share recovered or dead.")

    def state(self) -> State:
        others = (self.exposed, self.infectious, self.removed)
        return (max(1.0 - sum(others), 0.0) if self.susceptible is None else self.susceptible, *others)

    @model_validator(mode="after")
    def _check(self) -> Self:
        total = sum(self.state())
        require(
            abs(total - 1) <= SUM_TOLERANCE,
            f"susceptible + exposed + infectious + removed = 1 must hold, but the sum is {total:.9g}.",
        )
        return self


def infections(state: State, rates: Rates) -> Value:
    return rates.transmission_rate * state[0] * (state[2] + rates.exposed_infectiousness * state[1])


def step(state: State, rates: Rates) -> State:
    """One day of Rozikov and Shoyimardonov's map, with new infections f = beta x (u + q y).

    x' = x - f,  y' = y + f - a y,  u' = u + a y - b u,  v' = v + b u
    """
    x, y, u, v = state
    new, onsets, removals = infections(state, rates), rates.incubation_rate * y, rates.recovery_rate * u
    return x - new, y - onsets + new, u - removals + onsets, v + removals


def jacobian(state: State, rates: Rates) -> Matrix:
    """The Jacobian in x, y and u. It leaves out v, which is 1 less the others."""
    x, y, u, _ = state
    beta, q, a = rates.transmission_rate, rates.exposed_infectiousness, rates.incubation_rate
    force = beta * (u + q * y)
    return (
        (1 - force, -beta * q * x, -beta * x),
        (force, 1 - a + beta * q * x, beta * x),
        (0, a, 1 - rates.recovery_rate),
    )


def domain(state: State, rates: Rates) -> dict[str, Value]:
    return {f"{name} >= 0": share >= -ROUNDING for name, share in zip(STATES, state, strict=True)}


def reproduction_number(rates: Rates) -> float:
    """R0 = beta (1 / b + q / a): the infections that a case causes while infectious and while exposed."""
    days = 1 / rates.recovery_rate + rates.exposed_infectiousness / rates.incubation_rate
    return float(rates.transmission_rate * days)


def threshold(rates: Rates) -> float | None:
    """The paper's x_c = 1 / R0, the susceptible share above which an outbreak grows. None is infinity."""
    return 1 / reproduction_number(rates) if rates.transmission_rate else None


def fixed_points(system: System) -> list[State]:
    """Every (x, 0, 0, 1 - x) is fixed. This samples that segment, and adds the threshold if it is on it."""
    shares = {tenth / 10 for tenth in range(11)} | {min(threshold(system.rates()) or 1.0, 1.0)}
    return [(x, 0.0, 0.0, 1 - x) for x in sorted(shares)]


def derived_series(system: System, orbit: Floats) -> dict[str, Floats]:
    return {
        "infected": orbit[1] + orbit[2],
        "new_cases": np.asarray(system.rates().incubation_rate * orbit[1]),
        "cumulative": orbit[2] + orbit[3],
    }
