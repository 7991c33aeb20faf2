"""The threshold of discrete SEIR, its limit, and the region in which an outbreak declines."""

from typing import Annotated

import numpy as np
from pydantic import Field

from models.maps.analyses.stability import FixedPoint, describe_fixed_point
from models.maps.contract import NoOptions, System, analysis
from models.maps.orbits import simulate_orbit
from models.maps.results import Result, Series
from models.maps.seir import rule
from models.nulls import to_nullable
from models.step_rates import MAX_STEPS
from models.types import Floats, Input

# Both are set by judgement, and end the iteration toward the limit.
EXTINCT = 1e-14  # With a smaller infected share, the outbreak is over.
MAX_DAYS = 1_000_000


class ThresholdOptions(Input):
    susceptible: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        [1.0], max_length=200, description="Examine the fixed points with these susceptible shares."
    )


class SeirThreshold(Result):
    threshold: float | None = Field(
        description="x_c: outbreaks grow above this susceptible share. Null if never."
    )
    reproduction_number: float
    outbreak_possible: bool
    fixed_points: list[FixedPoint]


class Limit(Result):
    state: dict[str, float]
    steps: int
    converged: bool = Field(description="Whether y + u fell below 1e-14 within a million days.")
    threshold: float | None


class DeclineOptions(Input):
    steps: int = Field(3000, ge=1, le=MAX_STEPS)
    points: int = Field(21, ge=2, le=100, description="Grid points on each axis of the surfaces.")


class DeclineRegion(Result):
    """Each surface gives u as [exposed][susceptible], and null outside the simplex."""

    first_step: int | None = Field(description="The first day on which both y and u fall.")
    stays: bool = Field(description="Whether the orbit stays in the region until y + u is below 1e-14.")
    threshold: float | None = Field(description="The surfaces meet at this x, and where y = u = 0.")
    susceptible: list[float]
    exposed: list[float]
    exposed_steady: list[Series] = Field(description="a y = beta x (u + q y). The region lies below.")
    infectious_steady: list[Series] = Field(description="b u = a y. The region lies above.")
    invariant_sets: list[str]


@analysis("threshold", example={"susceptible": [1, 0.2]})
def threshold(system: System, options: ThresholdOptions) -> SeirThreshold:
    """The threshold and reproduction number, with eigenvalues and eigenspaces at chosen fixed points."""
    number = rule.reproduction_number(system.rates())
    return SeirThreshold(
        threshold=rule.threshold(system.rates()),
        reproduction_number=number,
        outbreak_possible=number > 1,
        fixed_points=[describe_fixed_point(system, (x, 0.0, 0.0, 1 - x)) for x in options.susceptible],
    )


@analysis("limit")
def limit(system: System, options: NoOptions) -> Limit:
    """The fixed point to which the orbit converges. It has no closed form, so the map is iterated."""
    rates, state, steps = system.rates(), system.start, 0
    critical = rule.threshold(rates)

    def is_over() -> bool:
        infected = state[1] + state[2]
        # However few are infected, an outbreak is still to come above the threshold.
        return bool(infected == 0 or (infected < EXTINCT and (critical is None or state[0] <= critical)))

    while steps < MAX_DAYS and not is_over():
        state, steps = rule.step(state, rates), steps + 1
    return Limit(state=system.named(state), steps=steps, converged=is_over(), threshold=critical)


@analysis("decline-region", example={"points": 3})
def decline_region(system: System, options: DeclineOptions) -> DeclineRegion:
    """The first day in the region where the exposed and the infectious both fall, and its two surfaces."""
    rates, path = system.rates(), simulate_orbit(system, options.steps).values
    a, b, beta = rates.incubation_rate, rates.recovery_rate, rates.transmission_rate
    falling = (a * path[1] > rule.infections(tuple(path), rates)) & (b * path[2] > a * path[1])
    first = int(falling.argmax()) if falling.any() else None
    grid = np.linspace(0, 1, options.points)
    x, y = np.meshgrid(grid, grid)

    def surface(u: Floats) -> list[Series]:
        return [to_nullable(row) for row in np.where((u >= 0) & (x + y + u <= 1), u, np.nan)]

    return DeclineRegion(
        first_step=first,
        stays=first is not None and bool((falling | (path[1] + path[2] < EXTINCT))[first:].all()),
        threshold=rule.threshold(rates),
        susceptible=grid.tolist(),
        exposed=grid.tolist(),
        exposed_steady=surface(y * (a / (beta * x) - rates.exposed_infectiousness)),
        infectious_steady=surface(a * y / b),
        invariant_sets=["the decline region", "susceptible = 0", "exposed = infectious = 0"],
    )
