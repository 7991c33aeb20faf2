"""The signature of an outbreak (peak, waves, end, final state), for one orbit or over a parameter."""

from itertools import islice
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from models.maps.analyses.ranges import RangeOptions, build_sweep
from models.maps.contract import System, analysis
from models.maps.orbits import broadcast_start, in_domain, simulate_orbit
from models.maps.results import Result, Series
from models.nulls import to_nullable
from models.step_rates import MAX_STEPS, require
from models.types import Floats, Input

# Both are set by judgement.
MAX_CURVES = 20  # Limits the size of an answer.
FLAT = 1e-12  # A smaller change, as a share of the peak, is rounding error and makes no wave.


class SignatureOptions(Input):
    steps: int = Field(3000, ge=1, le=MAX_STEPS)
    threshold: float = Field(1e-4, gt=0, le=1e12, description="The outbreak ends below this level.")


class Peak(Result):
    step: int
    value: float


class Signature(Result):
    state: str = Field(description="The state that `peak`, `waves` and `end_step` describe.")
    peak: Peak
    waves: list[Peak] = Field(description="Every local maximum.")
    end_step: int | None = Field(description="The first step after the peak that is below the threshold.")
    peaks: dict[str, Peak] = Field(description="Of every state and derived series.")
    final: dict[str, float] = Field(description="The last values inside the domain.")
    left_domain_at: int | None


class SweepOptions(RangeOptions, SignatureOptions):
    count: int = Field(50, ge=2, le=1000, description="Number of parameter values.")
    curves: bool = Field(False, description=f"Add each trajectory; for up to {MAX_CURVES} values.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(not self.curves or self.count <= MAX_CURVES, f"curves needs a count of at most {MAX_CURVES}.")
        return self


class Signatures(Result):
    """One entry per value. Results are null for an orbit that left the domain."""

    state: str = Field(description="The state that the peaks, ends and curves describe.")
    peak: Series
    peak_step: list[int | None]
    half_step: list[int | None] = Field(description="The first step at half the peak or more.")
    end_step: list[int | None]
    final: dict[str, Series]
    left_domain_at: list[int | None]
    curves: list[Series] | None


class Sweep(Signatures):
    parameter: str
    values: list[float]


def find_end_step(values: Floats, threshold: float) -> int | None:
    """The first step after the peak with a value below `threshold`, or None."""
    after = int(values.argmax()) + 1
    below = np.flatnonzero(values[after:] < threshold)
    return after + int(below[0]) if below.size else None


def find_signature(system: System, options: SignatureOptions) -> Signature:
    """The peaks, waves, end and final state of one orbit. A wave is a rise that is followed by a fall."""
    path = simulate_orbit(system, options.steps)
    named = system.named(path.in_domain) | system.map.rule.derived_series(system, path.in_domain)
    named = {name: values for name, values in named.items() if np.isfinite(values).all()}
    peaks = {name: Peak(step=values.argmax(), value=values.max()) for name, values in named.items()}
    active = named[system.map.rule.active]
    change = np.diff(active)
    moves = np.flatnonzero(np.abs(change) > FLAT * active.max())
    maxima = moves[:-1][(change[moves[:-1]] > 0) & (change[moves[1:]] < 0)] + 1
    return Signature(
        state=system.map.rule.active,
        peak=peaks[system.map.rule.active],
        waves=[Peak(step=step, value=active[step]) for step in maxima],
        end_step=find_end_step(active, options.threshold),
        peaks=peaks,
        final={name: values[-1] for name, values in named.items()},
        left_domain_at=path.left_domain_at,
    )


def find_signatures(system: System, options: SignatureOptions, curves: bool = False) -> Signatures:
    """The peak, end and final state of many orbits at once. Only the active state's trajectory is stored."""
    rule, state = system.map.rule, broadcast_start(system)
    row = rule.states.index(rule.active)
    active = np.empty((len(state[0]), options.steps + 1))
    active[:, 0] = state[row]
    left = np.zeros(len(active), dtype=int)
    for step, rates in enumerate(islice(system.rates_by_step(), options.steps), start=1):
        state = rule.step(state, rates)
        left[(left == 0) & ~in_domain(system.map, state, rates)] = step
        active[:, step] = state[row]
    valid = [None if left_at else values for values, left_at in zip(active, left, strict=True)]
    return Signatures(
        state=rule.active,
        peak=[None if v is None else v.max() for v in valid],
        peak_step=[None if v is None else int(v.argmax()) for v in valid],
        half_step=[None if v is None else int((v >= v.max() / 2).argmax()) for v in valid],
        end_step=[None if v is None else find_end_step(v, options.threshold) for v in valid],
        final={
            name: to_nullable(np.where(left, np.nan, values)) for name, values in system.named(state).items()
        },
        left_domain_at=[step or None for step in left.tolist()],
        curves=[to_nullable(v[: left_at or None]) for v, left_at in zip(active, left, strict=True)]
        if curves
        else None,
    )


@analysis("signature")
def signature(system: System, options: SignatureOptions) -> Signature:
    """Peak heights and steps, the waves, the step at which the outbreak ends, and the final state."""
    return find_signature(system, options)


@analysis("sweep", example={"count": 5, "steps": 1000})
def sweep(system: System, options: SweepOptions) -> Sweep:
    """The outbreak's signature over a range of one parameter, which is then constant in time."""
    name, values, many = build_sweep(system, options, options.count)
    return Sweep(
        parameter=name, values=values.tolist(), **dict(find_signatures(many, options, options.curves))
    )
