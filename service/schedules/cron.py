"""When a five-field cron expression fires in a time zone.

croniter walks the wall clock, and we decide what a wall time means when the clocks change: one that
is skipped fires at the change, and one that is repeated fires the first time. An expression that
fires in every hour keeps its rhythm instead, so a long night has 25 hourly ticks.
"""

import heapq
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache, cached_property, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from croniter import croniter

_MINUTE = timedelta(minutes=1)
_FORM = "Give five fields (minute, hour, day of month, month, day of week), such as '0 6 * * *'."
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_NAMES = {name: str(number) for number, name in (*enumerate(_MONTHS, 1), *enumerate(_WEEKDAYS))}
_DAY, _WEEKDAY = 2, 4  # The places of the two day fields.


@dataclass(frozen=True)
class Cron:
    expression: str
    timezone: str

    def after(self, moment: datetime) -> datetime:
        """The first tick later than `moment`, in UTC."""
        moment = moment.astimezone(UTC)
        # If the clocks are about to go back, wall times that have passed will come again.
        start = min(self._wall(moment), self._wall(moment + timedelta(hours=3)) - timedelta(hours=3))
        start = start.replace(second=0, microsecond=0)
        walls = heapq.merge(*(_walk(part, start) for part in self._parts))
        found: list[datetime] = []
        while True:
            ticks = self._ticks(next(walls))
            found += [tick for tick in ticks if tick > moment]
            if ticks and ticks[0] > moment:
                return min(found)

    def upcoming(self, moment: datetime, count: int) -> list[datetime]:
        """The next ticks, as local times with their offsets."""
        ticks = []
        for _ in range(count):
            moment = self.after(moment)
            ticks.append(moment.astimezone(ZoneInfo(self.timezone)))
        return ticks

    def latest(self, due: datetime, now: datetime) -> datetime:
        """The last tick up to `now`, given one that is `due`. Halving keeps a long downtime cheap."""
        while (following := self.after(due)) <= now:
            middle = following + (now - following) / 2
            later = self.after(middle)
            due, now = (later, now) if later <= now else (following, middle)
        return due

    @property
    def _parts(self) -> tuple[str, ...]:
        """Release 0.1.0 stored some that name no date, such as 31-31 in April. Those keep croniter's reading."""
        return _alternatives(self.expression) or (self.expression,)

    @cached_property
    def _hourly(self) -> bool:
        hours = croniter.expand(self._parts[0])[0][1]
        return "*" in hours or len(hours) == 24

    def _wall(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.timezone)).replace(tzinfo=None)

    def _ticks(self, wall: datetime) -> list[datetime]:
        zone = ZoneInfo(self.timezone)
        first, second = (wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        if first <= second:
            return [first, second] if self._hourly else [first]
        if self._hourly:
            return []
        while self._wall(second) < wall:  # skipped: find the change
            second += _MINUTE
        return [second]


def _walk(expression: str, start: datetime) -> Iterator[datetime]:
    walls = croniter(expression, start)
    while True:
        yield walls.get_next(datetime)


@lru_cache(maxsize=1024)
def _alternatives(expression: str) -> tuple[str, ...]:
    """Expressions that croniter reads as cron does, and that together fire when this one should.

    croniter takes a range of one value, such as 6-6, for every value. And it wants both day fields to match if
    either has a form such as mon#1, so each day field gets an expression of its own.
    """
    fields = [re.sub(r"(\w+)-(\w+)(/0*[1-9]\d*)?", _collapse_range, field) for field in expression.split()]
    if any(_allows_every_day(fields, place) for place in (_DAY, _WEEKDAY)):
        parts = [fields]
    else:
        parts = [[*fields[:place], "*", *fields[place + 1 :]] for place in (_DAY, _WEEKDAY)]
    return tuple(filter(_has_a_date, map(" ".join, parts)))


def _allows_every_day(fields: list[str], place: int) -> bool:
    alone = " ".join(field if at == place else "*" for at, field in enumerate(fields))
    values, ordinals = croniter.expand(alone)
    return "*" in values[place] and not ordinals


def _collapse_range(found: re.Match[str]) -> str:
    first, last = (_NAMES.get(end.lower(), end).lstrip("0") for end in found.groups()[:2])
    return found[1] if first == last else found[0]


def _has_a_date(expression: str) -> bool:
    try:
        next(_walk(expression, datetime(2001, 1, 1)))
    except (ValueError, TypeError, LookupError):
        return False
    return True


def checked_expression(expression: str) -> str:
    fields = expression.split()
    expression = " ".join(fields)
    if len(fields) != 5:
        raise ValueError(f"The cron expression has {len(fields)} fields. {_FORM}")
    # croniter's R draws a time afresh at every call, so workers would disagree.
    if not expression.isascii() or re.search(r"(^|[ ,])[rh]", expression, re.IGNORECASE):
        raise ValueError(f"The cron expression is not valid. {_FORM}")
    try:
        croniter.expand(expression)
    except (ValueError, TypeError, LookupError):
        raise ValueError(f"The cron expression is not valid or is out of range. {_FORM}") from None
    if not _alternatives(expression):
        raise ValueError("The cron expression names no date that exists. Check its day and month.")
    return expression


def checked_timezone(name: str) -> str:
    if name not in _timezones():
        raise ValueError("There is no such time zone. Give an IANA name, such as America/Mexico_City or UTC.")
    return name


@cache
def _timezones() -> set[str]:
    return available_timezones() - {"localtime"}  # that one differs from worker to worker
