"""The request types of a map, made from its definition: a preset, overridden by what the user gives."""

from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, Literal, Self, cast

from pydantic import Field, create_model, model_validator

from models.maps.contract import Initial, Map, System
from models.step_rates import MAX_STEPS
from models.types import Input


# The part that every request shares. `_request` makes a subclass for each map and analysis.
class Setup(Input):
    map: ClassVar[Map]
    preset: str | None = None
    parameters: Input
    initial: Initial

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        preset = cls.map.inputs.presets.get(str(given.get("preset")))
        merged = dict(given)
        for part in ("parameters", "initial"):
            overrides = {} if given.get(part) is None else given[part]
            if isinstance(overrides, dict):
                merged[part] = apply_overrides(cls.map, getattr(preset, part, {}), overrides)
        return merged

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        system = self.system()
        self.map.inputs.check_start(system.start, system.rates())
        return self

    def system(self) -> System:
        return System(self.map, dict(self.parameters), self.initial.state())


class SimulationOptions(Input):
    steps: int | None = Field(None, ge=0, le=MAX_STEPS, description="Default: the preset's, or the map's.")


def apply_overrides(model: Map, base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The values of `base` updated with `overrides`, less those that exclude one of `overrides`."""
    gives_alternative = any(overrides.get(name) is not None for name in model.inputs.alternatives)
    dropped = model.inputs.alternatives if gives_alternative else ()
    return {**{name: value for name, value in base.items() if name not in dropped}, **overrides}


def simulation_request(model: Map) -> type[Setup]:
    return _request(model, "simulation", SimulationOptions, model.inputs.parameters)


def analysis_request(model: Map, name: str) -> type[Setup]:
    """The request type of an analysis, with the fields of `Setup` and the analysis's options side by side."""
    found = model.analysis(name)
    return _request(model, name, found.options, found.parameters or model.inputs.parameters)


@cache
def _request(model: Map, name: str, options: type[Input], parameters: type[Input]) -> type[Setup]:
    """Make a subclass of `Setup` with the map's presets, parameters and start, and these options."""
    presets: Any = Literal[tuple(model.inputs.presets)]
    bases: Any = (options, Setup)
    created = create_model(
        f"{model.name}-{name}-request".title().replace("-", ""),
        __base__=bases,
        preset=(presets | None, Field(None, description="Values to start from, in place of the defaults.")),
        parameters=(parameters, Field(default_factory=parameters)),
        initial=(model.inputs.initial, Field(default_factory=model.inputs.initial)),
    )
    request = cast(type[Setup], created)
    request.map = model
    return request
