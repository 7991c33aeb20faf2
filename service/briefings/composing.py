"""Puts a briefing's facts into words. Every list is bounded, so that it fills two pages at most."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain

import numpy as np

from models.answers.peak import PeakForecast
from models.answers.scope import Selection
from models.answers.summary import Summary, per_100k
from models.answers.trend import Trend
from models.backtests.request import YARDSTICK
from models.backtests.scoreboard import FEW_ORIGINS
from models.errors import concerning
from models.forecasting.result import Quantiles
from models.regions import Region
from service.briefings.choropleth import map_picture, shade_outlooks
from service.briefings.document import Cell, Document, Paragraph, Picture, Section, TableColumn
from service.briefings.drawing import FALLING, RISING
from service.briefings.facts import Facts, Provenance, Record, choose_charted
from service.briefings.fan import Fan, fan_picture
from service.forecasts.change_summary import summarise_changes
from service.forecasts.wording import Terms, name_region, shorten
from service.language import Language

WATCHED = 8  # regions in the table
CAVEATS = 7
ANNOTATIONS = 4
# These say what was handled well, and give a reader no reason for doubt.
_ROUTINE = ("weekday_pattern", "summed_from_children", "signals_unused", "trees_unavailable")


def compose(facts: Facts, language: Language, today: date) -> Document:
    issued, t = facts.issued, language.t
    terms = Terms.of(issued.quantiles.settings, issued.observed, language)
    pictures = choose_pictures(facts, terms)
    lead = [*warn_of_age(facts, terms, today), Paragraph(" ".join(describe_whole(facts, terms)))]
    sections = [
        Section(paragraphs=lead, pictures=pictures),
        Section(t("What changed"), _list_changes(facts, terms)),
        _list_watched(facts, terms),
        Section(t("Track record"), [Paragraph(" ".join(_describe_record(facts.record, language)))]),
        Section(t("Annotations"), list(_list_annotations(facts, terms))),
        Section(t("Caveats"), [Paragraph(text) for text in _list_caveats(facts, terms)]),
    ]
    return Document(
        language.code,
        t("Forecast briefing"),
        write_headline(facts.source, facts.selection, issued.summaries, terms),
        t(
            "Reports to {date}, and the forecast for {span}",
            date=language.date(terms.settings.origin),
            span=terms.span,
        ),
        [section for section in sections if section.paragraphs],
        " ".join(filter(None, [facts.source.credit(terms), language.look_up("catalogue", "credit")])),
    )


def write_headline(
    source: Provenance, selection: Selection, summaries: Mapping[str, Summary], terms: Terms
) -> str:
    trends = [summaries[region.code].trend for region in selection.regions]
    return f"{source.name_place(selection.top)}: {terms.headline(trends)}"


def warn_of_age(facts: Facts, terms: Terms, today: date) -> Iterator[Paragraph]:
    language, t, origin = terms.language, terms.language.t, terms.settings.origin
    if (last := facts.source.data_until) > origin:
        dates = {"origin": language.date(origin), "last": language.date(last)}
        yield Paragraph(
            t("This forecast starts from {origin}, but the data now runs to {last}.", **dates),
            is_warning=True,
        )
    elif facts.source.is_superseded:
        yield Paragraph(t("The data has changed since this forecast was made."), is_warning=True)
    if facts.source.annotations_changed:
        yield Paragraph(t("The annotations are no longer those that this forecast used."), is_warning=True)
    if facts.issued.quantiles.steps[-1][1] < today:
        yield Paragraph(t("This forecast is for days that have already passed."), is_warning=True)


def describe_whole(facts: Facts, terms: Terms) -> Iterator[str]:
    issued, t, top = facts.issued, terms.language.t, facts.selection.top
    if top:
        yield from _describe_region(issued.summaries[top.code], issued.blocks, terms)
        yield from _describe_nowcast(issued.quantiles.take([issued.rows[top.code]]).with_nowcast, terms)
    elif terms.unit == "count":
        own = [issued.summaries[region.code] for region in facts.selection.regions]
        reported = sum(one.latest if one.reported is None else one.reported for one in own)
        expected = terms.per(terms.amount(sum(one.expected.value for one in own) / issued.blocks))
        yield t("Reported for {span}, in all regions together: {n}.", span=terms.latest_span, n=reported)
        if terms.amount(estimated := sum(one.latest for one in own)) != terms.amount(reported):
            yield t("Allowing for late and irregular reports, about {n}.", n=estimated)
        yield t("Their forecasts add up to {n}, on average.", n=expected)
    if facts.peak:
        yield _describe_peak(facts.peak, terms)


def _describe_region(summary: Summary, blocks: float, terms: Terms) -> Iterator[str]:
    t, expected = terms.language.t, summary.expected
    latest = terms.amount(summary.latest)
    if summary.reported is not None:
        yield t("Reported for {span}: {n}.", span=terms.latest_span, n=terms.amount(summary.reported))
    if summary.reported is None or terms.amount(summary.reported) != latest:
        yield (
            t("Allowing for late and irregular reports, about {n}.", n=latest)
            if summary.reported is not None
            else t("Estimated for {span}: {n}.", span=terms.latest_span, n=latest)
        )
    yield t(
        "Expected for {span}: {n} on average, with a 90% range of {range}.",
        span=terms.span,
        n=terms.per(terms.amount(expected.value / blocks)),
        range=terms.language.range(expected.low / blocks, expected.high / blocks),
    )


def _describe_nowcast(quantiles: Quantiles, terms: Terms) -> Iterator[str]:
    """Of one region's last step. The chart shows the others."""
    language, last = terms.language, quantiles.past - 1
    low, median, high = quantiles.at([0.05, 0.5, 0.95])[0, last]
    if quantiles.past and not np.isnan(median):
        yield language.t(
            "Nowcast for {span}, once all reports are in: {n}, with a 90% range of {range}.",
            span=language.span(*quantiles.steps[last]),
            n=terms.amount(median),
            range=language.range(low, high),
        )


