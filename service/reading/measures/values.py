"""Cells as counts, under the policies for decimal marks and for missing and suppressed cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.errors import CasecastError
from models.types import Floats
from service.reading import limits
from service.reading.cells.headings import fold
from service.reading.cells.numbers import (
    find_decimal_evidence,
    is_missing,
    parse_number,
    parse_suppressed,
    strip_flag,
)
from service.reading.cells.vocabulary import DASHES
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.options import Decimal
from service.reading.report import choice_error, quoted


@dataclass(frozen=True)
class _Cells:
    table: Table
    columns: Sequence[Column]

    def locate(self, text: str) -> tuple[int, Column]:
        cells = [
            cell for cell, written in enumerate(self.table.texts) if text in (written, strip_flag(written))
        ]
        hits = np.isin(self.table.block(self.columns), cells)
        row, position = divmod(int(hits.argmax()), len(self.columns))
        return row, self.columns[position]

    def error(self, code: str, text: str, problem: str, option: str, values: list[str]) -> CasecastError:
        words, facts = self.table.locate(*self.locate(text))
        return choice_error(code, f"{words}: {quoted(text)} {problem}", option, values, **facts)


def read_values(
    table: Table, columns: Sequence[Column], context: ReadContext, *, empty: float = np.nan
) -> Floats:
    """Rows x columns, NaN where missing. Empty cells and dashes become `empty`."""
    block = table.block(columns)
    present = np.zeros(len(table.texts), bool)
    present[block] = True
    used = np.flatnonzero(present).tolist()
    markers = {fold(text) for text in context.options.missing or ()}
    cells, written = _Cells(table, columns), [table.texts[cell] for cell in used]
    texts = [text if markers and fold(text) in markers else strip_flag(text) for text in written]
    if flagged := next((pair for pair in zip(written, texts, strict=True) if pair[0] != pair[1]), None):
        message = f"Cells such as {quoted(flagged[0])} were read as {quoted(flagged[1])}, without the remark."
        context.notes.warn("flagged_cells", message)
    decimal = _decimal(texts, cells, context)
    lookup, hidden = np.full(len(table.texts), np.nan), []
    for cell, text in zip(used, texts, strict=True):
        if markers and fold(text) in markers:
            continue
        if (number := parse_number(text, decimal)) is not None:
            if abs(number) > limits.MAX_NUMBER:
                raise cells.error(
                    "bad_number", text, "is too large for a count. Correct it.", "missing", [text]
                )
            lookup[cell] = number
        elif not text or text in DASHES:
            lookup[cell] = empty
        elif bounds := parse_suppressed(text):
            lookup[cell] = {"zero": 0, "midpoint": sum(bounds) / 2}.get(
                context.options.suppressed or "", np.nan
            )
            hidden.append(cell)
        elif not is_missing(text):
            what = "a percentage, not a count" if text.endswith("%") else "not a number"
            problem = f"is {what}. Correct it, unless it means that the count is missing."
            raise cells.error("bad_number", text, problem, "missing", [text])
    if hidden:
        _note_hidden(int(np.isin(block, hidden).sum()), table.texts[hidden[0]], context)
    return np.asarray(lookup[block])


def parse_roughly(column: Column) -> Floats:
    """Good enough to compare columns by; never refuses."""
    texts = map(strip_flag, column.texts)
    numbers = [parse_number(text, "point") or parse_number(text, "comma") or 0 for text in texts]
    return np.array(numbers, float).clip(0, limits.MAX_NUMBER).take(column.index)


def _note_hidden(count: int, example: str, context: ReadContext) -> None:
    heading = f"{count:,} suppressed cells such as {quoted(example)}"
    if context.options.suppressed:
        context.notes.decide(f"{heading} were read as {context.options.suppressed}.")
    else:
        message = f"{heading} were read as missing. Set suppressed to midpoint or zero to give them a value."
        context.notes.warn("suppressed_cells", message)


def _decimal(texts: list[str], cells: _Cells, context: ReadContext) -> Decimal:
    if context.options.decimal:
        return context.options.decimal
    proofs, doubtful = find_decimal_evidence(texts)
    if len(proofs) > 1:
        problem = (
            f"has a decimal comma, but {quoted(proofs['point'])} has a point. Spell all numbers one way."
        )
        raise cells.table.error(
            "mixed_decimals", *cells.locate(proofs["comma"]), f"{quoted(proofs['comma'])} {problem}"
        )
    if doubtful and not proofs:
        beside = [column for column in cells.table.columns[:60] if column.kind == "number"]
        proofs = find_decimal_evidence(text for column in beside for text in column.sample)[0]
    if len(proofs) == 1:
        decimal = context.learned["decimal"] = next(iter(proofs))
    elif doubtful:
        decimal = context.remembered.decimal or _by_size(texts, doubtful, cells, context)
    else:
        return "point"
    if doubtful:
        context.notes.decide(f"{quoted(doubtful)} is {parse_number(doubtful, decimal):g}.")
    return decimal


def _by_size(texts: list[str], doubtful: str, cells: _Cells, context: ReadContext) -> Decimal:
    """Every mark has three digits after it. It marks thousands if just the counts above 999 have one."""
    largest = max((int(text) for text in texts if text.isdecimal() and len(text) < 16), default=0)
    marks = {mark for text in texts for mark in ".," if mark in text and parse_number(text, "point")}
    if len(marks) > 1 or largest >= 1000 or (largest < 100 and "." in marks):
        problem = "may have a decimal mark or a thousands separator."
        raise cells.error("ambiguous_decimal", doubtful, problem, "decimal", ["point", "comma"])
    decimal, other = ("comma", "point") if "." in marks else ("point", "comma")
    message = (
        f"The mark in {quoted(doubtful)} was read as a thousands separator. If not, set decimal={other}."
    )
    context.notes.warn("thousands_assumed", message)
    context.learned["decimal"] = decimal
    return "comma" if "." in marks else "point"
