"""Delphi's Epidata API, which cuts a long reply and has no paging. A query is halved until each part fits."""

import re
from datetime import date

from service.portals.pages import FetchedPage, Pager, cut_error, parameter, with_parameters
from service.reading.files.envelopes import is_delphi_cut
from service.reading.time.day_order import to_ordinal
from service.reading.time.weeks import FIRST_WEEKDAY, week_end

_SUNDAY = FIRST_WEEKDAY["mmwr"]
_TIMES = ("time_values", "time_value", "epiweeks", "dates")
_PLACES = ("geo_values", "geo_value", "regions", "locations", "states")
_EVERY = {"day": "19900101-20991231", "week": "199001-209952"}  # what * stands for


def is_cut(page: FetchedPage) -> bool:
    return is_delphi_cut(page.envelope)


def fetch_delphi(pager: Pager, first: FetchedPage) -> None:
    waiting = _halve(first.url)
    while waiting:
        page = pager.get(waiting.pop(0))
        if is_cut(page):
            waiting = _halve(page.url) + waiting
        elif not isinstance(page.document, dict):
            raise cut_error("a part of it is not JSON")
        elif page.envelope.get("epidata"):
            pager.keep(page)


def _halve(url: str) -> list[str]:
    """Two queries that together ask for the same: halves of its times, or else of its places."""
    for name in (*_TIMES, *_PLACES):
        text = parameter(url, name) or ""
        if text == "*" and name in _TIMES:
            text = _EVERY["week" if name == "epiweeks" or parameter(url, "time_type") == "week" else "day"]
        items = text.split(",")
        middle = len(items) // 2
        halves = [",".join(items[:middle]), ",".join(items[middle:])] if middle else []
        if halves := halves or (_halve_range(text) if name in _TIMES else []):
            return [with_parameters(url, {name: half}) for half in halves]
    raise cut_error(
        "its query cannot be split further", "Ask for fewer places or signals, with a range of times"
    )


def _halve_range(text: str) -> list[str]:
    """The halves of a range of days or of MMWR weeks, such as 20200301-20240630 or 202001-202452."""
    digits = re.sub(r"\D", "", text)
    size = len(digits) // 2
    first, last = _parse_time(digits[:size]), _parse_time(digits[size:])
    if not 0 < first < last:
        return []
    step = 1 if size == 8 else 7
    middle = first + (last - first) // step // 2 * step
    return [f"{_spell(a, step)}-{_spell(b, step)}" for a, b in ((first, middle), (middle + step, last))]


def _parse_time(digits: str) -> int:
    """The ordinal of a day, or of a week's last day; 0 for neither. A week 53 that its year lacks is week 52."""
    if len(digits) == 8:
        return to_ordinal(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    if len(digits) != 6:
        return 0
    year, week = int(digits[:4]), int(digits[4:])
    return week_end(year, week, _SUNDAY) or week_end(year, min(week, 52), _SUNDAY)


def _spell(day: int, step: int) -> str:
    if step == 1:
        return f"{date.fromordinal(day):%Y%m%d}"
    year = date.fromordinal(day - 3).year  # A week belongs to the year of its Wednesday.
    return f"{year}{(day - week_end(year, 1, _SUNDAY)) // 7 + 1:02}"
