"""Fixed points, and the stability of anything that has a Jacobian."""

from typing import Literal

import numpy as np
from pydantic import Field

from models.maps.contract import Map, NoOptions, Rates, State, System, analysis
from models.maps.orbits import in_domain
from models.maps.results import Eigenvalue, Result, eigenvalues
from models.types import Floats

# Set by judgement, to separate rounding error from real differences.
UNIT_CIRCLE_TOLERANCE = 1e-9  # An eigenvalue this close to the circle is on it.
FIXED_RTOL, FIXED_ATOL = 1e-7, 1e-9  # A point that a step moves by less is fixed.

Kind = Literal["attracting", "repelling", "saddle", "non-hyperbolic"]


class Stability(Result):
    type: Kind
    eigenvalues: list[Eigenvalue] = Field(description="Largest modulus first.")
    spectral_radius: float
    stable_dimension: int
    centre_dimension: int
    unstable_dimension: int


class FixedPoint(Stability):
    state: dict[str, float]


class FixedPoints(Result):
    points: list[FixedPoint]
    isolated: bool = Field(description="False if the points are samples of a continuum of fixed points.")


def jacobian_at(model: Map, state: State | Floats, rates: Rates) -> Floats:
    """The map's Jacobian at a state, as an array of (orbits x) rows x columns."""
    rows = model.rule.jacobian(tuple(state), rates)
    entries = np.broadcast_arrays(state[0], *(entry for row in rows for entry in row))[1:]
    return np.stack(entries, axis=-1).astype(float).reshape((*entries[0].shape, len(rows), len(rows)))


def classify_stability(matrix: Floats) -> Stability:
    """The linear stability of a fixed point or cycle, from the eigenvalues of its Jacobian.

    Those inside, on and outside the unit circle give the dimensions of the stable, centre and unstable
    eigenspaces. With any on the circle the point is not hyperbolic, and the Jacobian alone may not decide.
    """
    values = sorted(map(complex, np.linalg.eigvals(matrix)), key=lambda v: (-abs(v), -v.real, -v.imag))
    stable = sum(abs(value) < 1 - UNIT_CIRCLE_TOLERANCE for value in values)
    unstable = sum(abs(value) > 1 + UNIT_CIRCLE_TOLERANCE for value in values)
    centre = len(values) - stable - unstable
    kind: Kind = "saddle" if stable and unstable else "attracting" if stable else "repelling"
    return Stability(
        type="non-hyperbolic" if centre else kind,
        eigenvalues=eigenvalues(values),
        spectral_radius=abs(values[0]),
        stable_dimension=stable,
        centre_dimension=centre,
        unstable_dimension=unstable,
    )


def describe_fixed_point(system: System, state: State) -> FixedPoint:
    matrix = jacobian_at(system.map, state, system.final_rates())
    return FixedPoint(state=system.named(state), **dict(classify_stability(matrix)))


def find_fixed_states(system: System) -> list[State]:
    """The map's candidate fixed points that lie in the domain and that a step leaves in place."""
    model, rates = system.map, system.final_rates()
    return [
        state
        for state in model.rule.fixed_points(system)
        if in_domain(model, state, rates)
        and np.allclose(model.rule.step(state, rates), state, rtol=FIXED_RTOL, atol=FIXED_ATOL)
    ]


@analysis("fixed-points")
def fixed_points(system: System, options: NoOptions) -> FixedPoints:
    """Fixed points in the domain, with eigenvalues and type. A changing rate takes its last value."""
    points = [describe_fixed_point(system, state) for state in find_fixed_states(system)]
    return FixedPoints(points=points, isolated=system.map.rule.isolated_fixed_points)
