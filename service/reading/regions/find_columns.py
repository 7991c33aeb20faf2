"""Finds the columns that say where: codes and names, at one level or several."""

import math
from dataclasses import dataclass, replace

import numpy as np

from models.types import Ints
from service.reading import limits
from service.reading.cells.keys import combine_keys, count_distinct
from service.reading.cells.vocabulary import NEITHER_PLACE_NOR_COUNT, PLACE_RANKS
from service.reading.context import ReadContext
from service.reading.files.table import SHEET, Column, Table
from service.reading.measures.age_sex import holds_groups
from service.reading.options import Layout
from service.reading.regions.place_levels import (
    ALMOST_ALL,
    MOST,
    NEARLY_ALL,
    PlaceLevel,
    are_one_to_one,
    find_place_levels,
    is_code,
    is_unique_key,
)
from service.reading.report import Notes, choice_error, quoted

_MOST_COLUMNS = 16  # Each pair of them is compared.
_ROWS_PER_CODE_SLACK = 1.2  # A few codes may lack a few periods.
_NOT_PLACES = (*NEITHER_PLACE_NOR_COUNT, "stratum", "indicator", "parent", "person", "disease")
_LONGEST_NAME = 100  # Longer texts are remarks.
_CASE_ID_SHARE = 0.9  # A column with a text of its own in this many rows names cases, not places.


@dataclass(frozen=True)
class PlaceColumns:
    levels: list[PlaceLevel]  # the largest places first
    others: list[Column]  # further place columns; rows that they divide are added up
    parent: Column | None = None  # holds the code of each region's parent
    detected_key: str | None = None  # the column of the smallest places, if this table alone showed it

    @property
    def columns(self) -> list[Column]:
        return [column for level in self.levels for column in (level.key, level.name) if column]

    def keys(self, rows: int) -> Ints:
        """A key for each row that is equal where all the place columns are."""
        cells = [column.cells for column in self.columns]
        return combine_keys(*cells) if cells else np.zeros(rows, np.int64)


def find_place_columns(
    table: Table, free: list[Column], times: Ints, context: ReadContext, notes: Notes
) -> PlaceColumns:
    """The columns that name places, among the `free` ones that have no role yet.

    The option comes first, then headings that speak of places. If none of those has more than one place, the
    cells decide. `times` is a key that is equal for the rows which only their place could tell apart.
    """
    candidates = [column for column in free[: limits.CANDIDATE_COLUMNS] if _is_place(column)][:_MOST_COLUMNS]
    candidates = [column for column in candidates if not _crosses(column, candidates)]
    leading = free[: limits.LEADING_COLUMNS]
    parent = next((c for c in leading if c.heading.has("parent") and c.distinct_count), None)
    if context.options.region_column:
        key = table.column(context.options.region_column, "region_column")
        return replace(_arrange_around(key, candidates), parent=parent)
    candidates = _add_unheaded(table, candidates, leading, times, context.options.layout, notes)
    levels = find_place_levels(candidates)
    # A few rows may not show which of two columns holds the smaller places; earlier files did.
    remembered_key = next(
        (column for column in free if column.name == context.remembered.region_column), None
    )
    if remembered_key and not (levels and levels[-1].key is remembered_key):
        return replace(_arrange_around(remembered_key, candidates), parent=parent)
    detected_key = levels[-1].key.name if levels else None
    used = PlaceColumns(levels, []).columns
    return PlaceColumns(levels, [column for column in candidates if column not in used], parent, detected_key)


def _add_unheaded(
    table: Table, headed: list[Column], free: list[Column], times: Ints, layout: Layout | None, notes: Notes
) -> list[Column]:
    """The columns `headed` as places, with those that only their cells show to be places.

    If the headed ones name a single place, columns that divide the rows replace them. A column of text or
    of ids that goes one to one with a place column is its name or code.
    """
    found, others = headed, [column for column in free if column not in headed]
    if not any(column.distinct_count > 1 for column in headed):
        guessed = _guess_place_columns(table, others, times, layout, notes)
        if headed and guessed and guessed[0].name != SHEET:
            message = (
                f"{quoted(guessed[0].name)} was taken to hold the regions, as {quoted(headed[0].name)} has "
                "only one. If it holds something else, set sum_over or where."
            )
            notes.warn("region_column_assumed", message)
        found = guessed or headed
    elif any(column.heading.has_only("code", "name") for column in headed):
        found = headed + [c for c in others if _is_unknown_text(c) and _has_twin(c, headed)]
    ids = [c for c in free if c.heading.has_only("id") and _is_text(c) and c not in found]
    return found + [column for column in ids if _has_twin(column, found)]


def _is_text(column: Column) -> bool:
    """Whether its cells are words, or numbers whose leading zeros show them to be codes."""
    padded = any(len(text) > 1 and text.isdecimal() and text[0] == "0" for text in column.sample)
    return column.kind == "text" or padded


