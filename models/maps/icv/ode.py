"""The SEIR equations with vaccination from which the map is derived."""

from itertools import islice

import numpy as np
from pydantic import Field

from models.maps.contract import Rates, System, analysis
from models.maps.icv.rule import doses
from models.maps.orbits import simulate_orbit
from models.maps.results import Result, Series, finite_or_none
from models.nulls import to_nullable
from models.types import Floats, Input

STEPS_PER_DAY = 100  # Set by judgement, to make the solver's error small beside the map's.
STATE_NAMES = ("susceptible", "exposed", "infected", "cumulative", "vaccinated")


class OdeOptions(Input):
    steps: int = Field(400, ge=1, le=2000, description="Days.")
    exposed: float = Field(
        0, ge=0, le=1, description="Share exposed on day 0, as far as anyone is susceptible."
    )


class Outbreak(Result):
    peak: float
    peak_day: float
    final_cumulative: float
    states: dict[str, Series] = Field(description="One value a day.")


class OdeComparison(Result):
    map: Outbreak
    ode: Outbreak
    peak_shortfall: float | None = Field(description="The share by which the map peaks below the equations.")
    left_domain_at: int | None = Field(description="Of the map.")


def _derivatives(state: list[float], rates: Rates) -> tuple[float, ...]:
    """dS = -beta S I - v, dE = beta S I - sigma E, dI = sigma E - gamma I, dC = sigma E and dV = v."""
    susceptible, exposed, infected = state[:3]
    infections, onsets = rates.transmission_rate * susceptible * infected, rates.incubation_rate * exposed
    # A constant campaign goes on at its full rate until the susceptible run out within one step.
    vaccinations = doses(susceptible * (STEPS_PER_DAY if rates.vaccination == "constant" else 1), rates)
    recoveries = rates.recovery_rate * infected
    return -infections - vaccinations, infections - onsets, onsets - recoveries, onsets, vaccinations


def simulate_ode(system: System, days: int, exposed: float) -> Floats:
    """Solve the equations by the classical fourth-order Runge-Kutta method, with a fixed step.

    Returns states x steps, in the order of `STATE_NAMES`. The recovered are the cumulative less the infected.
    """
    infected, cumulative, vaccinated = system.start
    uninfected = max(1 - cumulative - vaccinated, 0.0)
    states = [
        [uninfected - min(exposed, uninfected), min(exposed, uninfected), infected, cumulative, vaccinated]
    ]
    h = 1 / STEPS_PER_DAY
    for rates in islice(system.rates_by_step(), days):
        for _ in range(STEPS_PER_DAY):
            state = states[-1]
            k1 = _derivatives(state, rates)
            k2 = _derivatives([x + h / 2 * k for x, k in zip(state, k1, strict=False)], rates)
            k3 = _derivatives([x + h / 2 * k for x, k in zip(state, k2, strict=False)], rates)
            k4 = _derivatives([x + h * k for x, k in zip(state, k3, strict=False)], rates)
            slopes = zip(state, k1, k2, k3, k4, strict=False)
            states.append([x + h / 6 * (a + 2 * b + 2 * c + d) for x, a, b, c, d in slopes])
    return np.array(states).T


def _describe_outbreak(states: dict[str, Floats], per_day: int) -> Outbreak:
    return Outbreak(
        peak=states["infected"].max(),
        peak_day=states["infected"].argmax() / per_day,
        final_cumulative=states["cumulative"][-1],
        states={name: to_nullable(values[::per_day]) for name, values in states.items()},
    )


@analysis("ode-comparison", example={"steps": 200})
def ode_comparison(system: System, options: OdeOptions) -> OdeComparison:
    """The map beside its parent differential equations, solved by Runge-Kutta with a step of 0.01 days."""
    path = simulate_orbit(system, options.steps)
    mapped = _describe_outbreak(system.named(path.in_domain), 1)
    solved = _describe_outbreak(
        dict(zip(STATE_NAMES, simulate_ode(system, options.steps, options.exposed), strict=True)),
        STEPS_PER_DAY,
    )
    return OdeComparison(
        map=mapped,
        ode=solved,
        peak_shortfall=finite_or_none(1 - np.divide(mapped.peak, solved.peak)),
        left_domain_at=path.left_domain_at,
    )
