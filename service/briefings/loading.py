"""Gathers a stored forecast's briefing, or one of its pictures."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Literal

from pydantic import Field
from sqlalchemy import Connection

from db.data import datasets, series
from db.jobs import forecasts, jobs
from db.jobs.jobs import ForecastJob
from db.jobs.kinds import BACKTEST, FORECAST
from db.schedules import schedules
from models.answers.changes import Issued
from models.answers.scope import AT_A_GLANCE, Scope, select_regions
from models.answers.thresholds import chances_in_any_step
from models.backtests.scoreboard import FEW_ORIGINS
from models.errors import CasecastError
from models.nulls import to_nullable
from models.types import Name
from service.annotations.in_force import annotations_changed
from service.boundaries.operations import load_outlines
from service.briefings.choropleth import Shading, map_picture, shade_amounts, shade_chances, shade_outlooks
from service.briefings.document import Picture
from service.briefings.drawing import ImageFormat
from service.briefings.facts import Facts, Provenance, Record, choose_charted
from service.briefings.fan import Fan, fan_picture
from service.forecasts.answer_schemas import ThresholdQuery
from service.forecasts.changes import ChangesQuery, find_changes
from service.forecasts.stored import (
    load_annotations,
    load_issued,
    load_known_summaries,
    load_quantiles,
    load_reports,
    stored_scale,
)
from service.forecasts.thresholds import prepare_thresholds
from service.forecasts.wording import Terms
from service.language import Language, LanguageTag
from service.schedules import track_record

_BACKTESTS_SEARCHED = 20


class ChartQuery(ThresholdQuery):
    format: ImageFormat = "png"
    region: Name | None = Field(
        None, description="Default: the one that holds all others, or else expects most."
    )
    map: Literal["outlook", "rate", "chance"] | None = Field(
        None, description="A map of the regions within `region`. `chance` needs a threshold."
    )
    language: LanguageTag | None = Field(None, description="Default: by Accept-Language.")


def load_source(connection: Connection, job: ForecastJob) -> Provenance:
    dataset = datasets.get(connection, job.dataset_id)
    made_on = (job.finished_at or job.created_at).date()
    known = series.measure_history(connection, dataset.id, job.settings.measure)
    is_superseded = series.differs_from_latest(known, job.settings.data_version)
    return Provenance(
        dataset.name or dataset.id,
        made_on,
        is_superseded,
        known[-1].last_period,
        annotations_changed(connection, job),
    )


def load_facts(connection: Connection, job: ForecastJob, scope: Scope) -> Facts:
    """As much as a message needs. A briefing also takes `add_map_and_record`."""
    issued, result = load_issued(connection, job), jobs.result(connection, job.id, FORECAST)
    selection = select_regions(issued.quantiles.regions, scope, AT_A_GLANCE)
    top = (
        selection.top and forecasts.load_summaries(connection, job.id, selection.top.code)[selection.top.code]
    )
    return Facts(
        load_source(connection, job),
        issued,
        selection,
        result.late_periods,
        result.warnings,
        result.reasons,
        top.peak if top else None,
        changes=find_changes(connection, job, issued, selection, ChangesQuery()),
    )


def add_map_and_record(connection: Connection, job: ForecastJob, facts: Facts, parent: str | None) -> Facts:
    outlines = load_outlines(connection, job.dataset_id, parent)
    return replace(facts, outlines=outlines, record=_find_record(connection, job))


def _find_record(connection: Connection, job: ForecastJob) -> Record | None:
    """Real forecasts tell more than a backtest, once there are enough of them."""
    found = [*_list_schedule_records(connection, job), *islice(_list_backtest_records(connection, job), 1)]
    return max(found, key=lambda one: (min(one.origins, FEW_ORIGINS), one.kind == "schedule"), default=None)


def _list_schedule_records(connection: Connection, job: ForecastJob) -> Iterator[Record]:
    for schedule in schedules.page(connection, job.dataset_id, None, 10):
        record = track_record.summary(connection, schedule.id, None)
        if record.overall and (record.model, record.measure) == (job.settings.model, job.settings.measure):
            yield Record("schedule", len(record.by_origin), record.overall)


def _list_backtest_records(connection: Connection, job: ForecastJob) -> Iterator[Record]:
    model = job.settings.model
    for backtest in jobs.page(connection, BACKTEST, job.dataset_id, "succeeded", limit=_BACKTESTS_SEARCHED):
        settings = backtest.settings
        if (
            model in settings.models
            and settings.measure == job.settings.measure
            and settings.regions in (None, job.settings.regions)
        ):
            result = jobs.result(connection, backtest.id, BACKTEST)
            origins = sum(score.model == model for score in result.scores.by_origin)
            saw_revisions = any(notice.code == "revised_data" for notice in result.warnings)
            yield from (
                Record("backtest", origins, score, saw_revisions)
                for score in result.scores.by_model
                if score.model == model
            )


def load_picture(
    connection: Connection, job: ForecastJob, query: ChartQuery, language: Language
) -> tuple[Picture, str]:
    """The picture, and its source and date."""
    if query.has_threshold != (query.map == "chance"):
        raise CasecastError(
            "invalid_request", "A threshold and map=chance go together. Give both or neither.", field="map"
        )
    source, result = load_source(connection, job), jobs.result(connection, job.id, FORECAST)
    quantiles = load_quantiles(connection, job, [query.region] if query.region and not query.map else None)
    summaries = load_known_summaries(connection, job, None if query.map else query.region)
    selection = select_regions(quantiles.regions, Scope(parent=query.region))
    region = choose_charted(selection, summaries)
    issued = Issued(quantiles, summaries, stored_scale(result), load_reports(connection, job, region.code))
    terms = Terms.of(job.settings, issued.observed, language)
    if not query.map:
        fan = Fan.of(region, quantiles, issued.observed, result.late_periods)
        annotations = load_annotations(connection, job, region.code)
        return fan_picture(source.name_place(region), fan, annotations, terms), source.credit(terms)
    if not (outlines := load_outlines(connection, job.dataset_id, query.region)):
        detail = f"No region here has a boundary. PUT a file to /v1/datasets/{job.dataset_id}/boundaries."
        raise CasecastError("no_boundaries", detail, field="map")
    shading = _shade(
        issued, [row for row, r in enumerate(quantiles.regions) if r.code in outlines.regions], query, terms
    )
    return map_picture(
        f"{source.name_place(selection.top)}: {shading.title}", outlines, shading, terms
    ), source.credit(terms)


def _shade(issued: Issued, rows: list[int], query: ChartQuery, terms: Terms) -> Shading:
    quantiles, scale, t = issued.quantiles.take(rows), issued.scale, terms.language.t
    summaries = {region.code: issued.summaries[region.code] for region in quantiles.regions}
    if query.map == "outlook":
        return shade_outlooks(summaries, terms)
    if query.map == "chance":
        quantiles, thresholds = prepare_thresholds(quantiles, query, scale, terms.is_level)
        chances = zip(summaries, to_nullable(chances_in_any_step(quantiles, thresholds, scale)), strict=True)
        amount = terms.threshold(query.threshold, query.threshold_per_100k, quantiles.settings.step)
        return shade_chances(
            t("Chance of passing {threshold}", threshold=amount),
            {c: v for c, v in chances if v is not None},
            terms,
        )
    expected = {code: summary.expected.value / issued.blocks for code, summary in summaries.items()}
    rates = {
        r.code: expected[r.code] / people * 100_000 for r in quantiles.regions if (people := scale.people(r))
    }
    title = t("Expected per 100,000") if rates else t("Expected {measure}", measure=terms.measure)
    return shade_amounts(terms.per(title), rates or expected, terms)
