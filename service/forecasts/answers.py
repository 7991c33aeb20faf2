"""Routes for what people ask of a forecast: a ranking, each region's answers, and sample paths."""

from datetime import date
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db import forecasts, jobs
from db.jobs import Job
from models.answers.growth import Interval, reproduction_number
from models.answers.summary import per_100k
from models.errors import CasecastError
from models.forecasting.dependence import Dependence
from models.forecasting.distribution import chance_above
from models.forecasting.paths import Sampler
from models.forecasting.result import Quantiles
from models.regions import MAX_DEPTH, with_descendants
from models.types import Input, Name
from service.context import AppContext
from service.forecasts.ranking import (
    SUMMARY_EXAMPLE,
    Order,
    RankedRegion,
    RegionSummary,
    ranking,
    summary_fields,
)
from service.forecasts.stored import load_forecast, load_quantiles, quantiles_of
from service.jobs.routes import JobId
from service.openapi import example
from service.paging import REGIONS_PER_PAGE, NumberCursor, Page, RegionLimit, slice_of

router = APIRouter(prefix="/v1/forecasts/{id}")

VALUES_PER_PAGE = 500_000
MAX_DRAWS = 100_000_000  # for a parent, whose paths follow those of all its descendants


class Selection(Input):
    region: list[Name] | None = Field(None, max_length=100, description="Only this region. Repeatable.")
    cursor: str = Field("0", pattern=r"^[0-9]{1,9}$", description="The `next` of the page before.")


class Questions(Selection):
    threshold: float | None = Field(
        None, ge=0, le=1e12, description="A count in one step, for `chance_above`."
    )
    threshold_per_100k: float | None = Field(None, ge=0, le=1e5, description="The same, as a rate.")
    generation_interval: float | None = Field(None, ge=0.1, le=100, description="Its mean in days, for `rt`.")
    generation_interval_sd: float | None = Field(None, ge=0, le=100, description="Default: half the mean.")


class PathOptions(Selection):
    count: int = Field(100, ge=1, le=1000, description="Paths for each region.")
    seed: int = Field(0, ge=0, le=2**31 - 1)


class StepAnswer(BaseModel):
    horizon: int
    period_start: date
    period_end: date
    median: float
    median_per_100k: float | None
    chance_above: float | None = Field(description="From 0.001 to 0.999; null without a threshold.")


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


class RegionPaths(BaseModel):
    model_config = example(
        {"region": "north", "dates": ["2024-03-10", "2024-03-17"], "paths": [[101.5, 96.2]]}
    )

    region: str
    dates: list[date] = Field(description="The last day of each step.")
    paths: list[list[float]] = Field(description="[path][step]. Path n of every region is the same future.")


@router.get("/ranking", summary="Rank the regions of a forecast")
def read_ranking(
    context: AppContext,
    id: JobId,
    by: Annotated[
        Order, Query(description="Expected cases, their rate, growth, or the chance of rising.")
    ] = "expected",
    parent: Annotated[Name | None, Query(description="Only the children of this region.")] = None,
    level: Annotated[
        int | None, Query(ge=0, le=MAX_DEPTH, description="Only this level of the tree.")
    ] = None,
    cursor: NumberCursor = "0",
    limit: RegionLimit = REGIONS_PER_PAGE,
) -> Page[RankedRegion]:
    with context.database.read() as connection:
        return slice_of(ranking(connection, load_forecast(connection, id), by, parent, level), cursor, limit)


@router.get("/answers", summary="Read growth, Rt, trend, rates and the chance of passing a threshold")
def read_answers(
    context: AppContext, id: JobId, questions: Annotated[Questions, Query()]
) -> Page[RegionAnswers]:
    if questions.threshold is not None and questions.threshold_per_100k is not None:
        raise CasecastError(
            "two_thresholds", "Give threshold or threshold_per_100k, not both.", field="threshold"
        )
    with context.database.read() as connection:
        job = load_forecast(connection, id)
        quantiles, cursor = _page(connection, job, questions, job.settings["horizon"] * 25)
        only = quantiles.regions[0].code if len(quantiles.regions) == 1 else None
        summaries = forecasts.load_summaries(connection, job.id, only)
    items = [
        _answers(
            quantiles, row, RegionSummary(**summary_fields(region, summaries[region.code] or {})), questions
        )
        for row, region in enumerate(quantiles.regions)
    ]
    return Page(items=items, next=cursor)


@router.get("/paths", summary="Draw sample paths")
def read_paths(context: AppContext, id: JobId, options: Annotated[PathOptions, Query()]) -> Page[RegionPaths]:
    """Paths keep the dependence over time and between regions, on whichever page or request a region comes."""
    with context.database.read() as connection:
        job = load_forecast(connection, id)
        shown, cursor = _page(connection, job, options, job.settings["horizon"] * options.count)
        sampler, rows = _sampler(connection, job, [region.code for region in shown.regions], options)
    dates = [last for _, last in shown.steps]
    items = [
        RegionPaths(
            region=region.code, dates=dates, paths=np.round(sampler.paths(rows[region.code]).T, 2).tolist()
        )
        for region in shown.regions
    ]
    return Page(items=items, next=cursor)


def _page(connection: Connection, job: Job, selection: Selection, size: int) -> tuple[Quantiles, str | None]:
    """As many regions as fit on a page, if each takes `size` values."""
    start = int(selection.cursor)
    stop = start + max(VALUES_PER_PAGE // size, 1)
    if selection.region:
        codes = list(dict.fromkeys(selection.region))
        return load_quantiles(connection, job, codes[start:stop]), str(stop) if len(codes) > stop else None
    more = forecasts.load_regions(connection, job.id, start=stop, stop=stop + 1)
    return load_quantiles(connection, job, None, start, stop), str(stop) if more else None


def _answers(quantiles: Quantiles, row: int, summary: RegionSummary, questions: Questions) -> RegionAnswers:
    values, population, threshold = quantiles.values[row], summary.population, questions.threshold
    if questions.threshold_per_100k is not None and population:
        threshold = questions.threshold_per_100k * population / 100_000
    chances = None if threshold is None else np.round(chance_above(values, quantiles.levels, threshold), 3)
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


def _sampler(
    connection: Connection, job: Job, codes: list[str], options: PathOptions
) -> tuple[Sampler, dict[str, int]]:
    family = with_descendants(codes, jobs.recorded_regions(connection, job.id))
    if len(family) * job.settings["horizon"] * options.count > MAX_DRAWS:
        detail = (
            f"These regions and their descendants would take over {MAX_DRAWS:,} draws. Give a smaller count."
        )
        raise CasecastError("too_many_paths", detail, field="count")
    held = quantiles_of(job, forecasts.load_regions(connection, job.id, family))
    result = jobs.result(connection, job.id)
    dependence = Dependence(**result["dependence"])
    sampler = Sampler(
        held.regions,
        held.values,
        held.levels,
        held.steps,
        dependence,
        options.count,
        options.seed,
        result["summed"],
    )
    return sampler, {region.code: row for row, region in enumerate(held.regions)}
