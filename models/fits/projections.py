"""Projections from a fit, side by side, in people and dates."""

from datetime import date, timedelta
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from models.errors import CasecastError, Notice
from models.maps.analyses.outbreaks import find_end_step
from models.maps.contract import Map
from models.maps.fitting.contract import Fit
from models.maps.orbits import simulate_orbit
from models.maps.requests import Setup, apply_overrides, simulation_request
from models.maps.results import Result, Series, finite_or_none, refusing_overflow
from models.nulls import to_nullable
from models.step_rates import StepRate
from models.types import Floats, Input
from models.validation import refusal

AS_FITTED = "as fitted"
END_SHARE = 1e-4  # An outbreak ends below this share of the fit's scale, as in the `signature` analysis.


class Scenario(Input):
    name: str = Field(min_length=1, max_length=100)
    parameters: dict[str, Any] = Field(
        {}, max_length=20, description="The map's, in place of the fitted. Step 0 is the last fitted date."
    )
    multipliers: dict[str, Annotated[float, Field(ge=0, le=100)]] = Field(
        {}, max_length=20, description="Factors for parameters, applied after `parameters`."
    )
    initial: dict[str, float] = Field({}, max_length=20, description="States to change, in the map's units.")


class ProjectionOptions(Input):
    days: int = Field(180, ge=1, le=3650, description="How far to project; rounded up to whole steps.")
    scenarios: list[Scenario] = Field([], max_length=12, description="Shown after the projection as fitted.")
    threshold: float | None = Field(
        None,
        gt=0,
        le=1e12,
        description="People below which the outbreak ends. Default: the fit's scale / 10,000 for active "
        "cases, and at least 1.",
    )


class Outcome(Result):
    name: str
    parameters: dict[str, Any]
    series: dict[str, Series] = Field(
        description="In people, one value a date; null outside the map's domain."
    )
    peak: float | None
    peak_date: date | None
    peak_at_edge: Literal["start", "end"] | None = Field(
        description="The highest value is the first or last one, so it is no peak: that lies outside the projection."
    )
    end_date: date | None = Field(description="The first date after the peak that is below the threshold.")
    final: dict[str, float | None] = Field(description="The last value of each series.")
    left_domain_on: date | None
    broken_condition: str | None


class Projections(Result):
    dates: list[date] = Field(description="From the last fitted date.")
    main_series: str = Field(description="The series that peaks and ends.")
    threshold: float
    scenarios: list[Outcome]
    warnings: list[Notice] = Field(description="Those of the fit, which hold for its projections too.")


def project(model: Map, fit: Fit, options: ProjectionOptions) -> Projections:
    """Run the map on from the last fitted date: first as fitted, and then under each scenario."""
    names = [AS_FITTED, *(scenario.name for scenario in options.scenarios)]
    if len(set(names)) < len(names):
        detail = f"Give each scenario a name of its own, other than {AS_FITTED!r}."
        raise CasecastError("duplicate_scenario", detail, field="scenarios")
    if (date.max - fit.last_date).days < options.days + model.rule.step_days:
        raise CasecastError("invalid_request", "The projection would end after the year 9999.", field="days")
    steps = -(-options.days // model.rule.step_days)
    dates = [fit.last_date + timedelta(days=step * model.rule.step_days) for step in range(steps + 1)]
    threshold = options.threshold or max(END_SHARE * fit.scale * (fit.observable == "active"), 1)
    setups = [
        _build_setup(model, fit, scenario, index - 1)
        for index, scenario in enumerate([Scenario(name=AS_FITTED), *options.scenarios])
    ]
    with refusing_overflow():
        outcomes = [
            _simulate_scenario(name, fit, setup, dates, threshold)
            for name, setup in zip(names, setups, strict=True)
        ]
    return Projections(
        dates=dates,
        main_series=next(iter(outcomes[0].series)),
        threshold=threshold,
        scenarios=outcomes,
        warnings=fit.warnings,
    )


def _build_setup(model: Map, fit: Fit, scenario: Scenario, index: int) -> Setup:
    """The fit's last state and parameters with a scenario's changes. `index` is -1 for the one as fitted."""
    request = simulation_request(model)
    given = apply_overrides(model, fit.onward.parameters, scenario.parameters)
    try:
        setup = request(parameters=given, initial=fit.onward.initial | scenario.initial)
        changed = {
            name: _multiply_parameter(setup, name, factor, index)
            for name, factor in scenario.multipliers.items()
        }
        return request(parameters=given | changed, initial=setup.initial)
    except ValidationError as error:
        raise (
            refusal(error.errors(), "scenarios", str(index)) if index >= 0 else _outside_domain_error(error)
        ) from None


def _outside_domain_error(error: ValidationError) -> CasecastError:
    detail = f"The last fitted date is outside the map's domain. {refusal(error.errors()).detail} Fit to another end."
    return CasecastError("outside_domain", detail)


def _multiply_parameter(setup: Setup, name: str, factor: float, index: int) -> Any:
    numbers = {key: value for key, value in setup.parameters if isinstance(value, int | float | StepRate)}
    if name not in numbers:
        raise CasecastError(
            "unknown_parameter",
            f"There is no number {name!r} to multiply. Use one of: {', '.join(numbers)}.",
            field=f"scenarios.{index}.multipliers",
        )
    value = numbers[name]
    if isinstance(value, StepRate):
        return {"values": [factor * part for part in value.values], "breakpoints": value.breakpoints}
    return factor * value


def _simulate_scenario(name: str, fit: Fit, setup: Setup, dates: list[date], threshold: float) -> Outcome:
    assert setup.map.fitter
    path = simulate_orbit(setup.system(), len(dates) - 1)
    people = setup.map.fitter.convert_to_people(fit, setup.parameters, path.in_domain)
    main = np.nan_to_num(next(iter(people.values())), nan=-np.inf)
    peak, end = finite_or_none(main.max()), find_end_step(main, threshold)
    padded = {key: np.pad(v, (0, len(dates) - len(v)), constant_values=np.nan) for key, v in people.items()}
    return Outcome(
        name=name,
        parameters=setup.parameters.model_dump(exclude_none=True),
        series={key: to_nullable(values) for key, values in padded.items()},
        peak=peak,
        peak_date=None if peak is None else dates[int(main.argmax())],
        peak_at_edge=None if peak is None else _find_edge(main),
        end_date=None if end is None else dates[end],
        final={key: finite_or_none(values[-1]) for key, values in padded.items()},
        left_domain_on=None if path.left_domain_at is None else dates[path.left_domain_at],
        broken_condition=path.broken_condition,
    )


def _find_edge(values: Floats) -> Literal["start", "end"] | None:
    known = values[np.isfinite(values)]
    return "start" if known[0] == known.max() else "end" if known[-1] == known.max() else None