def _describe_peak(peak: PeakForecast, terms: Terms) -> str:
    language, t = terms.language, terms.language.t
    which = t("this season's peak") if peak.of == "season" else t("this wave's peak")
    return t(
        "The chance that {peak} has passed is {passed}, and that it comes after this forecast ends, {later}.",
        peak=which,
        passed=language.chance(peak.chance_passed),
        later=language.chance(peak.chance_later),
    )


def choose_pictures(facts: Facts, terms: Terms) -> list[Picture]:
    issued = facts.issued
    region = choose_charted(facts.selection, issued.summaries)
    fan = Fan.of(region, issued.quantiles, issued.observed, facts.late_periods)
    pictures = [
        fan_picture(facts.source.name_place(region), fan, facts.annotations_for([region.code]), terms)
    ]
    if facts.outlines and (
        mapped := {c: s for c, s in issued.summaries.items() if c in facts.outlines.regions}
    ):
        shading = shade_outlooks(mapped, terms)
        pictures.append(map_picture(shading.title, facts.outlines, shading, terms))
    return pictures


def _list_changes(facts: Facts, terms: Terms) -> list[Paragraph]:
    language, changes = terms.language, facts.changes
    if changes is None or changes.previous is None:
        return [Paragraph(language.t("There is no earlier forecast to compare with."))]
    since = language.t(
        "Against the forecast from data to {date}.", date=language.date(changes.previous.origin)
    )
    findings = summarise_changes(changes, terms)
    return [
        Paragraph(since),
        *(Paragraph(one.text, language.look_up("change", one.topic) or "") for one in findings),
    ]


def choose_watched(
    regions: Sequence[Region], summaries: Mapping[str, Summary], blocks: float
) -> list[Region]:
    """Those that are likely to rise, by their expected increase; then the others, by what they expect."""

    def urgency(region: Region) -> tuple[bool, float]:
        summary = summaries[region.code]
        is_rising = summary.trend.label == "rising"
        return is_rising, summary.expected.value / blocks - summary.latest * is_rising

    return sorted(regions, key=urgency, reverse=True)[:WATCHED]


def _list_watched(facts: Facts, terms: Terms) -> Section:
    issued, language, t = facts.issued, terms.language, terms.language.t
    if len(facts.selection.regions) < 2:
        return Section()
    regions = choose_watched(facts.selection.regions, issued.summaries, issued.blocks)
    own = [issued.summaries[region.code] for region in regions]
    expected = [np.array([s.expected.value, s.expected.low, s.expected.high]) / issued.blocks for s in own]
    rates = [
        per_100k(row[0], issued.scale.people(region)) for row, region in zip(expected, regions, strict=True)
    ]

    def cells(values: Iterable[float | None]) -> list[Cell]:
        return [Cell("\N{EN DASH}" if value is None else terms.amount(value)) for value in values]

    latest = t("last month") if terms.block == "month" else t("last week")
    reported, estimated = cells(one.reported for one in own), cells(one.latest for one in own)
    columns = [
        TableColumn(t("Region"), "", [Cell(name_region(region)) for region in regions], is_number=False),
        TableColumn(
            t("Outlook"),
            t("and its chance"),
            [_show_outlook(one.trend, terms) for one in own],
            is_number=False,
        ),
        TableColumn(t("Reported"), latest, reported),
        *([TableColumn(t("Estimated"), latest, estimated)] if estimated != reported else []),
        TableColumn(t("Expected"), terms.per(t("mean")), cells(row[0] for row in expected)),
        TableColumn(t("Range"), language.percent(0.9), [Cell(language.range(*row[1:])) for row in expected]),
        *(
            [TableColumn(t("Expected"), t("per 100,000"), cells(rates))]
            if any(rate is not None for rate in rates)
            else []
        ),
    ]
    about = t("First those that are likely to rise, by their expected increase. Then those that expect most.")
    return Section(t("Regions to watch"), [Paragraph(about)], table=columns)


