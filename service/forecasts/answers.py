"""Each region's answers: growth, Rt, trend, rates, the peak, and the chance of passing a threshold."""

import numpy as np

from db.engine.database import Database
from db.jobs import forecasts, jobs
from db.jobs.kinds import FORECAST
from models.answers.growth import Interval, reproduction_number
from models.answers.summary import Summary, per_100k
from models.answers.thresholds import chances_by_step, chances_in_any_step
from models.forecasting.result import Quantiles
from models.forecasting.scale import Scale
from models.nulls import to_nullable
from models.types import Floats
from service.forecasts.answer_schemas import Questions, RegionAnswers, StepAnswer
from service.forecasts.ranking import summary_fields
from service.forecasts.schemas import VALUES_PER_PAGE
from service.forecasts.stored import load_forecast, load_page, stored_scale
from service.forecasts.thresholds import prepare_thresholds
from service.http.paging import Page

_VALUES_PER_STEP = 25  # about the number of quantiles that are loaded for a step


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
