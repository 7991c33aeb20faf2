"""Numbered weeks. ISO and MMWR weeks differ by a day, and in some years by a whole week."""

from dataclasses import dataclass
from datetime import date

from service.reading import limits
from service.reading.cells.headings import Heading
from service.reading.context import ReadContext
from service.reading.options import WeekSystem
from service.reading.report import Notes
from service.reading.time.date_cells import DateCells

FIRST_WEEKDAY: dict[WeekSystem, int] = {"iso": 0, "mmwr": 6}  # as date.weekday counts
_DESCRIPTIONS = {"iso": "ISO weeks (Monday to Sunday)", "mmwr": "MMWR weeks (Sunday to Saturday)"}


def week_end(year: int, number: int, first_weekday: int) -> int:
    """The last day of a numbered week, as an ordinal; 0 if the year has no such week.

    Week 1 is the first week with at least four days in the year, which is the one that holds 4 January. That
    is the rule both of ISO 8601, whose weeks start on Monday, and of the US CDC's MMWR, whose weeks start on
    Sunday.
    """
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR or number < 1:
        return 0
    this, following = (
        day.toordinal() - (day.weekday() - first_weekday) % 7
        for day in (date(year, 1, 4), date(year + 1, 1, 4))
    )
    end = this + 7 * number - 1
    return end if end < following else 0


@dataclass(frozen=True)
class Weeks:
    ends: list[int]  # each week's last day, as an ordinal; 0 for one that is left out
    spelling: str
    system: WeekSystem | None  # None for DHIS2's weeks, which name their own first day


def read_weeks(dates: DateCells, hints: Heading, context: ReadContext, notes: Notes) -> Weeks:
    """The last day of each numbered week. A week that its year lacks is refused."""
    spelled_starts = {
        parsed.numbers[2] for parsed in dates.items if parsed and parsed.numbers[2:] not in ((), (0,))
    }
    system = None
    if spelled_starts:
        first, name = min(spelled_starts), "DHIS2 weeks"
    else:
        system = _choose_system(dates, hints, context, notes)
        first, name = FIRST_WEEKDAY[system], _DESCRIPTIONS[system]
    ends = _week_ends(dates, first)
    for at, parsed in enumerate(dates.items):
        if parsed and spelled_starts and parsed.numbers[2:] != (first,):
            raise dates.error("mixed_periods", at, "starts on another day than other weeks. Keep one kind.")
        if parsed and not ends[at]:
            others = [
                s for s, day in FIRST_WEEKDAY.items() if not spelled_starts and _week_ends(dates, day)[at]
            ]
            if others:
                raise dates.choice_error("bad_week", at, f"does not exist in {name}.", "week_system", others)
            raise dates.error("bad_week", at, "is not a week of that year. Correct it.")
    return Weeks(ends, name, system)


def _week_ends(dates: DateCells, first_weekday: int) -> list[int]:
    return [week_end(s.numbers[0], s.numbers[1], first_weekday) if s else 0 for s in dates.items]


def _choose_system(dates: DateCells, hints: Heading, context: ReadContext, notes: Notes) -> WeekSystem:
    """Whether the weeks are ISO or MMWR weeks.

    The option comes first, then a heading or ISO's own spelling 2024-W05, then earlier files, then a week 53
    that only one system has. Failing those it is a guess, with a warning.
    """
    if context.options.week_system:
        return context.options.week_system
    weeks = [parsed for parsed in dates.items if parsed]
    if hints.has("mmwr"):
        return "mmwr"
    if hints.has("iso") or (not hints.has("epi") and all(len(parsed.numbers) == 3 for parsed in weeks)):
        return "iso"
    if context.remembered.week_system:
        return context.remembered.week_system
    possible = [s for s, day in FIRST_WEEKDAY.items() if sum(map(bool, _week_ends(dates, day))) == len(weeks)]
    if len(possible) == 1:
        notes.decide(f"Only {_DESCRIPTIONS[possible[0]]} have the file's week 53.")
        return possible[0]
    system, other = ("mmwr", "iso") if hints.has("epi", "americas") else ("iso", "mmwr")
    notes.warn(
        "week_system_assumed",
        f"The file does not say how its weeks are numbered. They were read as {_DESCRIPTIONS[system]}; "
        f"set week_system={other} for {_DESCRIPTIONS[other]}.",
    )
    return "mmwr" if system == "mmwr" else "iso"
