"""The where option, which keeps or leaves out rows by their cells."""

from collections.abc import Sequence

import numpy as np

from models.types import Bools
from service.reading.cells.headings import fold
from service.reading.files.table import Column, Table
from service.reading.report import ChoiceError, Notes, quoted


def filter_rows(table: Table, rules: Sequence[str], notes: Notes) -> Table:
    """The rows that pass rules such as sex=F or age!=total, in any letter case.

    The values wanted in one column are alternatives; rules on different columns must all hold.
    """
    filters: dict[tuple[Column, bool], set[str]] = {}
    for rule in rules:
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
            raise ChoiceError("no_rows_left", cause, "where", choices, column=column.name)
        kept = left
    notes.leave_out("left out by where", table, ~kept)
    return table.keep(kept)


def find_deleted_rows(table: Table) -> Bools:
    """The rows that are marked as deleted, as DHIS2 marks them."""
    column = table.find("deleted")
    return column.mask(lambda text: text.casefold() == "true") if column else np.zeros(len(table), bool)
