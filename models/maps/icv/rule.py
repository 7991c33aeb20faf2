"""The infected-cumulative-vaccinated map. The exposed are not a state but a multiple of the infected."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models.maps.contract import ROUNDING, Initial, Matrix, Rates, State, System, Value
from models.maps.roots import bisect
from models.step_rates import StepRate, changing_rate, require
from models.types import Floats, Input

MAX_TRANSMISSION = 10.0  # Set by judgement, far above the 1.5 that the paper studies.


class IcvParameters(Input):
    transmission_rate: Annotated[float | StepRate, *changing_rate(MAX_TRANSMISSION)] = Field(
        0.3, description="beta: infections per case and day. Constant, stepped, or one value a day."
    )
    incubation_rate: float = Field(1 / 3, gt=0, le=1, description="sigma: 1 / latent period in days.")
    recovery_rate: float = Field(0.2, gt=0, le=1, description="gamma: 1 / infectious period in days.")
    vaccination_rate: Annotated[float | StepRate, *changing_rate(1)] = Field(
        0.0, description="phi: share vaccinated a day. Constant, stepped, or one value a day."
    )
    vaccination: Literal["constant", "proportional"] = Field(
        "constant", description="Whether phi is a share of everybody or of the susceptible."
    )
    fatality_ratio: float = Field(0.02, ge=0, le=1, description="mu: deaths per case.")
    exposed_ratio: Literal["follow", "frozen"] = Field(
        "follow",
        description="Whether Lambda, the exposed per active case, follows beta or stays as on day 0.",
    )


class IcvInitial(Initial):
    infected: float = Field(1e-4, ge=0, le=1, description="I: share with an active infection.")
    cumulative: float | None = Field(None, ge=0, le=1, description="C: share ever infected. Default: I.")
    vaccinated: float = Field(0, ge=0, le=1, description="V: share vaccinated.")

    def state(self) -> State:
        return self.infected, self.infected if self.cumulative is None else self.cumulative, self.vaccinated

    @model_validator(mode="after")
    def _check(self) -> Self:
        infected, cumulative, vaccinated = self.state()
        require(infected <= cumulative, "infected <= cumulative must hold.")
        require(cumulative + vaccinated <= 1 + ROUNDING, "cumulative + vaccinated <= 1 must hold.")
        return self


def exposed_per_case(beta: Value, rates: Rates) -> Value:
    """The paper's Lambda: the exposed for each active case, at the transmission rate `beta`.

    Lambda = (gamma - sigma + sqrt((gamma - sigma)^2 + 4 beta sigma)) / (2 sigma)
    """
    gap = rates.recovery_rate - rates.incubation_rate
    return (gap + (gap * gap + 4 * beta * rates.incubation_rate) ** 0.5) / (2 * rates.incubation_rate)


def add_derived_rates(rates: Rates, first: Rates) -> None:
    """Add Lambda. The paper leaves open whether it follows a changing beta, so `exposed_ratio` decides."""
    source = first if rates.exposed_ratio == "frozen" else rates
    rates.exposed_per_case = exposed_per_case(source.transmission_rate, rates)


def with_transmission_rate(rates: Rates, beta: Value) -> Rates:
    """The same rates with another beta, which Lambda follows."""
    return Rates(
        **vars(rates) | {"transmission_rate": beta, "exposed_per_case": exposed_per_case(beta, rates)}
    )


def susceptible(state: State, rates: Rates) -> Value:
    infected, cumulative, vaccinated = state
    return 1 - cumulative - vaccinated - (rates.recovery_rate + rates.exposed_per_case) * infected


def growth_ratio(state: State, rates: Rates) -> Value:
    """The paper's r = I' / I = 1 + (beta S - gamma) / (1 + Lambda). A wave peaks where it is 1."""
    return 1 + (rates.transmission_rate * susceptible(state, rates) - rates.recovery_rate) / (
        1 + rates.exposed_per_case
    )


def doses(still_susceptible: Value, rates: Rates) -> Value:
    """The share vaccinated in a day. Unlike the paper we cap it at the susceptible, or a step overshoots."""
    wanted = rates.vaccination_rate * (still_susceptible if rates.vaccination == "proportional" else 1)
    if isinstance(still_susceptible, float) and isinstance(wanted, float):
        return max(0.0, min(wanted, still_susceptible))
    return np.maximum(0.0, np.minimum(wanted, still_susceptible))


def step(state: State, rates: Rates) -> State:
    """One day of dos Reis and Savi's map: I' = r I, C' = C + I' - (1 - gamma) I and V' = V + doses."""
    infected, cumulative, vaccinated = state
    following = growth_ratio(state, rates) * infected
    return (
        following,
        cumulative + following - (1 - rates.recovery_rate) * infected,
        vaccinated + doses(susceptible(state, rates), rates),
    )


