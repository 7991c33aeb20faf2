"""Finds where a table keeps its time: in one column, in several, or in its header."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from service.reading.cells.dates import ParsedDate, parse_date, parse_season
from service.reading.cells.headings import fold, parse_heading
from service.reading.cells.vocabulary import TIME_TAGS
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.measures.find_columns import heading_rank
from service.reading.options import DateOrder, ImportOptions
from service.reading.report import choice_error
from service.reading.time.day_order import resolve_day
from service.reading.time.year_week_columns import (
    find_numbered_column,
    find_part_columns,
    find_year_column,
    guess_part_columns,
)

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
_AFFIXES = re.compile(r"(\D*)(\d.*\d)(\D*)", re.DOTALL)


@dataclass(frozen=True)
class TimeColumns:
    """`parts` names the columns by role: date, start, year, month, week, day."""

    parts: dict[str, str] = field(default_factory=dict)
    header: dict[str, ParsedDate] = field(default_factory=dict)  # for dates in columns, by column
    affix: str = ""  # the words that all those headings have beside the date
    as_of: str | None = None
    beside: dict[str, list[str]] = field(default_factory=dict)  # by affix, other columns for the same dates


def find_time_columns(table: Table, context: ReadContext) -> TimeColumns:
    options = context.options
    header, affix = _header_dates(table, options)
    if options.layout == "dates_in_columns" and not header:
        raise choice_error(
            "no_date_column", "No heading is a date.", "layout", ["long", "regions_in_columns"]
        )
    others = [column for column in table.columns if column.name not in header]
    chosen = table.column(options.date_column, "date_column") if options.date_column else None
    dated = [column for column in others[:500] if _holds_dates(column)]
    versions = [
        c for c in dated if c.heading.has_only("as_of", "date") and c.heading.has("as_of") and c is not chosen
    ]
    dated = [column for column in dated if column not in versions]
    in_header = options.layout == "dates_in_columns" or (
        not options.layout and not chosen and len(header) > 0
    )
    is_plain = all(stamp.kind != "long_period" for stamp in header.values())
    outweighs = len(header) > 2 * len(dated) and all(stamp.kind != "yearless" for stamp in header.values())
    if in_header and is_plain and (options.layout or not dated or outweighs):
        beside = _beside(others, header) if affix else {}
        return TimeColumns(
            find_year_column(others), header, affix, versions[0].name if versions else None, beside
        )
    parts = (
        _chosen(chosen, others, context)
        if chosen
        else _detected(dated, others, context.remembered.date_column)
    )
    if not parts and versions:
        return TimeColumns({"date": versions[0].name})
    if not parts and header:
        return TimeColumns({}, header, affix)
    if not parts:
        parts = guess_part_columns(others, None, context) or _last_resort(table)
    if "date" in parts:
        context.learned["date_column"] = parts["date"]
    return TimeColumns(parts, as_of=versions[0].name if versions else None)


def _header_dates(table: Table, options: ImportOptions) -> tuple[dict[str, ParsedDate], str]:
    labels = {column.name: column.label for column in table.columns if column.label}
    found = {name: stamp for name, label in labels.items() if (stamp := parse_date(label))}
    if len(found) > 1 and all(parse_season(labels[name]) for name in found):
        return {}, ""
    days = {name: stamp for name, stamp in found.items() if stamp.kind in ("day", "unordered")}
    # Region codes such as 2001, 190101 or MAR may pass for years and months, but their neighbours do not.
    strangers = sum(
        c.name not in found and bool(c.heading.unknown) and c.kind != "text" for c in table.columns[:60]
    )
    many = len(days) > len(found) / 2 or len(found) > max(strangers, 1)
    if many and len(found) >= 0.8 * sum(label.isdecimal() for label in labels.values()):
        return found, ""
    numbers = {name: int(label) for name, label in labels.items() if label.isdecimal() and len(label) < 6}
    values = list(numbers.values())
    steps = {later - earlier for earlier, later in pairwise(values)}
    has_dates = any(_holds_dates(column) for column in table.columns[:10] if column.name not in numbers)
    if len(values) > 2 and not has_dates:
        if steps in ({1}, {7}) and 30_000 < values[0] < 60_000:
            return {name: s for name in numbers if (s := parse_date(labels[name], serials=True))}, ""
        weeks = 31 < values[-1] <= 53 or parse_heading(table.title).has("week")
        unit = options.cadence or ("week" if weeks else None)
        if steps <= {1, -11, -51, -52} and unit in ("week", "month"):
            return {name: ParsedDate("yearless", (number,), unit) for name, number in numbers.items()}, ""
    in_rows = has_dates or any(
        c.heading.has_only("week", "month", "epi", "iso", "mmwr") for c in table.columns[:10]
    )
    return _affixed_dates(labels, options.measure or "cases", worded=not in_rows)


def _affixed_dates(
    labels: dict[str, str], measure: str, *, worded: bool
) -> tuple[dict[str, ParsedDate], str]:
    found = _by_affix(labels, worded=worded)

    def rank(affix: str) -> tuple[int, ...]:
        heading = parse_heading(affix)
        other = fold(measure) not in (heading.measure, fold(affix))
        return (
            other,
            heading.has("derived"),
            heading.measure != "cases",
            -len(found[affix]),
            *heading_rank(heading),
        )

    affix = min(found, key=rank, default="")
    least = 2 if parse_heading(affix).measure or parse_heading(affix).has("disease") else 3
    return (found[affix], affix) if len(found.get(affix, ())) >= least else ({}, "")


def _beside(columns: list[Column], header: dict[str, ParsedDate]) -> dict[str, list[str]]:
    found = _by_affix({column.name: column.label for column in columns}, worded=True)
    dates = list(header.values())
    return {affix: list(stamps) for affix, stamps in found.items() if list(stamps.values()) == dates}


def _by_affix(labels: dict[str, str], *, worded: bool) -> dict[str, dict[str, ParsedDate]]:
    """Headings such as X1.22.20 or cases_2020_03_01, and if `worded`, Malaria May 2023 or Week 5 Cases."""
    found: dict[str, dict[str, ParsedDate]] = {}
    for name, label in labels.items():
        match = _AFFIXES.fullmatch(label[:100])
        if worded and (cut := _cut_date(label[:100])):
            found.setdefault(cut[0], {})[name] = cut[1]
        elif (
            match
            and (stamp := parse_date(match[2]))
            and stamp.kind in ("day", "unordered", "week", "year_number")
        ):
            found.setdefault(f"{match[1]} {match[3]}".strip(), {})[name] = stamp
    return found


def _cut_date(label: str) -> tuple[str, ParsedDate] | None:
    """The words for a measure, and the date that stands before or after them."""
    words = label.replace("_", " ").split()
    for size in range(min(len(words) - 1, 4), 0, -1):
        for part, rest in ((words[-size:], words[:-size]), (words[:size], words[size:])):
            stamp, affix = parse_date(" ".join(part)), " ".join(rest)
            if (
                stamp
                and stamp.kind != "long_period"
                and (parse_heading(affix).measure or parse_heading(affix).has("disease"))
            ):
                return affix, stamp
    return None


def _holds_dates(column: Column) -> bool:
    if column.kind == "blank" or column.heading.has("birth", "season"):
        return False
    named = column.heading.has(*TIME_TAGS) and not column.heading.measure and not column.heading.has("value")
    is_seasons = column.heading.has_only("year") and all(map(parse_season, column.sample))
    if is_seasons or (column.kind != "date" and not named):
        return False
    serials = column.heading.has("date")
    stamps = [parse_date(text, serials=serials) for text in column.sample]
    kinds = Counter(stamp.kind for stamp in stamps if stamp and stamp.kind != "long_period")
    return kinds.total() > 0 and (column.kind == "date" or kinds.total() > len(stamps) / 2)


def _is_yearless(column: Column) -> bool:
    stamps = [stamp for text in column.sample if (stamp := parse_date(text))]
    return sum(stamp.kind == "yearless" for stamp in stamps) > len(stamps) / 2


def _chosen(column: Column, columns: list[Column], context: ReadContext) -> dict[str, str]:
    if not _holds_dates(column):
        if column.name in (split := find_part_columns(columns)).values():
            return split
        for role, high in (("week", 53), ("month", 12)):
            if part := find_numbered_column([column], role, 1, high):
                return find_year_column(columns) | part
        if parts := guess_part_columns(columns, column, context):
            return parts
    return _with_company(column, [other for other in columns[:500] if _holds_dates(other)], columns)


def _with_company(column: Column, dated: list[Column], columns: list[Column]) -> dict[str, str]:
    """A date column with the year that it lacks, or with the other end of its interval."""
    if _is_yearless(column):
        return find_year_column(columns) | {"date": column.name}
    starts = [c for c in dated if c.heading.has("start") and not c.heading.has("end")]
    ends = [c for c in dated if c.heading.has("end") and not c.heading.has("start")]
    is_pair = len(starts) == len(ends) == 1 and starts[0].heading.unknown == ends[0].heading.unknown
    if is_pair and column in (starts[0], ends[0]):
        return {"start": starts[0].name, "date": ends[0].name}
    return {"date": column.name}


def _detected(dated: list[Column], columns: list[Column], before: str | None) -> dict[str, str]:
    """`before` is the column of earlier files: in a file of one day, all dates look alike."""
    split = find_part_columns(columns)
    whole = [column for column in dated if not _is_yearless(column)]
    varying = [
        c for c in whole if c.name == before or (c.distinct_count > 1 and not c.heading.has("bookkeeping"))
    ]
    if not varying and "year" in split:
        return split
    candidates = varying or [c for c in dated if c.distinct_count > 1] or dated
    candidates = [c for c in candidates if not c.heading.has("bookkeeping")] or candidates
    if not candidates:
        return split
    candidates.sort(
        key=lambda c: (
            c.name != before,
            -c.distinct_count,
            c.kind != "date",
            not c.heading.has("end", "start"),
        )
    )
    best = candidates[0]
    parts = _with_company(best, candidates, columns)
    rivals = [c for c in candidates if c.name not in parts.values() and not _follows(c, best)]
    if not rivals or best.name == before:
        return parts
    plain = [c for c in candidates if fold(c.label) in ("date", "fecha", "data", "datum")]
    if len(plain) == 1:
        return {"date": plain[0].name}
    names = [column.name for column in columns if column in candidates]
    raise choice_error("ambiguous_date_column", "Several columns hold dates.", "date_column", names)


def _follows(column: Column, best: Column) -> bool:
    """Whether it only restates the best column: its week, say, or the same day."""
    if not best.determines(column):
        return False
    if column.heading.has("week", "month") or best.heading.has("week", "month"):
        return True
    rows = np.linspace(0, len(best.cells) - 1, 20).astype(int).tolist()
    pairs = [(parse_date(best.text(row)), parse_date(column.text(row))) for row in rows]
    return all(
        any(
            resolve_day(mine, first) == resolve_day(other, second) > 0
            for first in _ORDERS
            for second in _ORDERS
        )
        for mine, other in pairs
        if mine and other and {mine.kind, other.kind} <= {"day", "unordered"}
    )


def _last_resort(table: Table) -> dict[str, str]:
    """Years alone, which are refused later with their cadence, or a heading that promises dates."""
    for column in table.columns[:500]:
        stamps = [parse_date(text) for text in column.sample]
        promised = column.heading.has_only("date") and column.kind == "text"
        if promised or (any(stamps) and (column.heading.has(*TIME_TAGS) or column.kind == "date")):
            return {"date": column.name}
    cause = "No column holds dates, weeks or months, and no heading is a date."
    raise choice_error("no_date_column", cause, "date_column", table.names)
