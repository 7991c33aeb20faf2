"""Which regions, data and forecast a feed shows. No series is loaded, so an unchanged feed costs little."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import groupby

from sqlalchemy import Connection

from db import datasets, feeds, jobs, schedules, series
from db.datasets import Dataset
from db.feeds import Candidate
from db.job_kinds import FORECAST
from db.jobs import ForecastJob
from db.series import MeasureVersion
from models.calendars import Cadence
from models.errors import CasecastError
from models.forecasting.request import forecaster_named
from models.regions import Region, check_known, depths
from service import VERSION
from service.feeds.schemas import FeedQuery

# The forecast steps that can be put in the units of each row step.
_SHOWN_AS: dict[Cadence, tuple[Cadence, ...]] = {
    "day": ("day", "week", "month"),
    "week": ("day", "week"),
    "month": ("month",),
}


@dataclass(frozen=True)
class FeedSelection:
    query: FeedQuery
    dataset: Dataset
    data: MeasureVersion  # the latest
    step: Cadence
    regions: list[Region]
    forecast: ForecastJob | None
    etag: str


def select_feed(connection: Connection, dataset_id: str, query: FeedQuery) -> FeedSelection:
    dataset = datasets.get(connection, dataset_id)
    step = _step(query, dataset)
    if query.start and query.end and query.start > query.end:
        raise CasecastError("empty_range", "from is later than to. Swap them.", field="from")
    if query.model:
        forecaster_named(query.model)
    measure = series.resolve_measure(connection, dataset_id, _measure(connection, dataset_id, query))
    data = series.measure_history(connection, dataset_id, measure)[-1]
    everywhere = datasets.load_regions(connection, dataset_id)
    regions = _regions(everywhere, query)
    with closing(feeds.candidates(connection, dataset_id, data, query.model, query.schedule)) as found:
        chosen = latest_forecast(found, {region.code for region in regions}, step)
    forecast = jobs.find(connection, chosen.id, FORECAST) if chosen else None
    # Every region counts, since a parent's series may be the sum of children that are not shown.
    tree = [(region.code, region.name, region.parent) for region in everywhere]
    sources = VERSION, query, dataset.created_at, data, tree, chosen and chosen.id
    etag = f'W/"{hashlib.sha256(repr(sources).encode()).hexdigest()[:32]}"'  # Weak: it may be sent gzipped.
    return FeedSelection(query, dataset, data, step, regions, forecast, etag)


def latest_forecast(found: Iterable[Candidate], codes: set[str], step: Cadence) -> Candidate | None:
    """The one with the latest origin, so that trying a past origin or a few regions leaves displays alone.

    `found` is ordered by origin, latest first. A forecast of only some of `codes` is the last resort.
    """

    def rank(forecast: Candidate) -> tuple[int, bool, bool, str]:
        return forecast.data_version, forecast.step == step, forecast.regions is None, forecast.id

    partial = None
    usable = (forecast for forecast in found if forecast.step in _SHOWN_AS[step])
    for _, same_origin in groupby(usable, lambda forecast: forecast.origin):
        for forecast in sorted(same_origin, key=rank, reverse=True):
            if forecast.regions is None or codes.issubset(forecast.regions):
                return forecast
            if partial is None and codes.intersection(forecast.regions):
                partial = forecast
    return partial


def _step(query: FeedQuery, dataset: Dataset) -> Cadence:
    cadence = dataset.calendar.cadence
    if query.step not in (None, cadence) and cadence != "day":
        detail = f"The data is by {cadence}, so it cannot be shown by {query.step}. Leave step out."
        raise CasecastError("step_mismatch", detail, field="step")
    return query.step or cadence


def _measure(connection: Connection, dataset_id: str, query: FeedQuery) -> str | None:
    if query.schedule is None:
        return query.measure
    schedule = schedules.find(connection, query.schedule)
    if schedule is None or schedule.dataset_id != dataset_id:
        detail = f"This dataset has no schedule {query.schedule!r}. Use an id from /v1/schedules."
        raise CasecastError("unknown_schedule", detail, field="schedule")
    return query.measure or schedule.forecast.measure


def _regions(regions: Sequence[Region], query: FeedQuery) -> list[Region]:
    check_known(query.region or (), regions, "region")
    check_known([query.parent] if query.parent else (), regions, "parent")
    depth = {} if query.level is None else depths(regions)
    return [
        region
        for region in regions
        if (not query.region or region.code in query.region)
        and query.parent in (None, region.parent)
        and query.level == depth.get(region.code)
    ]
