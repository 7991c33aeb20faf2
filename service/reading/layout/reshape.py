"""Puts a table in shape before it is read: filters, merged cells, and a year that stands apart."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.types import Bools, Ints
from service.reading import limits
from service.reading.cells.dates import ParsedDate, parse_date, parse_season
from service.reading.cells.headings import fold, parse_heading
from service.reading.cells.keys import count_distinct, factorize
from service.reading.cells.vocabulary import MONTHS
from service.reading.context import ReadContext
from service.reading.files.grid import BLANK
from service.reading.files.table import Column, Table
from service.reading.limits import check_size
from service.reading.report import choice_error, quoted
from service.reading.time.find_columns import TimeColumns
from service.reading.time.year_week_columns import parse_period_number

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_TOTAL = re.compile(r"^(?:sub-?)?total | (?:sub-?)?total$", re.IGNORECASE)
_FIRST_MONTH = 7  # of most financial years
_FIRST_WEEK = 40  # of an influenza season


def filter_rows(table: Table, context: ReadContext) -> Table:
    """Filters on one column are alternatives; those on different columns must all hold."""
    filters: dict[tuple[Column, bool], set[str]] = {}
    for rule in context.options.where or ():
        name, _, value = rule.partition("=")
        column = table.column(name.removesuffix("!").strip(), "where")
        filters.setdefault((column, not name.endswith("!")), set()).add(fold(value))
    kept = np.ones(len(table), bool)
    for (column, wanted), values in filters.items():
        matching = np.array([fold(text) in values for text in column.texts])[column.index]
        left = kept & (matching == wanted)
        if not left.any():
            choices = [
                f"{column.name}={column.all_texts[cell]}" for cell in np.unique(column.cells[kept])[:200]
            ]
            cause = f"The filter on {quoted(column.name)} leaves no rows."
            raise choice_error("no_rows_left", cause, "where", choices, column=column.name)
        kept = left
    context.notes.skip("left out by where", table.rows[~kept])
    return table.keep(kept)


def fill_down(table: Table, context: ReadContext) -> Table:
    """A label that stands once at the head of its rows, as in merged cells, is given to all of them."""
    for position in range(min(3, len(table.labels) - 2)):
        column, following = table.columns[position : position + 2]
        filled = column.cells != BLANK
        inner = following.cells != BLANK  # subtotal rows aside
        is_sparse = filled.mean() <= 0.6 or (inner.mean() > 0.5 and filled[inner].mean() <= 0.5)
        if not filled[0] or not is_sparse or not (_is_label(column) and _is_label(following, column)):
            continue
        heads = _heads(filled)
        before = [other.cells[filled] for other in table.columns[: position + 1]]
        ranks = column.heading.place_rank, following.heading.place_rank
        if ranks[0] is not None and ranks[1] is not None and ranks[0] > ranks[1]:
            continue
        after = [
            other.cells for other in table.columns[position + 1 : position + 3] if _is_label(other, column)
        ]
        merged = [cells[_heads(cells != BLANK)] for cells in after[:1]] + after[1:]
        if count_distinct(*before) == filled.sum() and any(
            count_distinct(heads, *a) == len(table) for a in (after, merged)
        ):
            cells = table.cells.copy()
            cells[:, position] = column.cells[heads]
            context.notes.decide(f"Empty cells of {quoted(column.name)} were filled from the cell above.")
            table = replace(table, cells=cells)
    return table


def _heads(filled: Bools) -> Ints:
    return np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0))


def relabel_subtotals(table: Table) -> Table:
    """A row "North Total" that names no smaller place is the row of North itself."""
    for column, following in pairwise(table.columns[:4]):
        if column.kind != "text" or following.kind != "text" or column.distinct_count > 5000:
            continue
        if not any(_TOTAL.search(text) for text in column.texts):
            continue
        known = dict(zip(column.texts, np.unique(column.cells).tolist(), strict=True))
        places = np.array([known.get(_TOTAL.sub("", text), cell) for text, cell in known.items()])
        cells = table.cells.copy()
        cells[:, column.position] = np.where(following.cells == BLANK, places[column.index], column.cells)
        table = replace(table, cells=cells)
    return table


def _is_label(column: Column, after: Column | None = None) -> bool:
    if after and (column.cells == BLANK).mean() > 0.7 and column.kind != "text":
        return False
    return column.kind in ("text", "date") or column.heading.has_only(
        "year", "month", "week", "epi", "iso", "mmwr"
    )


def _seasons(table: Table) -> list[Column]:
    named = [column for column in table.columns[:60] if column.heading.has("season", "year")]
    return [column for column in named if column.sample and all(map(parse_season, column.sample))]


def add_season_years(table: Table, context: ReadContext) -> Table:
    """Adds the year that a season such as 2023/24 and a week number or month imply."""
    columns = table.columns[:60]
    seasons = _seasons(table)
    weeks = [c for c in columns if c.heading.has("week") and c.kind == "number" and not c.heading.measure]
    months = [c for c in columns if seasons and c.sample and all(fold(t) in MONTHS for t in c.sample[:9])]
    others = [column for column in columns if column not in seasons + months]
    if not seasons or not (weeks or months) or any(c.kind == "date" or c.heading.has("year") for c in others):
        return table
    part = (weeks or months)[0]
    starts = np.array([parse_season(text) or 0 for text in seasons[0].texts])[seasons[0].index]
    numbers = np.array([parse_period_number(text) for text in part.texts])[part.index]
    first = _FIRST_WEEK if weeks else _first_month(starts, numbers)
    if weeks and ((numbers > 20) & (numbers < first)).any():
        turns = (np.diff(numbers) == 1) & (np.diff(starts) == 1)
        first = int(numbers[1:][turns][0] if turns.any() else numbers[0])
        first = first if first > 20 else _FIRST_WEEK
    unit = "week" if weeks else "month"
    message = f"Each season was taken to start in {unit} {first}. If it does not, add a column for the year."
    context.notes.warn("season_assumed", message)
    years, index = factorize(np.where(starts > 0, starts + (numbers < first), 0))
    texts = [*table.texts, *(str(year or "") for year in years.tolist())]
    cells = np.column_stack([table.cells, (index + len(table.texts)).astype(np.int32)])
    labels = ["season" if column is seasons[0] else column.label for column in table.columns]
    return replace(table, labels=[*labels, "year"], cells=cells, texts=texts)


def _first_month(starts: Ints, months: Ints) -> int:
    """The month at which the rows pass from one season to the next, or else the earliest row's."""
    steps = np.diff(months)
    if (steps == -1).sum() > (steps == 1).sum():
        starts, months = starts[::-1], months[::-1]
    turns = months[1:][(np.diff(starts) == 1) & (np.diff(months) % 12 == 1)]
    first = int(turns[0] if len(turns) else months[0])
    return first if first > 1 else _FIRST_MONTH


