"""CKAN's datastore_search and ArcGIS's query, which say that there is more and take an offset."""

from models.errors import CasecastError
from service.portals.pages import FetchedPage, Pager, cut_error, parameter, with_parameters
from service.reading.files.envelopes import exceeds_limit, object_at, whole_number

_CKAN_LIMIT = 32_000  # the most that it sends unless a portal says otherwise


def is_ckan_page(page: FetchedPage) -> bool:
    """Whether it is from datastore_search, and may have more. The total can be left out, or be an estimate."""
    result = object_at(page.envelope, "result")
    if not isinstance(result.get("records"), list) or not ({"total", "_links"} & result.keys()):
        return False
    return _ckan_total(page) != len(result["records"])


def fetch_ckan(pager: Pager, first: FetchedPage) -> None:
    """CKAN links to a next page even from its last, so the total or an empty page ends the paging."""
    url, total = first.url, _ckan_total(first)
    start = whole_number(parameter(url, "offset"))
    changes = {"limit": parameter(url, "limit") or _CKAN_LIMIT}
    if sort := parameter(url, "sort"):
        changes["sort"] = sort if "_id" in sort or parameter(url, "distinct") else f"{sort},_id"
    while total is None or start + pager.rows < total:
        page = pager.get(with_parameters(url, changes | {"offset": start + pager.rows}))
        if _ckan_total(page) != total:
            raise cut_error("it changed while its pages were fetched", "Try again")
        if not pager.keep(page):
            break
    if total is not None and start + pager.rows < total:
        raise cut_error(f"it stopped after {start + pager.rows:,} of {total:,} rows")


def _ckan_total(page: FetchedPage) -> int | None:
    result = object_at(page.envelope, "result")
    return (
        whole_number(result["total"]) if "total" in result and not result.get("total_was_estimated") else None
    )


def is_arcgis_page(page: FetchedPage) -> bool:
    return exceeds_limit(page.envelope)


def fetch_arcgis(pager: Pager, first: FetchedPage) -> None:
    """Starts again in the order of the object ids, where the reply names them and the rows are no aggregates."""
    url, ids = first.url, first.envelope.get("objectIdFieldName")
    order = parameter(url, "orderByFields") or ""
    is_aggregate = parameter(url, "outStatistics") or parameter(url, "returnDistinctValues") == "true"
    if ids and not is_aggregate and str(ids).lower() not in order.lower():
        url = with_parameters(url, {"orderByFields": f"{order},{ids}".lstrip(",")})
    start = whole_number(parameter(url, "resultOffset"))
    while True:
        try:
            page = pager.get(with_parameters(url, {"resultOffset": start + pager.rows}))
            kept = pager.keep(page)
        except CasecastError as error:
            if error.code == "source_error":  # Older layers cannot be paged.
                raise cut_error(
                    f"would not send the rest. {error.detail.partition(' Check the')[0].rstrip('.')}"
                ) from None
            raise
        if not is_arcgis_page(page):
            return
        if not kept:
            raise cut_error("it says that there is more, but sends no rows")
