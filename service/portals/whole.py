"""Fetches a source, and the rest of it if the first reply is only a page."""

import re
from collections.abc import Callable, Mapping

from service.outbound import client
from service.portals import delphi, links, offsets, socrata
from service.portals.pages import FetchedPage, Pager
from service.reading.limits import MAX_BYTES

_COMMAND_SECONDS = 300.0
# Most files have none of these, and need not be parsed twice.
_SIGNS = re.compile(rb'"(?:next|@odata.nextLink|exceededTransferLimit|records|epidata)"')
_PORTALS: list[tuple[Callable[[FetchedPage], object], Callable[[Pager, FetchedPage], None]]] = [
    (delphi.is_cut, delphi.fetch_delphi),
    (offsets.is_arcgis_page, offsets.fetch_arcgis),
    (offsets.is_ckan_page, offsets.fetch_ckan),
    (links.find_link, links.fetch_linked),
]


def fetch_whole(
    url: str, policy: client.Policy, credentials: Mapping[str, str], validators: Mapping[str, str]
) -> client.Fetched:
    """The file, or all its pages as one. The policy's limits hold for them together.

    Pages give no validators, since the first may stay the same while later ones change.
    """
    pager = Pager(policy, credentials)
    first = pager.get(url, validators)
    content = first.fetched.content
    if content is None:
        return first.fetched
    is_marked = first.fetched.next_link or _SIGNS.search(content)
    fetch_rest = next((fetch for is_page, fetch in _PORTALS if is_marked and is_page(first)), None)
    if fetch_rest is None and not socrata.is_full_page(first):
        return first.fetched
    (fetch_rest or socrata.fetch_socrata)(pager, first)
    return client.Fetched(pager.joined(), {})


def download(url: str) -> bytes:
    """For the command line, whose user may read any address that they can reach."""
    return fetch_whole(url, client.Policy(_COMMAND_SECONDS, MAX_BYTES, allowed=None), {}, {}).content or b""
