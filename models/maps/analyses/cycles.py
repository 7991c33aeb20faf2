"""Cycles of a given period, stable or not."""

import numpy as np
from pydantic import Field

from models.errors import CasecastError
from models.maps.analyses.stability import Stability, classify_stability, jacobian_at
from models.maps.contract import System, analysis
from models.maps.orbits import in_domain, simulate_unchecked
from models.maps.results import Result
from models.maps.roots import find_roots_on_grid
from models.types import Floats, Input

# All are set by judgement. The first three trade cycles missed against the time and size of an answer.
GRID_POINTS = 200_001  # searched for a change of sign, for a map of one variable
NEWTON_STARTS = 2_000  # for a map of several
MAX_CYCLES = 500
# The others separate rounding error from real differences.
SAME_POINT = 1e-7  # Points closer than this share of the range are one.
# Iteration magnifies errors, so points along a cycle are compared this much more loosely.
ITERATED_FACTOR = 100
ZERO = 1e-13  # A smaller state is zero, and so inside the domain whatever its sign.
SINGULAR = 1e-14  # Newton's method cannot invert a matrix with a smaller determinant.
CONVERGED_RTOL, CONVERGED_ATOL = 1e-9, 1e-11  # It has converged on a point that returns this closely.
NEIGHBOURS = 8  # Candidates are sorted, so a duplicate is looked for among this many cycles before it.


class CycleOptions(Input):
    period: int = Field(2, ge=1, le=10, description="Points of a shorter period are left out.")
    low: float | None = Field(
        None, ge=0, le=1e12, description="Only cycles that stay at or above this value."
    )
    high: float | None = Field(
        None, ge=0, le=1e12, description="Only cycles that stay at or below this value."
    )


class Cycle(Stability):
    points: dict[str, list[float]] = Field(description="In the order visited, from the smallest.")
    multiplier: float | None = Field(description="The largest eigenvalue over one turn; null if complex.")


class Cycles(Result):
    period: int
    state: str = Field(description="The state to which `low` and `high` apply.")
    low: float
    high: float
    cycles: list[Cycle]
    truncated: bool = Field(description=f"Whether more than the {MAX_CYCLES} listed were found.")


def iterate_with_jacobian(system: System, points: Floats, period: int) -> tuple[Floats, Floats]:
    """The images of `points` (states x orbits) after `period` steps, and the Jacobian of those steps.

    On a cycle this is the monodromy matrix, whose eigenvalues are the cycle's multipliers.
    """
    rates, state = system.final_rates(), tuple(points)
    product: Floats = np.eye(len(points))
    for _ in range(period):
        product = jacobian_at(system.map, state, rates) @ product
        state = system.map.rule.step(state, rates)
    return np.array(state), product


def refine_by_newton(system: System, points: Floats, period: int, rounds: int = 30) -> Floats:
    """Move each point to a nearby one that returns after `period` steps, or to NaN where that fails.

    This is Newton's method on f^period(x) - x = 0, so it finds unstable cycles as well as stable ones.
    """
    identity = np.eye(len(points))
    for _ in range(rounds):
        image, product = iterate_with_jacobian(system, points, period)
        derivative = product - identity
        size = np.abs(np.linalg.det(derivative))
        derivative[~(np.isfinite(size) & (size > SINGULAR))] = identity
        points = points - np.linalg.solve(derivative, (image - points).T[..., None])[..., 0].T
    image = iterate_with_jacobian(system, points, period)[0]
    returned = np.isclose(image, points, rtol=CONVERGED_RTOL, atol=CONVERGED_ATOL).all(axis=0)
    return np.where(returned, points, np.nan)


def find_cycles(system: System, options: CycleOptions) -> Cycles:
    """The cycles of exactly one period whose last state stays between `low` and `high`, with their stability.

    The solutions of f^period(x) = x are iterated once round. Those that leave the domain or the range are
    dropped, and so are those that return early, since they have a shorter period.
    """
    name = system.map.rule.states[-1]
    row = len(system.map.rule.states) - 1
    low, high = system.range_of(name)
    low = low if options.low is None else options.low
    high = high if options.high is None else options.high
    if low > high:
        raise CasecastError("invalid_range", f"low ({low:g}) must not exceed high ({high:g}).", field="low")
    period, close = options.period, SAME_POINT * max(high - low, 1e-3)
    paths = simulate_unchecked(system.with_start(*_find_periodic_points(system, period, low, high)), period)
    keep = in_domain(system.map, np.where(np.abs(paths) < ZERO, 0.0, paths), system.final_rates()).all(axis=0)
    keep &= ((paths[row] >= low - close) & (paths[row] <= high + close)).all(axis=0)
    moved = np.abs(paths - paths[:, :1]).max(axis=0)
    keep &= (moved[1:-1] > ITERATED_FACTOR * close).all(axis=0) & (moved[-1] < ITERATED_FACTOR * close)
    found = _drop_duplicates(paths[:, :-1, keep], row, ITERATED_FACTOR * close if period > 1 else close)
    return Cycles(
        period=period,
        state=name,
        low=low,
        high=high,
        cycles=[_describe_cycle(system, path) for path in found[:MAX_CYCLES]],
        truncated=len(found) > MAX_CYCLES,
    )


def _find_periodic_points(system: System, period: int, low: float, high: float) -> Floats:
    """Solutions of f^period(x) = x, as states x points: by bisection for one variable, else by Newton."""
    if len(system.start) == 1:

        def displacement(x: Floats) -> Floats:
            return np.asarray(simulate_unchecked(system.with_start(x), period)[0, -1] - x)

        return find_roots_on_grid(displacement, np.linspace(low, high, GRID_POINTS))[None]
    ranges = [*map(system.range_of, system.map.rule.states[:-1]), (low, high)] * (1 + system.map.rule.delayed)
    lows, highs = np.array(ranges).T
    seeds = np.random.default_rng(0).uniform(lows, highs, (NEWTON_STARTS, len(ranges))).T
    return refine_by_newton(system, seeds, period)


def _drop_duplicates(paths: Floats, row: int, close: float) -> list[Floats]:
    """Keep each cycle once, and rotate it to start from its smallest point."""
    found: list[Floats] = []
    for index in np.argsort(paths[row].min(axis=0)):
        path = paths[:, :, index]
        ordered = np.sort(path, axis=1)
        if not any(np.abs(np.sort(other, axis=1) - ordered).max() < close for other in found[-NEIGHBOURS:]):
            found.append(np.roll(path, -int(path[row].argmin()), axis=1))
        if len(found) > MAX_CYCLES:
            break
    return found


def _describe_cycle(system: System, path: Floats) -> Cycle:
    found = classify_stability(iterate_with_jacobian(system, path[:, 0], path.shape[1])[1])
    largest = found.eigenvalues[0]
    return Cycle(
        points=system.named(np.where(np.abs(path) < ZERO, 0.0, path).tolist()),
        multiplier=None if largest.imaginary else largest.real,
        **dict(found),
    )


@analysis("cycles", example={"period": 2})
def cycles(system: System, options: CycleOptions) -> Cycles:
    """Cycles of one period with their multipliers: by bisection of every change of sign for a map of one
    variable, and by Newton's method from 2,000 starts for the others, which can miss a very unstable one."""
    return find_cycles(system, options)
