"""Files that repeat one table under several captions, such as once for each disease."""

from dataclasses import replace

import numpy as np

from models.types import Ints
from service.reading.cells.keys import count_distinct
from service.reading.cells.kinds import classify_cell
from service.reading.files.table import Table
from service.reading.report import Notes, quoted

SECTION = "(section)"
_SHARED = 1.5  # The labels in the first column stand in at least this many sections, on average.


def add_sections(table: Table, caption: str, header: Ints, notes: Notes) -> Table:
    """Turns the captions above the repeats of the header into a column, if the sections share their rows.

    `caption` is the first section's, and `header` has the file's row number of each repeat. A header that only
    starts a new page changes nothing.
    """
    widths = np.count_nonzero(table.cells, axis=1)
    captions = []
    for at in np.searchsorted(table.rows, header).tolist():
        # A header of two rows has its upper one between the caption and the repeat.
        above = [row for row in (at - 1, at - 2) if row > 0 and widths[row] == 1 and table.cells[row, 0]]
        if not above or classify_cell(table.columns[0].text(above[0])) != "text":
            return table
        captions.append((above[0], at))
    is_data = np.ones(len(table), bool)
    for start, end in captions:
        is_data[start:end] = False
    section = np.searchsorted([start for start, _ in captions], np.arange(len(table)), side="right")
    first = table.columns[0].cells[is_data]
    if not is_data.any() or count_distinct(first) * _SHARED > count_distinct(first, section[is_data]):
        return table
    names = [caption, *(table.columns[0].text(start) for start, _ in captions)]
    notes.skip("title", table.rows[~is_data])
    notes.decide(f"The table repeats under several captions, which became the column {quoted(SECTION)}.")
    # Where the rows are places, the captions say what is counted. Otherwise their words decide, as a sheet's name does.
    hashtags = {SECTION: "#indicator"} if table.columns[0].kind == "text" else {}
    return (
        replace(table, hashtags={**table.hashtags, **hashtags})
        .with_column(SECTION, names, section)
        .keep(is_data)
    )
