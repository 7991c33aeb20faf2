"""The Henon-like map: asymptomatic and symptomatic shares, with yesterday's contacts as a delay."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models.maps.contract import ROUNDING, Initial, Matrix, Rates, State, System, Value
from models.maps.roots import find_real_roots
from models.step_rates import require
from models.types import Floats, Input

CITATION = (
    'A. Pal and J. K. Bhattacharjee, "A Henon map for the transmission dynamics of COVID-19: '
    'The role of asymptomatic transmitters and delayed symptoms"'
)

DelayWeight = Annotated[float, Field(ge=0, lt=1, description="epsilon: weight of yesterday's contacts.")]
PreviousShare = Annotated[
    float | None, Field(ge=0, le=1, description="On the day before. Default: as on day 0.")
]


class HenonParameters(Input):
    contact_rate: float = Field(0.42, gt=0, le=10, description="a: the overall rate, per day.")
    asymptomatic_share: float = Field(
        0.6, ge=0, le=1, description="p: chance that an infection has no symptoms."
    )
    asymptomatic_removal: float = Field(0.6, gt=0, le=100, description="mu: removal, in units of a.")
    symptomatic_removal: float = Field(0.5, gt=0, le=100, description="gamma: removal, in units of a.")
    conversion: float = Field(
        0, ge=0, le=10, description="beta: asymptomatic turning symptomatic on contact."
    )
    delay_weight: DelayWeight = 0
    symptomatic_infectiousness: float = Field(
        1, ge=0, le=100, description="eta: relative to the asymptomatic."
    )
    asymptomatic_quarantine: float = Field(
        1, ge=1, le=1000, description="eta1: 1 + people quarantined per case."
    )
    symptomatic_quarantine: float = Field(
        2, ge=1, le=1000, description="eta2: 1 + people quarantined per case."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("asymptomatic_removal", "symptomatic_removal"):
            product = self.contact_rate * getattr(self, name)
            require(product <= 1 + ROUNDING, f"contact_rate * {name} <= 1 must hold, but it is {product:g}.")
        return self


class HenonInitial(Initial):
    asymptomatic: float = Field(1e-4, ge=0, le=1, description="y: share infected without symptoms.")
    symptomatic: float = Field(1e-4, ge=0, le=1, description="z: share with symptoms.")
    previous_asymptomatic: PreviousShare = None
    previous_symptomatic: PreviousShare = None


def susceptible(y: Value, z: Value, rates: Rates) -> Value:
    return 1 - rates.asymptomatic_quarantine * y - rates.symptomatic_quarantine * z


def step(state: State, rates: Rates) -> State:
    """One day of Pal and Bhattacharjee's map, where x is the susceptible share.

    F = x (y + eta z) + epsilon x_ (y_ + eta z_)    new infections
    G = beta (y z + epsilon y_ z_)                  asymptomatic cases that turn symptomatic
    y' = y + a (p F - G - mu y)
    z' = z + a ((1 - p) F + G - gamma z)
    """
    y, z, y_, z_ = state
    eta, epsilon, p = rates.symptomatic_infectiousness, rates.delay_weight, rates.asymptomatic_share
    new = susceptible(y, z, rates) * (y + eta * z) + epsilon * susceptible(y_, z_, rates) * (y_ + eta * z_)
    converted = rates.conversion * (y * z + epsilon * y_ * z_)
    return (
        y + rates.contact_rate * (p * new - converted - rates.asymptomatic_removal * y),
        z + rates.contact_rate * ((1 - p) * new + converted - rates.symptomatic_removal * z),
        y,
        z,
    )


def _coupling(y: Value, z: Value, scale: Value, rates: Rates) -> tuple[Value, Value, Value, Value]:
    """The derivatives of y' and z' by one day's y and z, through infection and conversion, row by row."""
    eta, p, beta = rates.symptomatic_infectiousness, rates.asymptomatic_share, rates.conversion
    x, infectious = susceptible(y, z, rates), y + eta * z
    by_y = x - rates.asymptomatic_quarantine * infectious
    by_z = eta * x - rates.symptomatic_quarantine * infectious
    return (
        scale * (p * by_y - beta * z),
        scale * (p * by_z - beta * y),
        scale * ((1 - p) * by_y + beta * z),
        scale * ((1 - p) * by_z + beta * y),
    )


