"""The days of a column of dates: the order of day and month is settled once, for all of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

from models.errors import CasecastError
from service.reading import limits
from service.reading.cells.dates import ParsedDate, expand_year
from service.reading.context import ReadContext
from service.reading.options import DateOrder
from service.reading.report import choice_error, quoted

_ORDERS: dict[DateOrder, str] = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}


@dataclass(frozen=True)
class DateCells:
    """The different dates of a column or a header. None stands for one that is left out."""

    items: Sequence[ParsedDate | None]
    texts: Sequence[str]
    locate: Callable[[int], tuple[str, dict[str, Any]]]

    def error(self, code: str, at: int, problem: str) -> CasecastError:
        words, facts = self.locate(at)
        return CasecastError(code, f"{words}: {quoted(self.texts[at])} {problem}", **facts)

    def choice(self, code: str, at: int, problem: str, option: str, values: Sequence[str]) -> CasecastError:
        words, facts = self.locate(at)
        return choice_error(code, f"{words}: {quoted(self.texts[at])} {problem}", option, values, **facts)


def to_ordinal(year: int, month: int, day: int) -> int:
    """0 for a day that does not exist or is out of range."""
    try:
        return date(year, month, day).toordinal() if limits.FIRST_YEAR <= year <= limits.LAST_YEAR else 0
    except ValueError:
        return 0


def resolve_day(stamp: ParsedDate, order: DateOrder) -> int:
    a, b, c = stamp.numbers
    if stamp.kind == "day":
        return to_ordinal(a, b, c)
    if order == "ymd":
        return to_ordinal(expand_year(a), b, c)
    return to_ordinal(expand_year(c), b, a) if order == "dmy" else to_ordinal(expand_year(c), a, b)


def read_days(stamps: DateCells, context: ReadContext) -> tuple[list[int], list[int], str]:
    """Each stamp's day, the day that starts its interval (0 where there is none), and their spelling."""
    order = _settle_order(stamps, context)
    ends, starts = [0] * len(stamps.items), [0] * len(stamps.items)
    for at, stamp in enumerate(stamps.items):
        if stamp:
            ends[at] = resolve_day(stamp, order)
            starts[at] = resolve_day(stamp.start, order) if stamp.start else 0
            if not ends[at] or (stamp.start and not 0 < starts[at] <= ends[at]):
                years = f"from {limits.FIRST_YEAR} to {limits.LAST_YEAR}"
                read_as = f" when read as {_ORDERS[order]}" if stamp.kind == "unordered" else ""
                raise stamps.error("bad_date", at, f"is not a date {years}{read_as}. Correct it.")
    _check_swaps(stamps, ends)
    spellings = {_ORDERS[order] if s.kind == "unordered" else s.spelling for s in stamps.items if s}
    return ends, starts, " and ".join(sorted(spellings))


def _settle_order(stamps: DateCells, context: ReadContext) -> DateOrder:
    loose = [
        (at, part)
        for at, stamp in enumerate(stamps.items)
        for part in ((stamp, stamp.start) if stamp else ())
        if part and part.kind == "unordered" and any(resolve_day(part, order) for order in _ORDERS)
    ]
    if context.options.date_order or not loose:
        return context.options.date_order or "dmy"
    days = {order: [resolve_day(stamp, order) for _, stamp in loose] for order in _ORDERS}
    if context.remembered.date_order and all(days[context.remembered.date_order]):
        return context.remembered.date_order
    orders = _plausible({order: found for order, found in days.items() if all(found)})
    if not orders:
        best = max(days, key=lambda order: sum(map(bool, days[order])))
        problem = f"is not {_ORDERS[best]}, as other dates are. Spell all dates one way."
        raise stamps.error("mixed_date_orders", loose[days[best].index(0)][0], problem)
    if len(orders) > 1:
        if all(stamp.spelling == "dots" for _, stamp in loose):
            return "dmy"
        differing = [at for n, (at, _) in enumerate(loose) if len({days[order][n] for order in orders}) > 1]
        if differing:
            problem = "can be read in more than one order, and no date in the file settles it."
            raise stamps.choice("ambiguous_date_order", differing[0], problem, "date_order", orders)
        return orders[0]
    context.learned["date_order"] = orders[0]
    return orders[0]


def _plausible(days: dict[DateOrder, list[int]]) -> list[DateOrder]:
    """Of the orders in which every date exists, those that do not scatter the dates over the years."""
    spans = {order: max(found) - min(found) for order, found in days.items()}
    others = [span for order, span in spans.items() if order != "ymd"]
    if "ymd" in spans and others:
        if min(others) > max(10 * spans["ymd"], 366):
            return ["ymd"]
        if spans["ymd"] >= min(others):
            del spans["ymd"]
    # The firsts of thirteen months or more, or else the first twelve days of each January.
    steady = [order for order in spans if spans[order] > 360 and _widest_gap(days[order]) <= 62]
    return steady if len(steady) == 1 else list(spans)


def _widest_gap(days: list[int]) -> int:
    ordered = sorted(days)
    return max(later - earlier for earlier, later in pairwise(ordered))


def _check_swaps(stamps: DateCells, days: list[int]) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the rest as text."""
    held = [(at, stamp) for at, stamp in enumerate(stamps.items) if stamp]
    texts = [(at, stamp) for at, stamp in held if stamp.kind == "unordered"]
    real = [(at, stamp.numbers) for at, stamp in held if stamp.kind == "day"]
    if not texts or not real or any(max(stamp.numbers[:2]) <= 12 for _, stamp in texts):
        return
    swapped = [to_ordinal(year, day, month) for _, (year, month, day) in real] + [days[at] for at, _ in texts]
    if all(swapped) and _widest_gap(swapped) < _widest_gap([days[at] for at, _ in held]):
        at = next(at for at, (_, month, day) in real if month != day)
        problem = "seems to have had its day and month swapped by a spreadsheet. Spell all dates one way."
        raise stamps.error("mixed_date_orders", at, problem)
