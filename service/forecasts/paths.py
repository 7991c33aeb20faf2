"""Sample paths of a stored forecast."""

from datetime import date

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db import forecasts, jobs
from db.engine import Database
from db.job_kinds import FORECAST
from db.jobs import ForecastJob
from models.errors import CasecastError
from models.forecasting.paths import Sampler
from models.regions import with_descendants
from service.forecasts.schemas import VALUES_PER_PAGE, RegionQuery
from service.forecasts.stored import load_forecast, load_page, quantiles_of
from service.openapi import example
from service.paging import Page

MAX_DRAWS = 100_000_000  # for a parent, whose paths follow those of all its descendants


class PathOptions(RegionQuery):
    count: int = Field(100, ge=1, le=1000, description="Paths for each region.")
    seed: int = Field(0, ge=0, le=2**31 - 1)


class RegionPaths(BaseModel):
    model_config = example(
        {"region": "north", "dates": ["2024-03-10", "2024-03-17"], "paths": [[101.5, 96.2]]}
    )

    region: str
    dates: list[date] = Field(description="The last day of each step.")
    paths: list[list[float]] = Field(description="[path][step]. Path n of every region is the same future.")


def path_page(database: Database, forecast_id: str, options: PathOptions) -> Page[RegionPaths]:
    with database.read() as connection:
        job = load_forecast(connection, forecast_id)
        size = max(VALUES_PER_PAGE // (job.settings.horizon * options.count), 1)
        shown, cursor = load_page(connection, job, options.region, options.cursor, size)
        sampler, rows = _sampler(connection, job, [region.code for region in shown.regions], options)
    dates = [last for _, last in shown.steps]
    items = [
        RegionPaths(
            region=region.code, dates=dates, paths=np.round(sampler.paths(rows[region.code]).T, 2).tolist()
        )
        for region in shown.regions
    ]
    return Page(items=items, next=cursor)


def _sampler(
    connection: Connection, job: ForecastJob, codes: list[str], options: PathOptions
) -> tuple[Sampler, dict[str, int]]:
    """A sampler of these regions and their descendants, and the row of each in it."""
    family = with_descendants(codes, jobs.recorded_regions(connection, job.id))
    if len(family) * job.settings.horizon * options.count > MAX_DRAWS:
        detail = (
            f"These regions and their descendants would take over {MAX_DRAWS:,} draws. Give a smaller count."
        )
        raise CasecastError("too_many_paths", detail, field="count")
    held = quantiles_of(job, forecasts.load_regions(connection, job.id, family))
    result = jobs.result(connection, job.id, FORECAST)
    sampler = Sampler(
        held.regions,
        held.values,
        held.levels,
        held.steps,
        result.dependence,
        options.count,
        options.seed,
        result.summed,
    )
    return sampler, {region.code: row for row, region in enumerate(held.regions)}
