"""The infected-cumulative-vaccinated map. The exposed are not a state but a multiple of the infected."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models.maps.contract import ROUNDING, Initial, Matrix, Rates, State, System, Value
from models.maps.roots import bisect
from models.step_rates import StepRate, changing_rate, require
from models.types import Floats, Input

MAX_TRANSMISSION = 10.0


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
    gap = rates.recovery_rate - rates.incubation_rate
    return (gap + (gap * gap + 4 * beta * rates.incubation_rate) ** 0.5) / (2 * rates.incubation_rate)


def add_derived_rates(rates: Rates, first: Rates) -> None:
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
    return 1 + (rates.transmission_rate * susceptible(state, rates) - rates.recovery_rate) / (
        1 + rates.exposed_per_case
    )


def doses(left: Value, rates: Rates) -> Value:
    """Never more than the susceptible who are left, which a whole day's step could otherwise overshoot."""
    wanted = rates.vaccination_rate * (left if rates.vaccination == "proportional" else 1)
    if isinstance(left, float) and isinstance(wanted, float):
        return max(0.0, min(wanted, left))
    return np.maximum(0.0, np.minimum(wanted, left))


def step(state: State, rates: Rates) -> State:
    infected, cumulative, vaccinated = state
    following = growth_ratio(state, rates) * infected
    return (
        following,
        cumulative + following - (1 - rates.recovery_rate) * infected,
        vaccinated + doses(susceptible(state, rates), rates),
    )


def jacobian(state: State, rates: Rates) -> Matrix:
    left, weight = susceptible(state, rates), rates.recovery_rate + rates.exposed_per_case
    push = rates.transmission_rate * state[0] / (1 + rates.exposed_per_case)  # of I' by S
    own = growth_ratio(state, rates) - push * weight
    share = rates.vaccination_rate if rates.vaccination == "proportional" else left < rates.vaccination_rate
    dose = 1.0 * share * (left >= -ROUNDING)  # of v by S
    return (
        (own, -push, -push),
        (own - 1 + rates.recovery_rate, 1 - push, -push),
        (-dose * weight, -dose, 1 - dose),
    )


def domain(state: State, rates: Rates) -> dict[str, Value]:
    infected, cumulative, vaccinated = state
    return {
        "infected >= 0": infected >= 0,
        "cumulative <= 1": cumulative <= 1 + ROUNDING,
        "cumulative + vaccinated <= 1": cumulative + vaccinated <= 1 + ROUNDING,
    }


def fixed_points(system: System) -> list[State]:
    """Every state with no infected, sampled. While vaccination goes on, only those with nobody left."""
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
    """The smallest beta with I'/I = `ratio` at each state, or NaN. Lambda follows that beta."""

    def excess(beta: Floats) -> Floats:
        return np.asarray(growth_ratio(state, with_transmission_rate(rates, beta)) - ratio)

    grid = np.concatenate([[0], np.geomspace(1e-3, 1e3, 200)])
    reached = excess(grid[:, None]) >= 0
    first = reached.argmax(axis=0)
    root = bisect(excess, grid[np.maximum(first - 1, 0)], grid[first])
    return np.where((first > 0) | (np.abs(excess(root)) < ROUNDING), root, np.nan)


def find_daily_rates(infected: Floats, cumulative: Floats, vaccinated: Value, rates: Rates) -> Floats:
    """The beta that takes each observed day to the next."""
    today = np.where(infected[:-1] > 0, infected[:-1], np.nan)
    return find_rate_for_growth(infected[1:] / today, (today, cumulative[:-1], vaccinated), rates)
