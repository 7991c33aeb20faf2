"""Columns in which every row must name a day: the as-of days of versions, and forecast origins."""

import numpy as np

from models.types import Ints
from service.reading import limits
from service.reading.cells.dates import parse_date
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.limits import check_size
from service.reading.report import Notes, quoted
from service.reading.time.date_cells import DateCells
from service.reading.time.day_order import read_days


def read_day_column(table: Table, column: Column, context: ReadContext, notes: Notes) -> Ints:
    """Each row's day, as an ordinal.

    The order of day and month is settled for this column alone, and is not remembered for later files.
    """
    index, texts = column.index, column.texts
    check_size(len(texts), limits.MAX_VERSIONS, f"different dates in {quoted(column.name)}")
    items = [parse_date(text, serials=True) for text in texts]
    dates = DateCells(items, texts, lambda at: table.locate(int((index == at).argmax()), column))
    for at, item in enumerate(items):
        if item is None or not item.is_day:
            raise dates.error("bad_date", at, "is not a day. Give every row the day on which it was known.")
    return np.array(read_days(dates, context, notes).ends)[index]
