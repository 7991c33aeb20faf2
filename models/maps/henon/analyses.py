"""The threshold and the endemic point of the Henon-like map."""

import numpy as np
from pydantic import Field

from models.maps.analyses.stability import FixedPoint, describe_fixed_point, find_fixed_states, jacobian_at
from models.maps.contract import NoOptions, State, System, analysis
from models.maps.henon.rule import reproduction_number
from models.maps.results import Result


class HenonThreshold(Result):
    reproduction_number: float
    outbreak_possible: bool
    growth_factor: float = Field(description="Early growth per day: the spectral radius at the origin.")


class EndemicPoint(FixedPoint):
    ratio: float | None = Field(description="Asymptomatic per symptomatic case.")
    trace: float | None = Field(description="Of the 2 x 2 Jacobian; null with a delay.")
    determinant: float | None = Field(description="Stable if below 1 and |trace| < 1 + determinant.")


class EndemicPoints(Result):
    points: list[EndemicPoint] = Field(description="None below the threshold, and as a rule one above it.")


@analysis("threshold")
def threshold(system: System, options: NoOptions) -> HenonThreshold:
    """The number that decides whether an outbreak starts, and how fast it grows at first."""
    number = reproduction_number(system.rates())
    growth = describe_fixed_point(system, (0.0,) * 4).spectral_radius
    return HenonThreshold(reproduction_number=number, outbreak_possible=number > 1, growth_factor=growth)


def _describe_endemic_point(system: System, state: State) -> EndemicPoint:
    rates = system.rates()
    today = jacobian_at(system.map, state, rates)[:2, :2]
    return EndemicPoint(
        ratio=state[0] / state[1] if state[1] else None,
        trace=None if rates.delay_weight else np.trace(today),
        determinant=None if rates.delay_weight else np.linalg.det(today),
        **dict(describe_fixed_point(system, state)),
    )


@analysis("endemic-point")
def endemic_point(system: System, options: NoOptions) -> EndemicPoints:
    """The endemic point, with its ratio of asymptomatic to symptomatic cases and its stability."""
    return EndemicPoints(
        points=[_describe_endemic_point(system, state) for state in find_fixed_states(system) if any(state)]
    )
