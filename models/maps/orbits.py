"""Iterating a map: one orbit up to the edge of its domain, or many side by side."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, islice, repeat
from typing import Any

import numpy as np
from pydantic import ConfigDict, Field

from models.maps.contract import Map, Preset, Rates, State, System
from models.maps.requests import Setup
from models.maps.results import Result, Series, refusing_overflow
from models.nulls import to_nullable
from models.types import Bools, Floats


@dataclass(frozen=True)
class Orbit:
    """One trajectory. It ends with the first state outside the domain, or before that if it is not finite."""

    values: Floats  # states x steps
    left_domain_at: int | None = None
    broken_condition: str | None = None

    @property
    def in_domain(self) -> Floats:
        return self.values[:, : self.left_domain_at]


_EXAMPLE: dict[str, Any] = {
    "model": "logistic",
    "parameters": {"contagion_number": 2, "recovery_rate": 0.2, "death_rate": 0.19, "population": 1},
    "states": {"infected": [0.01, 0.0159]},
    "derived": {},
    "left_domain_at": None,
    "broken_condition": None,
    "step_days": 14,
    "start": None,
    "population": None,
}


class Simulation(Result):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    model: str
    parameters: dict[str, Any] = Field(description="As resolved from the request, preset and defaults.")
    states: dict[str, list[float]] = Field(description="Each state at step 0, 1, 2 and so on.")
    derived: dict[str, Series] = Field(description="Further series that follow from the states.")
    left_domain_at: int | None = Field(description="The step at which the orbit left its domain and stopped.")
    broken_condition: str | None = Field(description="The condition that failed at that step.")
    step_days: int
    start: date | None = Field(description="The date of step 0, if the preset has one.")
    population: float | None = Field(description="The preset's population, to turn fractions into people.")


def simulate_orbit(system: System, steps: int) -> Orbit:
    """Iterate one orbit for `steps` steps, or until it leaves the domain."""
    state, states = system.start, [system.start]
    for step, rates in enumerate(islice(system.rates_by_step(), steps), start=1):
        state = system.map.rule.step(state, rates)
        if not math.isfinite(sum(state)):
            return Orbit(np.array(states).T, step, "the state is finite")
        states.append(state)
        conditions = system.map.rule.domain(state, rates)
        if not all(conditions.values()):
            return Orbit(np.array(states).T, step, next(k for k, holds in conditions.items() if not holds))
    return Orbit(np.array(states).T)


def simulate_unchecked(system: System, steps: int) -> Floats:
    """Iterate one orbit or many without checking the domain. Returns states x steps (x orbits)."""
    states = [broadcast_start(system)]
    for rates in islice(system.rates_by_step(), steps):
        states.append(system.map.rule.step(states[-1], rates))
    return np.array(states).swapaxes(0, 1)


def iterate_rule(step: Callable[[State, Rates], State], start: State, rates: Rates, steps: int) -> Floats:
    """Iterate a bare step rule at constant rates, unchecked. Returns states x steps (x orbits)."""
    return np.array(list(accumulate(repeat(rates, steps), step, initial=start))).swapaxes(0, 1)


def broadcast_start(system: System) -> State:
    """The start, with one entry per orbit if any parameter or state is an array."""
    arrays = [v for v in (*system.parameters.values(), *system.start) if isinstance(v, np.ndarray)]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    return tuple(np.full(shape, value, dtype=float) for value in system.start) if shape else system.start


def in_domain(model: Map, state: State | Floats, rates: Rates) -> Bools:
    """Whether each orbit meets every condition. NaN fails them all, so an overflow counts as outside."""
    first, *others = model.rule.domain(tuple(state), rates).values()
    for holds in others:
        first = first & holds
    return np.asarray(first)


def simulate(setup: Setup, steps: int | None = None) -> Simulation:
    """Answer a simulation request. Without `steps`, the preset or else the map sets the length."""
    system, model = setup.system(), setup.map
    preset = model.inputs.presets.get(setup.preset or "", Preset(""))
    with refusing_overflow():
        path = simulate_orbit(system, (preset.steps or model.defaults.steps) if steps is None else steps)
        return Simulation(
            model=model.name,
            parameters=setup.parameters.model_dump(exclude_none=True),
            states=system.named(path.values.tolist()),
            derived={
                name: to_nullable(values)
                for name, values in model.rule.derived_series(system, path.values).items()
            },
            left_domain_at=path.left_domain_at,
            broken_condition=path.broken_condition,
            step_days=model.rule.step_days,
            start=preset.start,
            population=preset.population,
        )