def _year_columns(table: Table) -> list[Column]:
    """Those headed by a year, or else like "Cases 2023"."""
    dated = [
        (c, _YEAR.sub("", c.label).strip(" _'*†")) for c in table.columns if len(_YEAR.findall(c.label)) == 1
    ]
    worded = [c for c, rest in dated if parse_heading(rest).has_only("cases", "value", "year")]
    return [c for c, rest in dated if not rest] or (worded if len(worded) > 1 else [])


def unpivot_year_grid(table: Table, time_columns: TimeColumns, context: ReadContext) -> Table | None:
    """Years down the side and weeks or months along the top, or the reverse, as a long table."""
    if time_columns.header:
        across, label = [table.column(name) for name in time_columns.header], "period"
        has_years = "year" in time_columns.parts or _seasons(table)
        if not has_years or any(stamp.kind != "yearless" for stamp in time_columns.header.values()):
            return None
        heads = [_spelled(stamp) for stamp in time_columns.header.values()]
    else:
        years = _year_columns(table)
        seasons = [column for column in table.columns if parse_season(column.label)]
        across, label = (years, "year") if years else (seasons, "season")
        dates = table.column(time_columns.parts["date"]).sample if "date" in time_columns.parts else []
        whole = any((stamp := parse_date(text)) and stamp.kind != "yearless" for text in dates)
        if not across or whole or "year" in time_columns.parts:
            return None
        heads = [_YEAR.findall(column.label)[0] if years else column.label for column in across]
    rest = [
        column for column in table.columns if column not in across and not column.heading.has_only("total")
    ]
    check_size(len(table) * len(across) * (len(rest) + 2), limits.MAX_CELLS, "cells")
    texts = [*table.texts, *heads]
    cells = np.column_stack(
        [
            np.repeat(table.block(rest), len(across), axis=0),
            np.tile(np.arange(len(table.texts), len(texts), dtype=np.int32), len(table)),
            table.block(across).ravel(),
        ]
    )
    context.notes.decide("Each value's period was put together from its row and its heading.")
    labels, rows = [*(column.label for column in rest), label, "value"], np.repeat(table.rows, len(across))
    # A grid of years has a place for week 53 in years that have none.
    long = Table(labels, cells, texts, rows, table.title, table.header_row)
    numbered = long.columns[-1].mask(lambda text: text.strip("-") != "")
    return long.keep(numbered) if numbered.any() else long


def _spelled(stamp: ParsedDate) -> str:
    """A date without a year, in a spelling that needs no heading to explain it."""
    if stamp.spelling == "week":
        return f"week {stamp.numbers[0]}"
    month = next((name for name, number in MONTHS.items() if number == stamp.numbers[0]), "month 0")
    return " ".join([*map(str, stamp.numbers[1:]), month])
