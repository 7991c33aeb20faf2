"""Each region's answers: growth, Rt, trend, rates and the chance of passing a threshold."""

from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from db import forecasts
from db.engine import Database
from models.answers.growth import Interval, reproduction_number
from models.answers.summary import per_100k
from models.errors import CasecastError
from models.forecasting.distribution import chance_above
from models.forecasting.result import Quantiles
from models.forecasting.scale import Scale
from service.forecasts.ranking import (
    SUMMARY_EXAMPLE,
    RegionSummary,
    summary_fields,
)
from service.forecasts.schemas import VALUES_PER_PAGE, RegionQuery
from service.forecasts.stored import load_forecast, load_page, load_scale
from service.openapi import example
from service.paging import Page

_VALUES_PER_STEP = 25  # about the number of quantiles that are loaded for a step


class Questions(RegionQuery):
    threshold: float | None = Field(
        None, ge=0, le=1e12, description="A count in one step, for `chance_above`."
    )
    threshold_per_100k: float | None = Field(None, ge=0, le=1e5, description="The same, as a rate.")
    generation_interval: float | None = Field(None, ge=0.1, le=100, description="Its mean in days, for `rt`.")
    generation_interval_sd: float | None = Field(None, ge=0, le=100, description="Default: half the mean.")


class StepAnswer(BaseModel):
    horizon: int
    period_start: date
    period_end: date
    median: float
    median_per_100k: float | None
    chance_above: float | None = Field(
        description="From 0.001 to 0.999, or 0 where the threshold cannot be passed. Null without a threshold."
    )


class RegionAnswers(RegionSummary):
    model_config = example(
        SUMMARY_EXAMPLE
        | {
            "rt": {"value": 1.12, "low": 1.01, "high": 1.24},
            "threshold": 150,
            "steps": [
                {"horizon": 1, "period_start": "2024-03-04", "period_end": "2024-03-10"}
                | {"median": 118.4, "median_per_100k": 9.87, "chance_above": 0.12}
            ],
        }
    )

    rt: Interval | None = Field(description="Null without a generation interval, or a growth rate.")
    threshold: float | None = Field(
        description="As a count. Null for a rate where the population is unknown."
    )
    steps: list[StepAnswer]


def answer_page(database: Database, forecast_id: str, questions: Questions) -> Page[RegionAnswers]:
    with database.read() as connection:
        job = load_forecast(connection, forecast_id)
        scale = load_scale(connection, job)
        _check_threshold(questions, scale)
        size = max(VALUES_PER_PAGE // (job.settings.horizon * _VALUES_PER_STEP), 1)
        quantiles, cursor = load_page(connection, job, questions.region, questions.cursor, size)
        only = quantiles.regions[0].code if len(quantiles.regions) == 1 else None
        summaries = forecasts.load_summaries(connection, job.id, only)
    items = [
        _answers(quantiles, row, RegionSummary(**summary_fields(region, summary, scale)), questions, scale)
        for row, region in enumerate(quantiles.regions)
        if (summary := summaries[region.code])
    ]
    return Page(items=items, next=cursor)


def _check_threshold(questions: Questions, scale: Scale) -> None:
    if questions.threshold_per_100k is None:
        return
    if questions.threshold is not None:
        raise CasecastError(
            "two_thresholds", "Give threshold or threshold_per_100k, not both.", field="threshold"
        )
    if scale.unit != "count":
        raise CasecastError(
            "not_a_count",
            f"The measure's unit is {scale.unit}, so it cannot be divided by a population. "
            "Give threshold, in the measure's own unit.",
            field="threshold_per_100k",
        )


def _answers(
    quantiles: Quantiles, row: int, summary: RegionSummary, questions: Questions, scale: Scale
) -> RegionAnswers:
    values, region, threshold = quantiles.values[row], quantiles.regions[row], questions.threshold
    population, ceiling = scale.people(region), scale.ceilings([region])
    if questions.threshold_per_100k is not None and population:
        threshold = questions.threshold_per_100k * population / 100_000
    chances = (
        None if threshold is None else np.round(chance_above(values, quantiles.levels, threshold, ceiling), 3)
    )
    medians = values[:, np.searchsorted(quantiles.levels, 0.5)].tolist()
    steps = [
        StepAnswer(
            horizon=index + 1,
            period_start=first,
            period_end=last,
            median=medians[index],
            median_per_100k=per_100k(medians[index], population),
            chance_above=None if chances is None else chances[index],
        )
        for index, (first, last) in enumerate(quantiles.steps)
    ]
    rt, mean, deviation = None, questions.generation_interval, questions.generation_interval_sd
    if mean and summary.growth.rate:
        rt = reproduction_number(summary.growth.rate, mean, mean / 2 if deviation is None else deviation)
    return RegionAnswers(**dict(summary), rt=rt, threshold=threshold, steps=steps)
