"""Mends the labels of tables that were laid out for the eye, with merged cells and subtotal rows."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.types import Bools, Ints
from service.reading.cells.keys import count_distinct
from service.reading.files.grid import BLANK
from service.reading.files.table import Column, Table
from service.reading.report import Notes, quoted

_TOTAL = re.compile(r"^(?:sub-?)?total | (?:sub-?)?total$", re.IGNORECASE)
_MOST_FILLED = 0.6  # A column with more of its cells filled has gaps rather than merged cells.
_MOST_EMPTY = 0.7  # A column of numbers or dates that is emptier than this labels no rows.
_MOST_LABELS = 5000  # A column with more different texts is not searched for subtotals.


def fill_down(table: Table, notes: Notes) -> Table:
    """Gives a label that stands once at the head of its rows, as in merged cells, to all of them.

    Only the first three columns are tried. One is filled if it is largely empty, none of its labels heads two
    groups, and the labels to its right tell the rows of each group apart. Other empty cells are real gaps.
    """
    for position in range(min(3, len(table.labels) - 2)):
        column, following = table.columns[position : position + 2]
        filled = column.cells != BLANK
        inner = following.cells != BLANK  # subtotal rows aside
        is_sparse = filled.mean() <= _MOST_FILLED or (inner.mean() > 0.5 and filled[inner].mean() <= 0.5)
        if not filled[0] or not is_sparse or not (_is_label(column) and _is_label(following, column)):
            continue
        label_rows = _last_filled_rows(filled)
        before = [other.cells[filled] for other in table.columns[: position + 1]]
        ranks = column.heading.place_rank, following.heading.place_rank
        if ranks[0] is not None and ranks[1] is not None and ranks[0] > ranks[1]:
            continue
        after = [
            other.cells for other in table.columns[position + 1 : position + 3] if _is_label(other, column)
        ]
        merged = [cells[_last_filled_rows(cells != BLANK)] for cells in after[:1]] + after[1:]
        if count_distinct(*before) == filled.sum() and any(
            count_distinct(label_rows, *a) == len(table) for a in (after, merged)
        ):
            cells = table.cells.copy()
            cells[:, position] = column.cells[label_rows]
            notes.decide(f"Empty cells of {quoted(column.name)} were filled from the cell above.")
            table = replace(table, cells=cells)
    return table


def _last_filled_rows(filled: Bools) -> Ints:
    """For each row, the nearest filled row at or above it."""
    return np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0))


def relabel_subtotals(table: Table) -> Table:
    """Relabels a row "North Total" that names no smaller place as the row of North itself."""
    for column, following in pairwise(table.columns[:4]):
        if column.kind != "text" or following.kind != "text" or column.distinct_count > _MOST_LABELS:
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
    """Whether a column could label rows. To the right of `after`, only text may be mostly empty."""
    if after and (column.cells == BLANK).mean() > _MOST_EMPTY and column.kind != "text":
        return False
    return column.kind in ("text", "date") or column.heading.has_only(
        "year", "month", "week", "epi", "iso", "mmwr"
    )
