"""Sources that link each page to the next: in the reply, as UKHSA and OData do, or in a Link header."""

from urllib.parse import urlsplit

from service.outbound import client
from service.portals.pages import FetchedPage, Pager, cut_error, parameter, with_parameters
from service.reading.files.envelopes import next_link, whole_number

_UKHSA_PAGE_SIZE = 365  # the most that it sends; its default is 5


def find_link(page: FetchedPage) -> str | None:
    return next_link(page.envelope) or page.fetched.next_link


def fetch_linked(pager: Pager, first: FetchedPage) -> None:
    """Credentials stop at the first link that leaves the source's origin."""
    page, is_own = first, True
    if "/metrics/" in urlsplit(first.url).path and not (
        parameter(first.url, "page_size") or parameter(first.url, "page")
    ):
        page = pager.get(with_parameters(first.url, {"page_size": _UKHSA_PAGE_SIZE}))
    pager.keep(page)
    while link := find_link(page):
        url, is_same = client.follow_link(page.url, link)
        is_own &= is_same
        page = pager.get(url, is_own=is_own)
        if not pager.keep(page):
            break
    total = whole_number(first.envelope.get("count")) if "results" in first.envelope else 0
    if pager.rows < total:
        raise cut_error(
            f"its pages have {pager.rows:,} of {total:,} rows", "Start at the first page, or try again"
        )
