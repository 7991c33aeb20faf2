"""Tables whose places form an outline, in which leading dots put a row under the one above it."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from service.reading import limits
from service.reading.files.table import Table
from service.reading.report import Notes, quoted

_INDENT = re.compile(r"(\.{2,})\s*(\w.*)")


def add_outline_parents(table: Table, notes: Notes) -> Table:
    """Takes the dots off the labels, and adds a column `parent` that says the same."""
    column = table.columns[0]
    if column.kind != "text" or table.find("parent") or len(table) > limits.MAX_REGIONS:
        return table
    if not any(map(_INDENT.fullmatch, column.texts)):
        return table
    names, parents = _read_outline([column.text(row) for row in range(len(table))])
    shared = Counter(name for name, _ in set(zip(names, parents, strict=True)))
    codes = [f"{n}, {p}" if p and shared[n] > 1 else n for n, p in zip(names, parents, strict=True)]
    for label, texts in ((column.label, codes), ("parent", parents)):
        distinct, index = np.unique(texts, return_inverse=True)
        table = table.with_column(label, distinct.tolist(), index)
    order = [-2, *range(1, len(table.labels) - 2), -1]
    notes.decide(f"Rows of {quoted(column.name)} that start with dots are parts of the row above them.")
    return replace(table, labels=[table.labels[at] for at in order], cells=table.cells[:, order])


def _read_outline(labels: list[str]) -> tuple[list[str], list[str]]:
    """Each row's name, and that of the nearest row above it with fewer dots."""
    names, parents, open_rows = [], [], list[tuple[int, str]]()
    for label in labels:
        match = _INDENT.fullmatch(label)
        depth, name = (len(match[1]), match[2]) if match else (0, label)
        open_rows = [row for row in open_rows if row[0] < depth]
        names.append(name)
        parents.append(open_rows[-1][1] if open_rows else "")
        open_rows.append((depth, name))
    return names, parents
