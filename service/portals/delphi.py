"""Delphi's Epidata API, which cuts a long reply and has no paging. A query is halved until each part fits."""

import re
from datetime import date, timedelta

from epiweeks import Week, Year

from service.portals.pages import Page, Pager, cut_error, parameter, with_parameters

_TIMES = ("time_values", "time_value", "epiweeks", "dates")
_PLACES = ("geo_values", "geo_value", "regions", "locations", "states")
_EVERY = {"day": "19900101-20991231", "week": "199001-209952"}  # what * stands for


def is_cut(page: Page) -> bool:
    return (
        isinstance(page.document, dict) and "epidata" in page.document and page.document.get("result") == "2"
    )


def fetch_delphi(pager: Pager, first: Page) -> None:
    waiting = _halve(first.url)
    while waiting:
        page = pager.get(waiting.pop(0))
        if is_cut(page):
            waiting = _halve(page.url) + waiting
        elif not isinstance(page.document, dict):
            raise cut_error("a part of it is not JSON")
        elif page.document.get("epidata"):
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
    try:
        first, last = (_parse_time(part) for part in (digits[:size], digits[size:]))
    except ValueError:
        return []
    step = timedelta(1 if size == 8 else 7)
    middle = first + (last - first) // step // 2 * step
    halves = ((first, middle), (middle + step, last)) if first < last else ()
    return [
        "-".join(f"{day:%Y%m%d}" if size == 8 else Week.fromdate(day).cdcformat() for day in half)
        for half in halves
    ]


def _parse_time(digits: str) -> date:
    """A day, or the last day of a week. A week 53 that its year lacks stands for the end of that year."""
    if len(digits) not in (6, 8):
        raise ValueError(digits)
    if len(digits) == 8:
        return date.fromisoformat(digits)
    year = int(digits[:4])
    last: date = Week(year, min(int(digits[4:]), Year(year).totalweeks())).enddate()
    return last
