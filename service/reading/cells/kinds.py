"""Whether a cell is blank, a number, a date or text."""

from functools import lru_cache
from typing import Literal

from service.reading.cells.dates import LONGEST_DATE, parse_date
from service.reading.cells.numbers import is_missing, is_number, parse_suppressed, strip_flag

CellKind = Literal["blank", "number", "date", "text"]


def classify_cell(text: str) -> CellKind:
    """The kind of a cell, judged without its column.

    A marker such as NA is blank, and a suppressed count such as <5 is a number. Eight digits that spell a
    day, such as 20240301, are a date.
    """
    return "text" if len(text) > LONGEST_DATE else _classify(text)


@lru_cache(maxsize=8192)
def _classify(text: str) -> CellKind:
    text = strip_flag(text, strict=True)
    if is_missing(text):
        return "blank"
    if is_number(text):
        parsed = parse_date(text) if len(text) == 8 else None
        return "date" if parsed and parsed.kind == "day" else "number"
    if parse_suppressed(text):
        return "number" if any(map(str.isdigit, text)) else "blank"
    return "date" if parse_date(text) else "text"
