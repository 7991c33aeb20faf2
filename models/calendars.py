"""Daily, weekly and monthly calendars. A period is named by its last day."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

Cadence = Literal["day", "week", "month"]

MEAN_DAYS: dict[Cadence, float] = {"day": 1.0, "week": 7.0, "month": 365.25 / 12}
PERIODS_IN_YEAR: dict[Cadence, int] = {cadence: round(365.25 / days) for cadence, days in MEAN_DAYS.items()}


def month_end(year: int, month: int) -> date:
    return date(year, month, monthrange(year, month)[1])


@dataclass(frozen=True)
class Calendar:
    """Numbers the periods of one cadence. Period 0 ends on `first`; indices may be negative."""

    cadence: Cadence
    first: date

    def end(self, index: int) -> date:
        if self.cadence == "month":
            year, month = divmod(self.first.year * 12 + self.first.month - 1 + int(index), 12)
            return month_end(year, month + 1)
        return self.first + timedelta(days=int(index) * (7 if self.cadence == "week" else 1))

    def start(self, index: int) -> date:
        return self.end(index - 1) + timedelta(days=1)

    def ends(self, count: int) -> list[date]:
        return [self.end(index) for index in range(count)]

    def index(self, day: date) -> int:
        """The period that holds `day`."""
        if self.cadence == "month":
            return (day.year - self.first.year) * 12 + day.month - self.first.month
        days = (day - self.first).days
        return -(-days // 7) if self.cadence == "week" else days

    def is_end(self, day: date) -> bool:
        return self.end(self.index(day)) == day

    def shifted(self, periods: int) -> "Calendar":
        return Calendar(self.cadence, self.end(periods))

    def matches(self, other: "Calendar") -> bool:
        """Whether both cut time into the same periods."""
        return self.cadence == other.cadence and self.is_end(other.first)

    def describe(self) -> str:
        if self.cadence == "week":
            return f"weeks that end on {self.first:%A}"
        return f"{self.cadence}s"


def step_end(origin: date, step: Cadence, number: int) -> date:
    """The last day of a forecast's step. Step 0 ends on the origin, and earlier ones have negative numbers."""
    calendar = Calendar(step, origin)
    end = calendar.end(number)
    # Months that start in the middle of one end on the origin's day.
    return end if calendar.is_end(origin) else end.replace(day=min(origin.day, end.day))


def steps_after(origin: date, step: Cadence, horizon: int) -> list[tuple[date, date]]:
    """First and last day of each forecast step. Step 1 starts the day after the origin."""
    ends = [step_end(origin, step, number) for number in range(horizon + 1)]
    return [(before + timedelta(days=1), end) for before, end in pairwise(ends)]


def steps_up_to(origin: date, step: Cadence, count: int) -> list[tuple[date, date]]:
    """First and last day of each of the last `count` steps, oldest first. The last one ends on the origin."""
    ends = [step_end(origin, step, number) for number in range(-count, 1)]
    return [(before + timedelta(days=1), end) for before, end in pairwise(ends)]
