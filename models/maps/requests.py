"""The request types of a map, made from its definition: a preset, overridden by what the user gives."""

from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, Literal, Self, cast

from pydantic import Field, create_model, model_validator

from models.maps.contract import Initial, Map, System
from models.step_rates import MAX_STEPS
from models.types import Input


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
        preset = cls.map.presets.get(str(given.get("preset")))
        filled = dict(given)
        for part in ("parameters", "initial"):
            own = {} if given.get(part) is None else given[part]
            if isinstance(own, dict):
                filled[part] = apply_overrides(cls.map, getattr(preset, part, {}), own)
        return filled

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        system = self.system()
        self.map.check_start(system.start, system.rates())
        return self

    def system(self) -> System:
        return System(self.map, dict(self.parameters), self.initial.state())


class SimulationOptions(Input):
    steps: int | None = Field(None, ge=0, le=MAX_STEPS, description="Default: the preset's, or the map's.")


def apply_overrides(model: Map, base: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    dropped = model.alternatives if any(own.get(name) is not None for name in model.alternatives) else ()
    return {**{name: value for name, value in base.items() if name not in dropped}, **own}


def simulation_request(model: Map) -> type[Setup]:
    return _request(model, "simulation", SimulationOptions, model.parameters)


def analysis_request(model: Map, name: str) -> type[Setup]:
    """The setup and the analysis's options, side by side."""
    found = model.analysis(name)
    return _request(model, name, found.options, found.parameters or model.parameters)


@cache
def _request(model: Map, name: str, options: type[Input], parameters: type[Input]) -> type[Setup]:
    presets: Any = Literal[tuple(model.presets)]
    bases: Any = (options, Setup)
    made = create_model(
        f"{model.name}-{name}-request".title().replace("-", ""),
        __base__=bases,
        preset=(presets | None, Field(None, description="Values to start from, in place of the defaults.")),
        parameters=(parameters, Field(default_factory=parameters)),
        initial=(model.initial, Field(default_factory=model.initial)),
    )
    request = cast(type[Setup], made)
    request.map = model
    return request
