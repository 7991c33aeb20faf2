"""Return maps and their cobwebs."""

import numpy as np
from pydantic import Field

from models.errors import CasecastError
from models.maps.contract import System, Value, analysis
from models.maps.orbits import simulate_orbit
from models.maps.results import Curve, Result, curve
from models.types import Input


class CobwebOptions(Input):
    state: str | None = Field(None, max_length=60, description="Default: the model's `active` state.")
    steps: int = Field(50, ge=1, le=1000)
    points: int = Field(200, ge=2, le=2000, description="Points on the curve.")


class Cobweb(Result):
    state: str
    held: dict[str, float] = Field(description="The other states, which keep their initial values.")
    curve: Curve = Field(description="The next value against the present one.")
    path: Curve = Field(description="The corners of the cobweb, starting on the diagonal.")
    left_domain_at: int | None = Field(description="The step at which the path left the state's range.")


@analysis("cobweb", example={"steps": 5, "points": 11})
def cobweb(system: System, options: CobwebOptions) -> Cobweb:
    """One state's next value against its present one, and the cobweb from the start, with the other states
    and the rates held at step 0. With a delay the curve takes the step before to equal the present one,
    and the path is the true orbit."""
    rule, rates = system.map.rule, system.rates()
    name = options.state or rule.active
    if name not in rule.states:
        raise CasecastError(
            "unknown_state",
            f"There is no state {name!r}. Use one of: {', '.join(rule.states)}.",
            field="state",
        )
    row = rule.states.index(name)

    def next_value(value: Value) -> Value:
        state = tuple(value if i % len(rule.states) == row else v for i, v in enumerate(system.start))
        return rule.step(state, rates)[row]

    low, high = system.range_of(name)
    if rule.delayed:
        orbit = simulate_orbit(system, options.steps)
        visited, left_at = orbit.values[row].tolist(), orbit.left_domain_at
    else:
        visited, left_at = [system.start[row]], None
        while len(visited) <= options.steps and left_at is None:
            visited.append(next_value(visited[-1]))
            if not low <= visited[-1] <= high * (1 + 1e-9):
                left_at = len(visited) - 1
    x, corners = np.linspace(low, high, options.points), np.repeat(visited, 2)
    return Cobweb(
        state=name,
        held={other: value for other, value in system.named(system.start).items() if other != name},
        curve=curve(x, next_value(x)),
        path=curve(corners[:-1], corners[1:]),
        left_domain_at=left_at,
    )
