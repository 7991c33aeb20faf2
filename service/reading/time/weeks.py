"""Numbered weeks. ISO and MMWR weeks differ by a day, and in some years by a whole week."""

from datetime import date

from service.reading import limits
from service.reading.cells.headings import Heading
from service.reading.context import ReadContext
from service.reading.options import WeekSystem
from service.reading.time.day_order import DateCells

FIRST_WEEKDAY: dict[WeekSystem, int] = {"iso": 0, "mmwr": 6}
_DESCRIPTIONS = {"iso": "ISO weeks (Monday to Sunday)", "mmwr": "MMWR weeks (Sunday to Saturday)"}


def week_end(year: int, number: int, first_weekday: int) -> int:
    """The last day as an ordinal; 0 if there is no such week. In every system week 1 holds 4 January."""
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR or number < 1:
        return 0
    this, following = (
        day.toordinal() - (day.weekday() - first_weekday) % 7
        for day in (date(year, 1, 4), date(year + 1, 1, 4))
    )
    end = this + 7 * number - 1
    return end if end < following else 0


def read_weeks(stamps: DateCells, hints: Heading, context: ReadContext) -> tuple[list[int], str]:
    """The last day of each week, and the name of the system."""
    own = {stamp.numbers[2] for stamp in stamps.items if stamp and stamp.numbers[2:] not in ((), (0,))}
    if own:
        first, name = min(own), "DHIS2 weeks"
    else:
        system = context.learned["week_system"] = _system(stamps, hints, context)
        first, name = FIRST_WEEKDAY[system], _DESCRIPTIONS[system]
    ends = _ends(stamps, first)
    for at, stamp in enumerate(stamps.items):
        if stamp and own and stamp.numbers[2:] != (first,):
            raise stamps.error("mixed_periods", at, "starts on another day than other weeks. Keep one kind.")
        if stamp and not ends[at]:
            others = [s for s, day in FIRST_WEEKDAY.items() if not own and _ends(stamps, day)[at]]
            if others:
                raise stamps.choice("bad_week", at, f"does not exist in {name}.", "week_system", others)
            raise stamps.error("bad_week", at, "is not a week of that year. Correct it.")
    return ends, name


def _ends(stamps: DateCells, first_weekday: int) -> list[int]:
    return [week_end(s.numbers[0], s.numbers[1], first_weekday) if s else 0 for s in stamps.items]


def _system(stamps: DateCells, hints: Heading, context: ReadContext) -> WeekSystem:
    if context.options.week_system:
        return context.options.week_system
    held = [stamp for stamp in stamps.items if stamp]
    if hints.has("mmwr"):
        return "mmwr"
    if hints.has("iso") or (not hints.has("epi") and all(len(stamp.numbers) == 3 for stamp in held)):
        return "iso"
    if context.remembered.week_system:
        return context.remembered.week_system
    possible = [s for s, day in FIRST_WEEKDAY.items() if sum(map(bool, _ends(stamps, day))) == len(held)]
    if len(possible) == 1:
        context.notes.decide(f"Only {_DESCRIPTIONS[possible[0]]} have the file's week 53.")
        return possible[0]
    system, other = ("mmwr", "iso") if hints.has("epi", "americas") else ("iso", "mmwr")
    context.notes.warn(
        "week_system_assumed",
        f"The file does not say how its weeks are numbered. They were read as {_DESCRIPTIONS[system]}; "
        f"set week_system={other} for {_DESCRIPTIONS[other]}.",
    )
    return "mmwr" if system == "mmwr" else "iso"
