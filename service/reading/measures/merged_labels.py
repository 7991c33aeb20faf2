"""Names the places and groups whose rows were added up."""

import numpy as np

from models.types import Ints
from service.reading import limits
from service.reading.cells.headings import fold
from service.reading.cells.keys import combine_keys, factorize, first_rows
from service.reading.files.table import Column
from service.reading.measures.keyed_rows import KeyedRows
from service.reading.options import ImportOptions
from service.reading.report import LISTED_CHOICES, Merged, Notes, listed, quoted


def list_merged(
    rows: KeyedRows, kept: Ints, summed: list[str], options: ImportOptions, notes: Notes
) -> list[Merged]:
    """The labels that share a sum, in the `summed` strata and in any unused column of text.

    Places get a warning, unless an option asked for larger ones. `kept` are the rows that were added up.
    """
    table, keys = rows.table, factorize(rows.keys[kept])[1]
    unused = [c for c in map(table.column, rows.unused_columns[: limits.LEADING_COLUMNS]) if c.kind == "text"]
    found = []
    for column in [*map(table.column, summed), *(unused if options.duplicates == "sum" else ())]:
        if not (labels := _find_shared_labels(column, keys, kept)):
            continue
        is_place = column.name in rows.places
        reason = "places were added up" if is_place else "groups were added up"
        found.append(
            Merged(column=column.name, reason=reason, count=len(labels), labels=labels[:LISTED_CHOICES])
        )
        if is_place and not _is_asked_for(column, options):
            message = (
                f"Rows that differ only in {quoted(column.name)} were added up: {listed(labels)}. To keep them "
                "apart, name it in region_column too. To confirm the sum, name it in sum_over."
            )
            notes.warn("places_merged", message)
    return found


def _find_shared_labels(column: Column, keys: Ints, kept: Ints) -> list[str]:
    """The labels that stand beside another under some key."""
    cells = column.cells[kept]
    pairs = first_rows(combine_keys(keys, cells))
    shared = pairs[np.bincount(keys[pairs])[keys[pairs]] > 1]
    return [column.all_texts[cell][: limits.MAX_CODE] for cell in factorize(cells[shared])[0].tolist()]


def _is_asked_for(column: Column, options: ImportOptions) -> bool:
    named = {fold(name) for name in options.sum_over or ()}
    return bool(options.region_code or options.region_column) or fold(column.name) in named
