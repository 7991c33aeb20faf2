"""Socrata's SODA 2 API (dev.socrata.com/docs/paging). Only a full page shows that there may be more."""

import re
from urllib.parse import urlsplit

from service.portals.pages import FetchedPage, Pager, cut_error, parameter, with_parameters
from service.reading.files.envelopes import whole_number

_PATH = re.compile(r"/(?:resource|api/id)/[^/.]+(?:\.(?:csv|json|geojson))?$")
_DEFAULT_LIMIT = 1000
_LARGEST_LIMIT = 50_000  # of version 2.0
_PAGE_SIZE = 10_000  # A page of wide rows must stay within the limit on one JSON document.


def is_full_page(page: FetchedPage) -> bool:
    if not _PATH.search(urlsplit(page.url).path):
        return False
    inner = re.search(r"\blimit\s+([0-9]+)", parameter(page.url, "$query") or "", re.IGNORECASE)
    limit = whole_number(inner[1] if inner else parameter(page.url, "$limit")) or _DEFAULT_LIMIT
    return len(page.rows) in (limit, min(limit, _LARGEST_LIMIT))


def fetch_socrata(pager: Pager, first: FetchedPage) -> None:
    """Starts again in a fixed order, since rows could otherwise move between pages."""
    url = first.url
    if parameter(url, "$query"):
        raise cut_error("a $query cannot be paged", "Give it a LIMIT above its number of rows")
    order = ",".join(filter(None, (parameter(url, "$order"), parameter(url, "$group") or ":id")))
    size = min(whole_number(parameter(url, "$limit")) or _PAGE_SIZE, _LARGEST_LIMIT)
    start = whole_number(parameter(url, "$offset"))
    kept = size
    while kept:  # A portal may send less than was asked for, so only an empty page is the end.
        page = pager.get(
            with_parameters(url, {"$order": order, "$limit": size, "$offset": start + pager.rows})
        )
        is_past_end = kept < size and not page.fetched.content  # Then even the header may be left out.
        kept = 0 if is_past_end else pager.keep(page)
