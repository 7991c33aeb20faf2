"""Rates that change in steps over time, and the validators that read them from a request."""

from bisect import bisect_left
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, WrapValidator, model_validator
from pydantic_core import PydanticCustomError

from models.types import Input

MAX_STEPS = 10_000  # Limits the work of one request. Set by judgement: it is about 27 years of days.


class StepRate(Input):
    """The first value holds up to and including the first breakpoint, and so on.

    The value at step n takes the state from step n to step n + 1.
    """

    values: list[float] = Field(min_length=1, max_length=MAX_STEPS)
    breakpoints: list[Annotated[int, Field(ge=0, le=MAX_STEPS)]] = Field([], max_length=MAX_STEPS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(
            len(self.breakpoints) == len(self.values) - 1,
            f"Give one breakpoint fewer than values: {len(self.values) - 1}, not {len(self.breakpoints)}.",
        )
        require(all(a < b for a, b in pairwise(self.breakpoints)), "breakpoints must increase.")
        return self

    def at(self, step: int) -> float:
        return self.values[bisect_left(self.breakpoints, step)]


def require(holds: bool, message: str) -> None:
    """Refuse input, from inside a validator, with a message that names the condition."""
    if not holds:
        raise PydanticCustomError("condition_not_met", "{condition}", {"condition": message})


def changing_rate(maximum: float) -> tuple[BeforeValidator, WrapValidator]:
    """Validators for a field of type `float | StepRate` whose values run from 0 to `maximum`.

    They also accept a list with one value a step. A bad value gives one error, where Pydantic would give one
    for each member of the union.
    """
    number = Annotated[float, Field(ge=0, le=maximum)]

    def from_list(given: Any) -> Any:
        if isinstance(given, list):
            return {"values": given, "breakpoints": list(range(len(given) - 1))}
        return given

    def check(given: Any, handler: Any) -> Any:
        if isinstance(given, dict | list):
            given = StepRate.model_validate(from_list(given))
        values = given.values if isinstance(given, StepRate) else [given]
        require(
            all(isinstance(value, int | float) and 0 <= value <= maximum for value in values),
            f'Give a number from 0 to {maximum:g}, a list with one a step, or {{"values", "breakpoints"}}.',
        )
        return handler(given)

    return BeforeValidator(from_list, json_schema_input_type=number | StepRate | list[number]), WrapValidator(
        check
    )
