"""The period of each row or column, from the columns that `timing` found."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.types import Ints
from service.reading import limits
from service.reading.cells.dates import ParsedDate, parse_date
from service.reading.cells.headings import Heading, fold, is_total, parse_heading
from service.reading.cells.keys import combine_keys, first_rows
from service.reading.cells.kinds import classify_cell
from service.reading.cells.numbers import is_missing, is_number
from service.reading.cells.vocabulary import MONTHS, TIME_TAGS, US_STATES
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.limits import check_size
from service.reading.report import quoted
from service.reading.time.day_order import DateCells, read_days, resolve_day
from service.reading.time.find_columns import TimeColumns
from service.reading.time.periods import Periods, read_periods
from service.reading.time.weeks import FIRST_WEEKDAY, week_end
from service.reading.time.year_week_columns import parse_whole_number
from service.reading.time.years import add_years, check_year_turns, set_year

_MOST_UNDATED = 1000  # different texts
_SPELLINGS = "Spell it like 2024-03-01, 2024-W09 or 2024-03."


@dataclass(frozen=True)
class Axis:
    stamps: DateCells
    hints: Heading
    index: Ints  # the stamp of each row, or of each dated column

    def periods(self, context: ReadContext, *, events: bool = False) -> Periods:
        found = read_periods(self.stamps, self.hints, context, events=events)
        return replace(found, index=found.index[self.index])


def read_header_axis(table: Table, time_columns: TimeColumns, context: ReadContext) -> Axis:
    names = list(time_columns.header)

    def locate(at: int) -> tuple[str, dict[str, Any]]:
        return "In the header", {"row": table.header_row, "column": names[at]}

    items = add_years(list(time_columns.header.values()), list(range(len(names))), table, context)
    labels = [table.column(name).label for name in names]
    words = " ".join([time_columns.affix, *re.findall(r"[^\W\d]{2,}", labels[0])])
    return Axis(DateCells(items, labels, locate), _clues([words], table), np.arange(len(names)))


def read_row_axis(table: Table, time_columns: TimeColumns, context: ReadContext) -> tuple[Table, Axis]:
    """The rows that have a date, and their dates."""
    columns = {role: table.column(name) for role, name in time_columns.parts.items()}
    index = combine_keys(*(column.cells for column in columns.values()))
    rows = first_rows(index)
    check_size(len(rows), limits.MAX_DATES, "different dates", "Remove the times of day.")
    cells = [{role: column.text(row) for role, column in columns.items()} for row in rows.tolist()]
    texts = [" ".join(filter(None, parts.values())) for parts in cells]
    items = [_stamp(parts) for parts in _respelled(cells)]
    main = list(columns.values())[-1]
    stamps = DateCells(items, texts, lambda at: table.locate(int(rows[at]), main))
    if not any(items):
        raise stamps.error("bad_date", int(index[0]), f"is not a date. {_SPELLINGS} Or set date_column.")
    undated = [at for at in np.argsort(rows).tolist() if items[at] is None]
    if len(undated) > _MOST_UNDATED:
        raise stamps.error("bad_date", undated[0], f"is one of many texts that are not dates. {_SPELLINGS}")
    for at in undated:
        _check_undated(stamps, at, table, int(rows[at]))
    _skip_undated(table, items, cells, index, context)
    stamps = replace(stamps, items=add_years(items, rows.tolist(), table, context))
    if "year" in columns and "day" not in columns:
        check_year_turns(stamps, index, context)
    words = re.split(r"\d", texts[int(index[0])])[0]  # as in "Week of 7 May"
    hints = _clues([words, *(column.label for column in columns.values())], table)
    if list(columns) == ["date"] and not hints.has("start", "end"):
        hints = Heading(hints.tags | _edge_of_week(table, main), ())
    dated = np.array([item is not None for item in items])[index]
    return table.keep(dated), Axis(stamps, hints, index[dated])


def read_day_column(table: Table, column: Column, context: ReadContext) -> Ints:
    """The as-of day of each row."""
    index, texts = column.index, column.texts
    check_size(len(texts), limits.MAX_VERSIONS, f"different dates in {quoted(column.name)}")
    items = [parse_date(text, serials=True) for text in texts]
    stamps = DateCells(items, texts, lambda at: table.locate(int((index == at).argmax()), column))
    for at, item in enumerate(items):
        if item is None or item.kind not in ("day", "unordered"):
            raise stamps.error("bad_date", at, "is not a day. Give every row the day on which it was known.")
    order = context.learned.get("date_order") or context.remembered.date_order
    beside = ReadContext(context.options, context.remembered.model_copy(update={"date_order": order}))
    return np.array(read_days(stamps, beside)[0])[index]


def _respelled(cells: list[dict[str, str]]) -> list[dict[str, str]]:
    """Mends spellings that only the rest of the column gives away."""
    dates = {parts.get("date", "") for parts in cells}
    if not 2 < len(dates) <= 6000:
        return cells
    # A spreadsheet holds week 2023.10 as the number 2023.1.
    mended = {
        text: text + "0"
        for text in dates
        if re.fullmatch(r"\d{4}\.[1-5]", text)
        and text + "0" not in dates
        and (text + "1" in dates or f"{text[:5]}{int(text[5]) - 1}9" in dates)
    }
    # "01 January, 02 February" are numbered months, not days.
    days = {
        text: s.numbers
        for text in dates
        if len(dates) < 15 and (s := parse_date(text)) and s.kind == "yearless"
    }
    if len(days) > 2 and all(len(numbers) == 2 and numbers[0] == numbers[1] for numbers in days.values()):
        mended |= {text: re.sub(r"[\W\d_]", "", text) for text in days}
    return [p | {"date": mended[p["date"]]} if p.get("date") in mended else p for p in cells]


def _stamp(cells: dict[str, str]) -> ParsedDate | None:
    year = parse_whole_number(cells.get("year", ""))
    if "year" in cells and year is None:
        return None
    if "date" in cells:
        stamp = parse_date(cells["date"], serials=True)
        if "start" in cells and stamp and stamp.kind in ("day", "unordered"):
            start = parse_date(cells["start"], serials=True)
            stamp = stamp._replace(start=start) if start and start.kind in ("day", "unordered") else None
    else:
        roles = [role for role in ("week", "month", "day") if role in cells]
        numbers = [MONTHS.get(fold(cells[role])) or parse_whole_number(cells[role]) for role in roles]
        known = tuple(number for number in numbers if number is not None)
        stamp = ParsedDate("yearless", known, roles[-1]) if len(known) == len(roles) else None
    return set_year(stamp, year) if stamp and year is not None else stamp


def _check_undated(stamps: DateCells, at: int, table: Table, row: int) -> None:
    """A date that cannot be read is an error. Words, and notes with no numbers beside them, are not."""
    text = stamps.texts[at]
    cells = [table.texts[cell] for cell in table.cells[row, :200].tolist()]
    if (
        parse_heading(text).has_only(*TIME_TAGS)
        and sum(classify_cell(cell) == "text" for cell in cells) > 1
        and not any(map(is_number, cells))
    ):
        raise stamps.error(
            "several_tables", at, "heads a second table. Send each table in a file of its own."
        )
    if (
        not any(map(str.isdigit, text))
        or any(map(is_total, text.split()))
        or parse_whole_number(text) is not None
    ):
        return
    if len(text) < 12 or any(classify_cell(cell) == "number" for cell in cells):
        raise stamps.error("bad_date", at, f"is not a date. {_SPELLINGS}")


def _skip_undated(
    table: Table,
    items: list[ParsedDate | None],
    cells: list[dict[str, str]],
    index: Ints,
    context: ReadContext,
) -> None:
    reasons = ("", "total row", "no date", "not a date")
    kinds = np.zeros(len(items), np.int8)
    for at, parts in enumerate(cells):
        if items[at] is None:
            kinds[at] = (
                1 if any(map(is_total, parts.values())) else 2 if any(map(is_missing, parts.values())) else 3
            )
    of_rows = kinds[index]
    if kinds.any():
        for column in table.columns[:3]:
            of_rows[(of_rows > 0) & column.mask(is_total)] = 1
    for kind in np.unique(of_rows[of_rows > 0]).tolist():
        rows = np.flatnonzero(of_rows == kind)
        context.notes.skip(reasons[kind], table.rows[rows])
        if kind > 1:
            text = " ".join(cells[index[rows[0]]].values())
            what = "have no date" if kind == 2 else f"have words such as {quoted(text)} for a date"
            message = f"{len(rows):,} rows {what} and were skipped; the first is row {table.rows[rows[0]]}."
            context.notes.warn("rows_without_date", message)


def _clues(labels: list[str], table: Table) -> Heading:
    tags = set[str]().union(*(parse_heading(label).tags for label in labels))
    tags |= parse_heading(table.title).tags & {"iso", "mmwr", "epi"}
    for column in table.columns[:12]:
        if (
            column.kind == "text"
            and sum(fold(t) in US_STATES for t in column.sample) > len(column.sample) / 2
        ):
            tags.add("americas")
    return Heading(frozenset(tags), ())


def _edge_of_week(table: Table, dates: Column) -> set[str]:
    """Whether a column of week numbers shows that the dates start their weeks."""
    rows = np.linspace(0, len(table) - 1, 40).astype(int).tolist()
    days = [parse_date(dates.text(row)) for row in rows]
    for column in table.columns[:60]:
        if column is dates or not column.heading.has("week") or column.heading.measure:
            continue
        stamps = [parse_date(column.text(row)) for row in rows]
        numbers = [
            stamp.numbers[1]
            if stamp and stamp.kind in ("week", "year_number")
            else parse_whole_number(column.text(row))
            for row, stamp in zip(rows, stamps, strict=True)
        ]
        pairs = [(day, number) for day, number in zip(days, numbers, strict=True) if day and number]
        are_days = all(day.kind in ("day", "unordered") for day, _ in pairs)
        if pairs and are_days and _all_at(pairs, 6) and not _all_at(pairs, 0):
            return {"start"}
    return set()


def _all_at(pairs: list[tuple[ParsedDate, int]], days_left: int) -> bool:
    def fits(day: int, number: int, first: int) -> bool:
        year = int(day / 365.2425) + 1
        return any(week_end(year + shift, number, first) == day + days_left for shift in (-1, 0, 1))

    return any(
        all(fits(resolve_day(stamp, order), number, first) for stamp, number in pairs)
        for first in FIRST_WEEKDAY.values()
        for order in ("dmy", "mdy")
    )
