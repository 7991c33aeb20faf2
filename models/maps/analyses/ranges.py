"""Turning one parameter of a system into an array of values."""

import numpy as np
from pydantic import Field, ValidationError

from models.errors import CasecastError
from models.maps.contract import System
from models.types import Floats, Input
from models.validation import refusal

PROBES = 101  # An invalid default end moves inward in steps of 1% of the range, a size set by judgement.


class RangeOptions(Input):
    parameter: str | None = Field(
        None, max_length=60, description="One of the model's `sweeps`. Default: the first."
    )
    low: float | None = Field(None, description="Default: from the model's `sweeps`, as far as is valid.")
    high: float | None = Field(None, description="Default: from the model's `sweeps`, as far as is valid.")


def build_sweep(system: System, options: RangeOptions, count: int) -> tuple[str, Floats, System]:
    """The parameter's name, its values, and the system that runs them all.

    Every condition on a parameter allows one interval of it, so checking the ends checks all values.
    """
    sweeps = system.map.defaults.sweeps
    name = options.parameter or next(iter(sweeps))
    if name not in sweeps:
        raise CasecastError(
            "unknown_parameter",
            f"{system.map.name} cannot be swept over {name!r}. Use one of: {', '.join(sweeps)}.",
            field="parameter",
        )
    probes = np.linspace(*sweeps[name], PROBES).tolist()
    low = _first_valid(system, name, probes if options.low is None else [options.low], "low")
    high = _first_valid(system, name, probes[::-1] if options.high is None else [options.high], "high")
    if low > high:
        raise CasecastError("invalid_range", f"low ({low:g}) must not exceed high ({high:g}).", field="low")
    values = np.linspace(low, high, count)
    return name, values, system.with_parameters(**{name: values})


def _first_valid(system: System, name: str, values: list[float], field: str) -> float:
    """The first of `values` that the map accepts for the parameter. Refuses the request if there is none."""
    for value in values:
        try:
            system.map.inputs.parameters.model_validate({**system.parameters, name: value})
        except ValidationError as error:
            problem = refusal(error.errors())
        else:
            return value
    raise CasecastError(problem.code, f"The sweep cannot reach {value:g}. {problem.detail}", field=field)