def _show_outlook(trend: Trend, terms: Terms) -> Cell:
    chance = "" if trend.label == "uncertain" else f" ({terms.language.chance(trend.probability)})"
    return Cell(terms.outlook(trend) + chance, {"rising": RISING, "falling": FALLING}.get(trend.label))


def _describe_record(record: Record | None, language: Language) -> Iterator[str]:
    t = language.t
    if record is None:
        yield t("This model has no track record on this data yet. A backtest would show how far to trust it.")
        return
    held = language.percent(record.score.coverage_90)
    yield {
        "schedule": t(
            "In {n} scheduled {n|forecast|forecasts}, the 90% range held {held} of what was then reported.",
            n=record.origins,
            held=held,
        ),
        "backtest": t(
            "In a backtest from {n} past {n|date|dates}, the 90% range held {held} of what was then reported.",
            n=record.origins,
            held=held,
        ),
    }[record.kind]
    if (skill := record.score.log_skill) is not None and record.score.model != YARDSTICK:
        gap = language.percent(abs(skill))
        yield (
            t("It scored {gap} better than assuming no change.", gap=gap)
            if skill >= 0
            else t("It scored {gap} worse than assuming no change.", gap=gap)
        )
    doubts = ["few_origins"] * (record.origins < FEW_ORIGINS) + ["revised_data"] * record.saw_revisions
    yield from (language.look_up("warning", code) or "" for code in doubts)


def _list_codes(facts: Facts) -> set[str]:
    return {region.code for region in chain(facts.selection.with_top, *facts.selection.levels)}


def _list_annotations(facts: Facts, terms: Terms) -> Iterator[Paragraph]:
    """The latest of those that the forecast used."""
    language, t = terms.language, terms.language.t
    used = sorted(facts.annotations_for(_list_codes(facts)), key=lambda one: one.start, reverse=True)
    names = {region.code: name_region(region) for region in facts.issued.observed.regions}
    for one in used[:ANNOTATIONS]:
        place = names.get(one.region, shorten(one.region)) if one.region else t("All regions")
        text = f"{place}, {language.span(one.start, one.last)}. {one.note or ''}"
        yield Paragraph(shorten(text, 160), terms.name_annotation(one.kind))
    if len(used) > ANNOTATIONS:
        yield Paragraph(t("The forecast used {n} more.", n=len(used) - ANNOTATIONS))


def _count_unmapped(facts: Facts) -> int:
    """At the level of the tree that the map shows."""
    drawn = facts.outlines.regions.keys() if facts.outlines else set[str]()
    levels = ({region.code for region in level} for level in facts.selection.levels)
    return min((len(codes - drawn) for codes in levels if codes & drawn), default=0)


def _list_caveats(facts: Facts, terms: Terms) -> Iterator[str]:
    language, t = terms.language, terms.language.t
    yield t(
        "A 90% range should hold nine reports in ten. No forecast foresees a new variant or a change in testing."
    )
    yield t(
        "“Likely” is a chance above 50%, “almost surely” 95% or more. A change within 10%, or chance, is stable."
    )
    codes = _list_codes(facts)
    if missing := len({code for reason in facts.reasons for code in reason.regions}):
        yield t("{n} {n|region has|regions have} no forecast.", n=missing)
    if unmapped := _count_unmapped(facts):
        yield t("{n} {n|region has|regions have} no boundary, and {n|is|are} not on the map.", n=unmapped)
    warnings = [notice for notice in concerning(facts.warnings, codes) if notice.code not in _ROUTINE]
    # Those about all regions, or most, come first.
    for notice in sorted(warnings, key=lambda notice: -len(notice.regions or codes))[:CAVEATS]:
        extent = (
            f" ({t('{n} {n|region|regions}', n=len(notice.regions))})"
            if notice.regions and len(codes) > 1
            else ""
        )
        yield (language.look_up("warning", notice.code) or shorten(notice.message, 300)) + extent
    if len(warnings) > CAVEATS:
        yield t("The forecast has {n} more {n|warning|warnings}.", n=len(warnings) - CAVEATS)
