"""The year of dates that name none, and years that are really seasons."""

import re
from itertools import pairwise, takewhile

import numpy as np

from models.types import Ints
from service.reading.cells.dates import ParsedDate, find_season
from service.reading.context import ReadContext
from service.reading.files.table import Table
from service.reading.report import choice_error, quoted
from service.reading.time.day_order import DateCells


def set_year(stamp: ParsedDate, year: int) -> ParsedDate:
    if stamp.kind != "yearless":
        return stamp
    if stamp.spelling == "day":
        return ParsedDate("day", (year, *stamp.numbers), "year, month and day")
    return ParsedDate("week" if stamp.spelling == "week" else "month", (year, *stamp.numbers), stamp.spelling)


def add_years(
    items: list[ParsedDate | None], order: list[int], table: Table, context: ReadContext
) -> list[ParsedDate | None]:
    """Gives a year to dates that name none. Where they run from December into January, it moves on."""
    items = _days_or_months(items, order)
    lacking = sorted((order[at], at, s) for at, s in enumerate(items) if s and s.kind == "yearless")
    if not lacking:
        return items
    titled = sorted(set(re.findall(r"(?<![\d/.-])(?:19|20)\d\d(?!\d)", table.title)))
    year = context.options.year or (int(titled[0]) if len(titled) == 1 else None) or context.remembered.year
    half = 26 if lacking[0][2].spelling == "week" else 6
    steps = np.diff([stamp.numbers[0] for _, _, stamp in lacking], prepend=lacking[0][2].numbers[0])
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    turns = np.cumsum(steps > half) if newest_first else np.cumsum(steps < -half)
    season = find_season(table.title) if turns[-1] == 1 else None
    year = context.options.year or season or year
    if not year or (turns[-1] and not (context.options.year or season)):
        cause = "The dates name no year; give that of the earliest."
        raise choice_error("year_missing", cause, "year", titled)
    if context.options.year or season or len(titled) == 1:
        context.notes.decide(f"The dates name no year. The earliest is in {year}.")
    else:
        context.notes.warn(
            "year_assumed", f"The dates name no year. It was taken as {year}, as before; set year."
        )
    items = list(items)
    for (_, at, stamp), turn in zip(lacking, turns[-1] - turns if newest_first else turns, strict=True):
        items[at] = set_year(stamp, year + int(turn))
    return items


def _days_or_months(items: list[ParsedDate | None], order: list[int]) -> list[ParsedDate | None]:
    """Mar-24 is a month if the next is Apr-24, and a day if it is Mar-25."""
    short = [s for _, s in sorted(zip(order, items, strict=True)) if s and s.spelling == "month-yy"]
    same_month = [first.numbers[1] == second.numbers[1] for first, second in pairwise(short)]
    if not short or not (
        sum(same_month) > len(same_month) / 2 or any(s and s.kind == "yearless" for s in items)
    ):
        return items
    return [
        ParsedDate("yearless", (s.numbers[1], s.numbers[0] % 100), "day")
        if s and s.spelling == "month-yy"
        else s
        for s in items
    ]


def check_year_turns(stamps: DateCells, index: Ints, context: ReadContext) -> None:
    """Weeks 51, 52, 1, 2 under one year show a season or a financial year, not a calendar year."""
    runs = index[np.flatnonzero(np.diff(index[:100_000], prepend=-1))]
    held = [(at, s) for at in runs[:2000].tolist() if (s := stamps.items[at]) and s.kind in ("week", "month")]
    if not held:
        return
    year, ends = held[0][1].numbers[0], (12,) if held[0][1].kind == "month" else (52, 53)
    numbers = [stamp.numbers[1] for _, stamp in takewhile(lambda item: item[1].numbers[0] == year, held)]
    turn = next((at for at, (a, b) in enumerate(pairwise(numbers), 1) if b != a + 1), 0)
    if turn and numbers[0] > 1 and numbers[turn - 1] in ends and numbers[turn] == 1:
        message = (
            f"{quoted(stamps.texts[held[turn][0]])} follows {quoted(stamps.texts[held[turn - 1][0]])}, but was "
            f"put at the start of {year}. If the years are seasons, write them like {year}/{year + 1}."
        )
        context.notes.warn("year_assumed", message)