def jacobian(state: State, rates: Rates) -> Matrix:
    """In (y, z, y_, z_). It keeps the eta that the paper's linearised formulas lose from the delayed z."""
    a = rates.contact_rate
    today = _coupling(state[0], state[1], a, rates)
    before = _coupling(state[2], state[3], a * rates.delay_weight, rates)
    return (
        (1 - a * rates.asymptomatic_removal + today[0], today[1], *before[:2]),
        (today[2], 1 - a * rates.symptomatic_removal + today[3], *before[2:]),
        (1, 0, 0, 0),
        (0, 1, 0, 0),
    )


def domain(state: State, rates: Rates) -> dict[str, Value]:
    y, z = state[:2]
    return {
        "asymptomatic >= 0": y >= 0,
        "symptomatic >= 0": z >= 0,
        "susceptible >= 0": susceptible(y, z, rates) >= 0,
    }


def check_start(state: State, rates: Rates) -> None:
    require(
        min(susceptible(state[0], state[1], rates), susceptible(state[2], state[3], rates)) >= 0,
        "asymptomatic_quarantine * asymptomatic + symptomatic_quarantine * symptomatic <= 1 "
        "must hold at the start.",
    )


def reproduction_number(rates: Rates) -> float:
    """R = (1 + epsilon) (p / mu + eta (1 - p) / gamma). The disease-free point is unstable above 1."""
    p = rates.asymptomatic_share
    symptomatic = rates.symptomatic_infectiousness * (1 - p) / rates.symptomatic_removal
    return float((1 + rates.delay_weight) * (p / rates.asymptomatic_removal + symptomatic))


def find_endemic_points(rates: Rates) -> list[tuple[float, float]]:
    """Every fixed point (y, z) in the domain but the origin.

    Balancing the two removals gives y = k z / d, with k = gamma p and d = beta (1 + epsilon) z + mu (1 - p).
    Balancing infection with removal then gives a cubic in z, which is linear without conversion. The paper's
    cubic has wrong coefficients and is not used.
    """
    p, mu, gamma = rates.asymptomatic_share, rates.asymptomatic_removal, rates.symptomatic_removal
    weight, eta1 = 1 + rates.delay_weight, rates.asymptomatic_quarantine
    k, z = gamma * p, np.poly1d([1, 0])
    d = rates.conversion * weight * z + mu * (1 - p)
    d_times_x = d * (1 - rates.symptomatic_quarantine * z) - eta1 * k * z
    cubic = weight * d_times_x * (k + rates.symptomatic_infectiousness * d) - (mu * k + gamma * d) * d
    points = [
        (k * root / float(d(root)), root) for root in find_real_roots(cubic.coeffs).tolist() if d(root) > 0
    ]
    points = [
        (y, root) for y, root in points if root > ROUNDING * (1 - p) and susceptible(y, root, rates) >= 0
    ]
    # If every infection is asymptomatic there is also a point with z = 0, where d is zero.
    if p == 1 and mu < weight:
        points.insert(0, ((1 - mu / weight) / eta1, 0.0))
    return points


def fixed_points(system: System) -> list[State]:
    return [point * 2 for point in [(0.0, 0.0), *find_endemic_points(system.rates())]]


def plateau(rates: Rates) -> float:
    """The z at which a wave levels off, which is that of the endemic point, or 0 if there is none."""
    return max((z for _, z in find_endemic_points(rates)), default=0.0)


def derived_series(system: System, orbit: Floats) -> dict[str, Floats]:
    rates = system.rates()
    return {
        "susceptible": susceptible(orbit[0], orbit[1], rates),
        "scaled_symptomatic": orbit[1] / (plateau(rates) or np.nan),
    }
