"""Each region's answers: growth, Rt, trend, rates, the peak, and the chance of passing a threshold."""

from datetime import date
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from db.engine.database import Database
from db.jobs import forecasts, jobs
from db.jobs.kinds import FORECAST
from models.answers.growth import Interval, reproduction_number
from models.answers.peak import PeakForecast
from models.answers.summary import Summary, per_100k
from models.answers.thresholds import chances_by_step, chances_in_any_step, to_thresholds
from models.errors import CasecastError
from models.forecasting.paths import in_weeks
from models.forecasting.result import Quantiles
from models.forecasting.scale import Scale
from models.nulls import to_nullable
from models.types import Floats, Input
from service.forecasts.ranking import (
    SUMMARY_EXAMPLE,
    RegionSummary,
    summary_fields,
)
from service.forecasts.schemas import VALUES_PER_PAGE, RegionQuery
from service.forecasts.stored import load_forecast, load_page, stored_scale
from service.http.openapi import example
from service.http.paging import Page

_VALUES_PER_STEP = 25  # about the number of quantiles that are loaded for a step


class ThresholdQuery(Input):
    threshold: float | None = Field(
        None, ge=0, le=1e12, description="A count in one step, for `chance_above`."
    )
    threshold_per_100k: float | None = Field(None, ge=0, le=1e5, description="The same, as a rate.")
    step: Literal["week"] | None = Field(
        None, description="Take a forecast by day in whole weeks, thresholds too."
    )

    @property
    def has_threshold(self) -> bool:
        return (self.threshold, self.threshold_per_100k) != (None, None)


class Questions(ThresholdQuery, RegionQuery):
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
            "chance_above_any": 0.31,
            "peak": {
                "date": {"value": "2024-03-31", "low": "2024-03-03", "high": "2024-05-12"},
                "size": {"value": 171.5, "low": 104.0, "high": 402.3},
            }
            | {"chance_passed": 0.08, "chance_later": 0.41, "of": "season", "cut_off": False}
            | {"since": "2023-09-03", "until": "2024-09-01"},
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
    chance_above_any: float | None = Field(description="Of passing the threshold in at least one step.")
    peak: PeakForecast | None = Field(
        description="Null with very few cases, and in forecasts of release 0.1.0."
    )
    steps: list[StepAnswer]


def answer_page(database: Database, forecast_id: str, questions: Questions) -> Page[RegionAnswers]:
    with database.read() as connection:
        job = load_forecast(connection, forecast_id)
        result = jobs.result(connection, job.id, FORECAST)
        size = max(VALUES_PER_PAGE // (job.settings.horizon * _VALUES_PER_STEP), 1)
        quantiles, cursor = load_page(connection, job, questions.region, questions.cursor, size)
        only = quantiles.regions[0].code if len(quantiles.regions) == 1 else None
        summaries = forecasts.load_summaries(connection, job.id, only)
    scale = stored_scale(result)
    quantiles, thresholds = prepare_thresholds(quantiles, questions, scale, result.counts == "level")
    by_step = chances_by_step(quantiles, thresholds, scale)
    in_any = to_nullable(chances_in_any_step(quantiles, thresholds, scale))
    items = [
        RegionAnswers(
            **summary_fields(region, summary, scale),
            rt=_find_rt(summary, questions),
            threshold=threshold,
            chance_above_any=in_any[row],
            steps=_describe_steps(quantiles, row, by_step[row], scale),
        )
        for row, (region, threshold) in enumerate(
            zip(quantiles.regions, to_nullable(thresholds), strict=True)
        )
        if (summary := summaries[region.code])
    ]
    return Page(items=items, next=cursor)


def prepare_thresholds(
    quantiles: Quantiles, asked: ThresholdQuery, scale: Scale, is_stock: bool
) -> tuple[Quantiles, Floats]:
    """The forecast in the steps that were asked for, and each region's threshold or NaN."""
    _check_threshold(asked, scale)
    step, horizon = quantiles.settings.step, quantiles.settings.horizon
    if asked.step not in (None, step):
        if step != "day" or horizon < 7:
            detail = f"A forecast of {horizon} {step}s has no whole weeks. Leave step out."
            raise CasecastError("step_mismatch", detail, field="step")
        quantiles = in_weeks(quantiles, scale, is_stock)
    return quantiles, to_thresholds(quantiles.regions, scale, asked.threshold, asked.threshold_per_100k)


def _check_threshold(questions: ThresholdQuery, scale: Scale) -> None:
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


def _describe_steps(quantiles: Quantiles, row: int, chances: Floats, scale: Scale) -> list[StepAnswer]:
    medians = quantiles.values[row, :, np.searchsorted(quantiles.levels, 0.5)].tolist()
    return [
        StepAnswer(
            horizon=index + 1,
            period_start=first,
            period_end=last,
            median=medians[index],
            median_per_100k=per_100k(medians[index], scale.people(quantiles.regions[row])),
            chance_above=chance,
        )
        for index, ((first, last), chance) in enumerate(
            zip(quantiles.steps, to_nullable(chances), strict=True)
        )
    ]


def _find_rt(summary: Summary, questions: Questions) -> Interval | None:
    mean, deviation = questions.generation_interval, questions.generation_interval_sd
    if not (mean and summary.growth.rate):
        return None
    return reproduction_number(summary.growth.rate, mean, mean / 2 if deviation is None else deviation)