def jacobian(state: State, rates: Rates) -> Matrix:
    """The Jacobian in (I, C, V), by the chain rule through S. `x_by_y` is the derivative of x by y."""
    s, minus_s_by_i = susceptible(state, rates), rates.recovery_rate + rates.exposed_per_case
    i_by_s = rates.transmission_rate * state[0] / (1 + rates.exposed_per_case)
    i_by_i = growth_ratio(state, rates) - i_by_s * minus_s_by_i
    share = rates.vaccination_rate if rates.vaccination == "proportional" else s < rates.vaccination_rate
    doses_by_s = 1.0 * share * (s >= -ROUNDING)
    return (
        (i_by_i, -i_by_s, -i_by_s),
        (i_by_i - 1 + rates.recovery_rate, 1 - i_by_s, -i_by_s),
        (-doses_by_s * minus_s_by_i, -doses_by_s, 1 - doses_by_s),
    )


def domain(state: State, rates: Rates) -> dict[str, Value]:
    infected, cumulative, vaccinated = state
    return {
        "infected >= 0": infected >= 0,
        "cumulative <= 1": cumulative <= 1 + ROUNDING,
        "cumulative + vaccinated <= 1": cumulative + vaccinated <= 1 + ROUNDING,
    }


def fixed_points(system: System) -> list[State]:
    """Samples of the states with nobody infected. Under vaccination, only those with nobody susceptible."""
    shares = np.linspace(0, 1, 11).tolist()
    if system.final_rates().vaccination_rate > 0:
        return [(0.0, share, 1 - share) for share in shares]
    return [(0.0, share * (1 - system.start[2]), system.start[2]) for share in shares]


def derived_series(system: System, orbit: Floats) -> dict[str, Floats]:
    rates, state = system.rates_over(orbit.shape[1]), tuple(orbit)
    deaths = rates.fatality_ratio * orbit[1]
    return {
        "susceptible": susceptible(state, rates),
        "exposed": rates.exposed_per_case * orbit[0],
        "immune": orbit[1] + orbit[2],
        "growth_ratio": growth_ratio(state, rates),
        "transmission_rate": np.full(orbit.shape[1], rates.transmission_rate),
        "deaths": deaths,
        "daily_deaths": np.diff(deaths, prepend=deaths[0]),
    }


def find_rate_for_growth(ratio: Value, state: State, rates: Rates) -> Floats:
    """The smallest beta that gives I' / I = `ratio` at each state, or NaN if none does.

    Lambda depends on beta, so the root is bracketed on a logarithmic grid and then found by bisection. With a
    `ratio` of 1 this is the paper's critical rate, above which a new wave starts.
    """

    def growth_above_target(beta: Floats) -> Floats:
        return np.asarray(growth_ratio(state, with_transmission_rate(rates, beta)) - ratio)

    grid = np.concatenate([[0], np.geomspace(1e-3, 1e3, 200)])
    is_enough = growth_above_target(grid[:, None]) >= 0
    first = is_enough.argmax(axis=0)
    root = bisect(growth_above_target, grid[np.maximum(first - 1, 0)], grid[first])
    return np.where((first > 0) | (np.abs(growth_above_target(root)) < ROUNDING), root, np.nan)


def find_daily_rates(infected: Floats, cumulative: Floats, vaccinated: Value, rates: Rates) -> Floats:
    """The beta that takes each observed day's I to the next, or NaN where none does."""
    today = np.where(infected[:-1] > 0, infected[:-1], np.nan)
    return find_rate_for_growth(infected[1:] / today, (today, cumulative[:-1], vaccinated), rates)


def implied_cumulative(infected: Floats, first: float, recovery_rate: float) -> Floats:
    """The C of any orbit with these I, from C = `first`. It sums the identity C' - C = I' - (1 - gamma) I."""
    return np.cumsum(np.append(first, infected[1:] - (1 - recovery_rate) * infected[:-1]))
