"""The long-run behaviour of one orbit or many: the largest Lyapunov exponent and the period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.maps.contract import Matrix, State, System, Value
from models.maps.orbits import broadcast_start, in_domain
from models.types import Bools, Floats, Ints

LOG_OF_ZERO = -36.0  # Stands for minus infinity, which JSON lacks. It is the log of a float's precision.

# The rest are set by judgement.
MAX_PERIOD = 64  # A longer cycle is reported as having no period.
RENORMALISE_EVERY = 16  # Steps: enough to make the checks cheap, and too few for the tangent to overflow.
ALIGNMENT_STEPS = 4 * RENORMALISE_EVERY  # The tangent gets these to turn to the direction of most growth.
RETURN_RTOL, RETURN_ATOL = 1e-7, 1e-12  # An orbit this close to an earlier state has returned to it.
CHECK_STRIDE = 7  # A candidate period is checked on every seventh state, to save time.
SPIRAL_FACTOR = 1000  # This much looser a return at half the lag means that the orbit is still converging.


@dataclass(frozen=True)
class LongRun:
    tail: Floats  # states x last steps (x orbits)
    lyapunov: Floats  # NaN for an orbit that left the domain
    periods: Ints  # 0 for none
    left_domain_at: Ints  # 0 for never


def simulate_long_run(system: System, discard: int, steps: int) -> LongRun:
    """The largest Lyapunov exponent, the period and the last states of each orbit, after a transient.

    The exponent is the mean log growth per step of a small perturbation: positive on a chaotic attractor,
    and negative on a stable cycle. A tangent vector is multiplied by the Jacobian along the orbit and
    renormalised at intervals, and the logs of its lengths are averaged over the `steps` after `discard`
    (Benettin et al., Meccanica 15, 1980). A changing rate takes its last value.
    """
    rule, rates, state = system.map.rule, system.final_rates(), broadcast_start(system)
    size, shape = len(rule.jacobian(state, rates)), np.shape(state[0])
    tangent: State = tuple(0.7**index for index in range(size))  # The direction is arbitrary.
    log_growth, left_at = np.zeros(shape), np.zeros(shape, dtype=np.int64)
    blocks: list[Floats] = []
    starts = [*range(0, discard, RENORMALISE_EVERY), *range(discard, discard + steps, RENORMALISE_EVERY)]
    for first, last in zip(starts, [*starts[1:], discard + steps], strict=True):
        with_tangent, states = first >= discard - ALIGNMENT_STEPS, []
        for _ in range(first, last):
            if with_tangent:
                tangent = _multiply(rule.jacobian(state, rates), tangent)
            state = rule.step(state, rates)
            states.append(state)
        block: Floats = np.array(states).swapaxes(0, 1)
        left_at = _record_exits(left_at, in_domain(system.map, block, rates), first + 1)
        if with_tangent:
            tangent, length = _normalise(tangent)
            log_growth += np.log(length) * (first >= discard)
        blocks = [*blocks[-2 * MAX_PERIOD // RENORMALISE_EVERY :], block]
    tail = np.concatenate(blocks, axis=1)[:, -2 * MAX_PERIOD :]
    lyapunov = np.where(left_at == 0, np.maximum(log_growth / steps, LOG_OF_ZERO), np.nan)
    return LongRun(tail, lyapunov, np.where(left_at == 0, _find_periods(tail), 0), left_at)


def _record_exits(left_at: Ints, inside: Bools, first_step: int) -> Ints:
    """Add each orbit's first exit to `left_at`. `inside` is steps (x orbits), from `first_step` on."""
    if inside.all():
        return left_at
    leaving = (left_at == 0) & ~inside.all(axis=0)
    return np.where(leaving, first_step + inside.argmin(axis=0), left_at) if leaving.any() else left_at


def _multiply(matrix: Matrix, vector: State) -> State:
    return tuple(_dot(row, vector) for row in matrix)


def _dot(row: Any, vector: State) -> Value:
    """A dot product that skips a Jacobian's constant zeros and ones, to save passes over all orbits."""
    total = None
    for entry, part in zip(row, vector, strict=True):
        constant = isinstance(entry, int)
        if not (constant and entry == 0):
            term = part if constant and entry == 1 else entry * part
            total = term if total is None else total + term
    return 0.0 if total is None else total


def _normalise(tangent: State) -> tuple[State, Value]:
    """The tangent scaled to a 1-norm of 1, and the norm that it had."""
    # A singular Jacobian can make the tangent zero, from which it could never grow again.
    nonzero = [part + 1e-300 for part in tangent]
    length = sum(map(abs, nonzero))
    return tuple(part / length for part in nonzero), length


def _find_periods(tail: Floats) -> Ints:
    """Each orbit's period, or 0: the shortest lag at which its last state recurs, if earlier ones do too."""
    close = RETURN_RTOL * np.abs(tail[:, -4:]).max(axis=1, keepdims=True) + RETURN_ATOL
    returns = (np.abs(tail[:, -2 : -MAX_PERIOD - 2 : -1] - tail[:, -1:]) <= close).all(axis=0)
    lag = returns.argmax(axis=0) + 1
    checked = np.arange(-MAX_PERIOD, 0, CHECK_STRIDE).reshape((-1,) + (1,) * lag.ndim)
    earlier = np.take_along_axis(tail, (checked - lag)[None], axis=1)
    repeats = (np.abs(tail[:, -MAX_PERIOD::CHECK_STRIDE] - earlier) <= close).all(axis=(0, 1))
    # An orbit still spiralling into a cycle repeats sooner at twice the period than at the period.
    half = np.take_along_axis(tail, np.asarray(-1 - lag // 2)[None, None], axis=1)
    spiralling = (lag % 2 == 0) & (np.abs(half - tail[:, -1:]) <= SPIRAL_FACTOR * close).all(axis=(0, 1))
    return np.where(returns.any(axis=0) & repeats, np.where(spiralling, lag // 2, lag), 0)
