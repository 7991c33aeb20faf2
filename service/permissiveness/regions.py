"""One region of a forecast."""

from datetime import date
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db import jobs
from models.forecasting.methods.permissiveness.analyses.curves import Curves, curves_of, followed
from service.datasets.views import plain_number
from service.forecasts.stored import load_forecast, load_region, quantiles_of, reason_for
from service.jobs.schemas import Reason
from service.openapi import example
from service.permissiveness import examples
from service.permissiveness.loading import controller_parameters, task_around


class State(BaseModel):
    """The controller at the origin, and what its P-array says of day 21."""

    mean7: float = Field(description="D: the daily mean of the last week, or of the last period.")
    model_infected: float = Field(description="I.")
    permissiveness: float = Field(description="v.")
    growth: float | None = Field(description="Per day. Null until it is defined.")
    growth_bin: int | None
    permissiveness_bin: int
    transitions: int = Field(description="The sum of the P-array.")
    states_seen: int
    counts: list[int] = Field(description="Today's row of the P-array.")
    projection: float | None = Field(
        description="The daily mean of the week to day 21. Null in an unseen state."
    )
    expected_daily_cases: float | None = Field(description="The same for days 18 to 24.")
    blended_growth: float | None = Field(None, description="Pooled: the growth that sets `growth_bin`.")
    level: float | None = Field(None, description="Pooled: `mean7` without the noise of small counts.")
    highest_level: float | None = Field(None, description="Pooled: the highest `level` so far.")


class Step(BaseModel):
    horizon: int
    period_start: date
    period_end: date
    quantiles: list[float] = Field(description="One for each of `levels`.")


class ForecastRegion(BaseModel):
    model_config = example(examples.REGION)

    region: str
    name: str | None
    population: int | float | None
    parent: str | None
    model: str
    origin: date
    levels: list[float]
    steps: list[Step] = Field(description="Empty for a region with a reason.")
    reason: Reason | None
    parameters: dict[str, Any] = Field(description="The model's, with every default filled in.")
    fitted: dict[str, Any] = Field(description="What the model learnt, for all regions and for this one.")
    state: State | None = Field(description="Null where no controller ran.")
    curves: Curves | None = Field(description="Null where no controller ran, and with `curves=false`.")


def region_view(connection: Connection, forecast_id: str, code: str, with_curves: bool) -> ForecastRegion:
    job = load_forecast(connection, forecast_id)
    result = load_region(connection, job, code)
    quantiles = quantiles_of(job, [result])
    settings, region = quantiles.settings, result.region
    reason = reason_for(connection, job, code) if result.quantiles is None else None
    curves = None
    if with_curves and result.state is not None:
        parameters = controller_parameters(job)
        panel = followed(task_around(connection, job, code), parameters)
        curves = curves_of(panel.take([panel.rows[code]]), parameters)
    return ForecastRegion(
        region=code,
        name=region.name,
        population=plain_number(region.population),
        parent=region.parent,
        model=settings.model,
        origin=settings.origin,
        levels=settings.quantiles,
        steps=[
            Step(horizon=index + 1, period_start=first, period_end=last, quantiles=values[index].tolist())
            for values in quantiles.asked
            for index, (first, last) in enumerate(quantiles.steps)
        ],
        reason=Reason(region=code, code=reason[0], message=reason[1]) if reason else None,
        parameters=settings.parameters,
        fitted=jobs.result(connection, job.id)["fitted"] | result.fitted,
        state=State(**result.state) if result.state else None,
        curves=curves,
    )