def _is_place(column: Column) -> bool:
    """Whether its heading speaks of a place, or says no more than code or name."""
    heading = column.heading
    if not column.distinct_count or heading.has(*_NOT_PLACES) or column.kind == "date":
        return False
    if not heading.is_place:
        is_plain = not heading.unknown or (
            heading.has("code") and len(heading.unknown) == 1 and len(column.label) < 9
        )
        return (
            heading.has("code", "name")
            and not heading.measure
            and (is_plain or (heading.has("name") and _is_text(column)))
        )
    if column.kind == "number" and not heading.has_only(*PLACE_RANKS, "place", "code", "id"):
        counts = heading.measure or heading.has("value", "total", "new", "cumulative")
        whole = all(text.removesuffix(".0").isdecimal() for text in column.sample[:1])
        return whole and not counts and (heading.has("code", "id") or not heading.unknown or _is_text(column))
    return True


def _crosses(column: Column, candidates: list[Column]) -> bool:
    """Whether a mere "name" or "code" cuts across the places, as that of a disease would."""
    places = [c for c in candidates if c.distinct_count > 1 and c.heading.is_place]
    if column.heading.is_place or not places:
        return False
    if column.distinct_count < 2:
        return bool(column.heading.unknown)
    return not any(column.determines(c, MOST) or c.determines(column, MOST) for c in places)


def _is_unknown_text(column: Column) -> bool:
    if column.heading.has(*_NOT_PLACES, "id", "subset"):
        return False
    if column.heading.measure and not column.heading.has_only("hospitalized"):  # a column of hospitals
        return False
    return _is_text(column) and not holds_groups(column) and max(map(len, column.sample)) <= _LONGEST_NAME


def _has_twin(column: Column, columns: list[Column]) -> bool:
    """Whether it goes one to one with one of these columns."""
    return column.distinct_count > 1 and any(
        are_one_to_one(column.cells, other.cells, ALMOST_ALL) for other in columns
    )


def _guess_place_columns(
    table: Table, free: list[Column], times: Ints, layout: Layout | None, notes: Notes
) -> list[Column]:
    """The columns that divide the rows of a period. With no heading to go by, they hold the regions."""
    periods = count_distinct(times)
    if (sheet := table.find(SHEET)) in free and sheet and sheet.distinct_count == 1 and periods == len(table):
        return [sheet]
    if periods == len(table) and not (len(table) == 1 or layout == "line_list"):
        return []
    texts = [c for c in free if _is_unknown_text(c) or (c.heading.has_only("id") and _is_text(c))]
    dividing = [c for c in texts if count_distinct(times, c.cells) > periods or len(table) == 1]
    if periods > 1:
        dividing = [c for c in dividing if c.distinct_count < _CASE_ID_SHARE * len(table) or c.name == SHEET]
    found = dividing or _find_numeric_codes(table, free, times, periods)
    finest = max(found, key=lambda column: column.distinct_count, default=None)
    if finest is None:
        return []
    if not all(finest.determines(column, ALMOST_ALL) for column in found):
        cause = "No heading names the regions, and several columns could hold them."
        raise choice_error("ambiguous_region_column", cause, "region_column", [c.name for c in found])
    if finest.name != SHEET:
        notes.decide(f"No heading names the regions; {quoted(finest.name)} was taken to hold them.")
    return found


def _find_numeric_codes(table: Table, free: list[Column], times: Ints, periods: int) -> list[Column]:
    """The first column of numbers, if any, in which each number has about one row in every period."""
    if periods == 1:
        free = [column for column in free[:1] if column.position == 0 and column.label]
    return [
        column
        for column in free
        if column.kind == "number"
        and column.heading.tags <= {"id", "code", "filler"}
        and column.distinct_count * periods <= _ROWS_PER_CODE_SLACK * len(table)
        and count_distinct(times, column.cells) == len(table)
    ][:1]


def _arrange_around(key: Column, candidates: list[Column]) -> PlaceColumns:
    """The place levels down to a given key column: its name beside it, and the larger places above it."""
    others = [column for column in candidates if column is not key]
    determined = [
        column
        for column in others
        if key.determines(column, NEARLY_ALL) and key.distinct_count >= column.distinct_count
    ]
    inside = [
        c
        for c in determined
        if (c.heading.place_rank or 0)
        > (math.inf if key.heading.place_rank is None else key.heading.place_rank)
    ]
    twins = [
        c
        for c in determined
        if c not in inside and (are_one_to_one(c.cells, key.cells, NEARLY_ALL) or c.heading.has_only("name"))
    ]
    name = next((column for column in twins if not is_code(column)), None) if is_code(key) else None
    rank = key.heading.place_rank or 0
    larger = [c for c in others if c.heading.place_rank is not None and c.heading.place_rank < rank]
    above = [c for c in others if c not in twins + inside and (c in determined or c in larger)]
    levels = find_place_levels(above)
    has_unique_key = not levels or (is_code(key) and is_unique_key(key, name, levels))
    places = PlaceColumns([*levels, PlaceLevel(key, name, has_unique_key)], [])
    return PlaceColumns(places.levels, [column for column in others if column not in places.columns])
