"""Weekly reports whose dates are not all on one weekday."""

from datetime import date

from models.calendars import Calendar
from service.reading.report import Notes
from service.reading.time.date_cells import DateCells


def move_to_weekday(dates: DateCells, days: list[int], weekday: int) -> list[int]:
    """Each day as the nearest with this weekday, which is an ordinal modulo 7. A day of 0 stays so.

    If one of its places has reported for that week already, and none for the week on its other side, the day
    goes there: a report that is three days after one Sunday may be the early one for the next.
    """
    moved = [day + (weekday - day + 3) % 7 - 3 if day else 0 for day in days]
    items: dict[int, list[int]] = {}
    for at, end in enumerate(moved):
        items.setdefault(end, []).append(at)

    def is_taken(end: int, at: int) -> bool:
        rivals = [other for other in items.get(end, ()) if days[other] != days[at] and moved[other] == end]
        return any(not dates.places(at).isdisjoint(dates.places(other)) for other in rivals)

    odd = [at for at, day in enumerate(days) if day != moved[at]]
    for at in sorted(odd, key=lambda at: -abs(days[at] - moved[at])):
        other_side = moved[at] + (7 if days[at] > moved[at] else -7)
        if is_taken(moved[at], at) and not is_taken(other_side, at):
            moved[at] = other_side
            items.setdefault(other_side, []).append(at)
    return moved


def find_clash(dates: DateCells, days: list[int], ends: list[int]) -> tuple[int, int] | None:
    """An item whose period holds another day for one of its places, and that day."""
    items: dict[int, list[int]] = {}
    for at, end in enumerate(ends):
        for other in items.setdefault(end, []) if days[at] else ():
            if days[other] != days[at] and not dates.places(at).isdisjoint(dates.places(other)):
                return at, days[other]
        items.setdefault(end, []).append(at)
    return None


def note_moves(days: list[int], moved: list[int], notes: Notes) -> None:
    if odd := sorted({(day, new) for day, new in zip(days, moved, strict=True) if day != new}):
        old, new = map(date.fromordinal, odd[0])
        message = f"{len(odd)} dates were moved to a {new:%A}, such as {old} to {new}."
        notes.warn("dates_moved", message)


def choose_weekday(days: list[int], usual: int, stored: Calendar | None) -> int:
    """The weekday of the dataset's weeks if any of these days has it, or else the `usual` one."""
    known = stored.first.toordinal() % 7 if stored and stored.cadence == "week" else usual
    return known if any(day and day % 7 == known for day in days) else usual
