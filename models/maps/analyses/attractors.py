"""Where orbits settle: period, largest Lyapunov exponent and bifurcation diagrams."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from models.maps.analyses.cycles import iterate_with_jacobian
from models.maps.analyses.ranges import RangeOptions, build_sweep
from models.maps.contract import Matrix, State, System, Value, analysis
from models.maps.orbits import broadcast_start, in_domain
from models.maps.results import Result, Series, finite_or_none, series
from models.types import Floats, Input, Ints

MAX_PERIOD = 64
BLOCK = 16  # steps between looks at the domain and the tangent's length: few enough not to overflow
SETTLE = 4 * BLOCK  # discarded steps in which the tangent turns to the direction of most growth
LOG_OF_ZERO = -36.0  # ln of the precision of a float, which stands for minus infinity


@dataclass(frozen=True)
class LongRun:
    tail: Floats  # states x last steps (x orbits)
    lyapunov: Floats  # NaN for an orbit that left the domain
    periods: Ints  # 0 for none
    left_domain_at: Ints  # 0 for never


class AttractorOptions(Input):
    discard: int = Field(5000, ge=0, le=50_000, description="Steps run before anything is measured.")
    steps: int = Field(20_000, ge=200, le=50_000, description="Steps over which the exponent is averaged.")


class Attractor(Result):
    period: int | None = Field(description=f"Null if there is none up to {MAX_PERIOD}.")
    lyapunov: float | None = Field(
        description="The largest exponent, per step; -36 stands for minus infinity."
    )
    chaotic: bool = Field(description="No period, and an exponent above 0.001.")
    points: dict[str, list[float]] = Field(description="The cycle in ascending order, or the last states.")
    left_domain_at: int | None


class BifurcationOptions(RangeOptions):
    count: int = Field(400, ge=2, le=2000, description="Number of parameter values.")
    discard: int = Field(1000, ge=0, le=10_000, description="Steps run before anything is measured.")
    steps: int = Field(1000, ge=200, le=10_000, description="Steps over which the exponent is averaged.")
    keep: int = Field(64, ge=1, le=128, description="Points for each value that has no period.")


class Bifurcation(Result):
    parameter: str
    values: list[float]
    points: dict[str, list[list[float]]] = Field(description="By state, the attractor at each value.")
    period: list[int | None]
    lyapunov: Series
    left_domain_at: list[int | None]


def simulate_long_run(system: System, discard: int, steps: int) -> LongRun:
    """Run one orbit or many, carrying a tangent vector along each."""
    model, rates, state = system.map, system.final_rates(), broadcast_start(system)
    size, shape = len(model.jacobian(state, rates)), np.shape(state[0])
    tangent: State = tuple(0.7**index for index in range(size))
    growth, left = np.zeros(shape), np.zeros(shape, dtype=np.int64)
    tail: list[Floats] = []
    starts = [*range(0, discard, BLOCK), *range(discard, discard + steps, BLOCK)]
    for first, last in zip(starts, [*starts[1:], discard + steps], strict=True):
        following, states = first >= discard - SETTLE, []
        for _ in range(first, last):
            if following:
                tangent = _times(model.jacobian(state, rates), tangent)
            state = model.step(state, rates)
            states.append(state)
        block: Floats = np.array(states).swapaxes(0, 1)
        holds = in_domain(model, block, rates)
        if not holds.all():
            leaving = (left == 0) & ~holds.all(axis=0)
            left = np.where(leaving, first + 1 + holds.argmin(axis=0), left) if leaving.any() else left
        if following:
            tangent, length = _normalised(tangent)
            growth += np.log(length) * (first >= discard)
        tail = [*tail[-2 * MAX_PERIOD // BLOCK :], block]
    ending = np.concatenate(tail, axis=1)[:, -2 * MAX_PERIOD :]
    lyapunov = np.where(left == 0, np.maximum(growth / steps, LOG_OF_ZERO), np.nan)
    return LongRun(ending, lyapunov, np.where(left == 0, _periods(ending), 0), left)


def _times(matrix: Matrix, vector: State) -> State:
    return tuple(_dot(row, vector) for row in matrix)


def _dot(row: Any, vector: State) -> Value:
    """Skips the constant zeros and ones of a Jacobian, each of which would cost a pass over all orbits."""
    total = None
    for entry, part in zip(row, vector, strict=True):
        constant = isinstance(entry, int)
        if not (constant and entry == 0):
            term = part if constant and entry == 1 else entry * part
            total = term if total is None else total + term
    return 0.0 if total is None else total


def _normalised(tangent: State) -> tuple[State, Value]:
    """The nudge gives a tangent that has vanished a new direction, and keeps every part alive."""
    nudged = [part + 1e-300 for part in tangent]
    length = sum(map(abs, nudged))
    return tuple(part / length for part in nudged), length


def _periods(tail: Floats) -> Ints:
    close = 1e-7 * np.abs(tail[:, -4:]).max(axis=1, keepdims=True) + 1e-12
    # Only a lag that brings the last state back is tried on the whole tail.
    returns = (np.abs(tail[:, -2 : -MAX_PERIOD - 2 : -1] - tail[:, -1:]) <= close).all(axis=0)
    lag = returns.argmax(axis=0) + 1
    checked = np.arange(-MAX_PERIOD, 0, 7).reshape((-1,) + (1,) * lag.ndim)
    earlier = np.take_along_axis(tail, (checked - lag)[None], axis=1)
    repeats = (np.abs(tail[:, -MAX_PERIOD::7] - earlier) <= close).all(axis=(0, 1))
    # An orbit still spiralling into a cycle repeats sooner at twice the period than at the period.
    half = np.take_along_axis(tail, np.asarray(-1 - lag // 2)[None, None], axis=1)
    spiralling = (lag % 2 == 0) & (np.abs(half - tail[:, -1:]) <= 1000 * close).all(axis=(0, 1))
    return np.where(returns.any(axis=0) & repeats, np.where(spiralling, lag // 2, lag), 0)


def find_attractor(system: System, options: AttractorOptions) -> Attractor:
    run = simulate_long_run(system, options.discard, options.steps)
    period, lyapunov = int(run.periods), float(run.lyapunov)
    points = run.tail[:, :0] if run.left_domain_at else run.tail[:, -period:]
    if period:
        # On a cycle the exponent is exact, where an average only tends to it.
        radius = np.abs(np.linalg.eigvals(iterate_with_jacobian(system, points[:, 0], period)[1])).max()
        lyapunov = max(float(np.log(radius)) / period, LOG_OF_ZERO)
        points = points[:, np.argsort(points[len(system.map.states) - 1])]
    return Attractor(
        period=period or None,
        lyapunov=finite_or_none(lyapunov),
        chaotic=not period and lyapunov > 1e-3,
        points=system.named(points.tolist()),
        left_domain_at=int(run.left_domain_at) or None,
    )


@analysis("attractor")
def attractor(system: System, options: AttractorOptions) -> Attractor:
    """The period and the largest Lyapunov exponent of the orbit, once it has settled."""
    return find_attractor(system, options)


@analysis("bifurcation", example={"count": 50, "keep": 8})
def bifurcation(system: System, options: BifurcationOptions) -> Bifurcation:
    """The attractor, its period and its Lyapunov exponent over a range of one parameter."""
    name, values, many = build_sweep(system, options, options.count)
    run = simulate_long_run(many, options.discard, options.steps)
    kept = np.where(run.left_domain_at, 0, np.where(run.periods, run.periods, options.keep)).tolist()
    return Bifurcation(
        parameter=name,
        values=values.tolist(),
        points={
            state: [points[len(points) - size :].tolist() for points, size in zip(tail.T, kept, strict=True)]
            for state, tail in system.named(run.tail).items()
        },
        period=[period or None for period in run.periods.tolist()],
        lyapunov=series(run.lyapunov),
        left_domain_at=[step or None for step in run.left_domain_at.tolist()],
    )
