"""The cells that hold one measure's values, and the refusals that point at one of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.errors import CasecastError
from service.reading.cells.headings import fold
from service.reading.cells.numbers import strip_flag
from service.reading.files.grid import Cells
from service.reading.files.table import Column, Table
from service.reading.options import ImportOptions
from service.reading.report import Notes, choice_error, quoted


@dataclass(frozen=True)
class CountCells:
    table: Table
    columns: Sequence[Column]
    block: Cells  # rows x columns
    used: list[int]  # each different text of these columns, as an index into table.texts
    texts: list[str]  # those texts without flags such as the p of "12 p"

    def locate(self, text: str) -> tuple[int, Column]:
        """The row and column of the first cell with this text."""
        cells = [
            cell for cell, written in enumerate(self.table.texts) if text in (written, strip_flag(written))
        ]
        hits = np.isin(self.block, cells)
        row, position = divmod(int(hits.argmax()), len(self.columns))
        return row, self.columns[position]

    def error(self, code: str, text: str, problem: str, option: str, values: list[str]) -> CasecastError:
        words, facts = self.table.locate(*self.locate(text))
        return choice_error(code, f"{words}: {quoted(text)} {problem}", option, values, **facts)


def collect_cells(
    table: Table, columns: Sequence[Column], options: ImportOptions, notes: Notes
) -> CountCells:
    """The different texts of these columns. Flags are taken off, with a warning."""
    block = table.block(columns)
    present = np.zeros(len(table.texts), bool)
    present[block] = True
    used = np.flatnonzero(present).tolist()
    markers = {fold(text) for text in options.missing or ()}
    written = [table.texts[cell] for cell in used]
    texts = [text if markers and fold(text) in markers else strip_flag(text) for text in written]
    if flagged := next((pair for pair in zip(written, texts, strict=True) if pair[0] != pair[1]), None):
        message = f"Cells such as {quoted(flagged[0])} were read as {quoted(flagged[1])}, without the remark."
        notes.warn("flagged_cells", message)
    return CountCells(table, columns, block, used, texts)
