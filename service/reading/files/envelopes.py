"""What a portal's JSON reply says beside its rows: that it failed, or that it holds only some of them."""

import re
from typing import Any

from models.errors import CasecastError

_NEXT_KEYS = ("next", "@odata.nextLink")


def check_whole(document: Any) -> None:
    """Refuses a reply that is an error, or only one page."""
    check_no_error(document)
    if sign := find_cut(document):
        detail = f"The file is only a part of the data: {sign}. Give casecast its URL, so that it fetches the rest."
        raise CasecastError("source_cut", detail)


def check_no_error(document: Any) -> None:
    """ArcGIS, CKAN and Delphi answer a bad query with status 200, and say so in the body."""
    if not isinstance(document, dict):
        return
    said = document.get("error")
    if isinstance(said, dict) and document.keys() <= {"error", "success", "help"}:
        said = said.get("message") or said
    elif str(document.get("result")) == "-1":
        said = document.get("message")
    else:
        return
    detail = (
        f"The source sent an error in place of data: {str(said)[:300]!r}. Check the URL and the credentials."
    )
    raise CasecastError("source_error", detail)


def find_cut(document: Any) -> str | None:
    """In words, what shows that a reply lacks some rows. Numbers may have been parsed as text."""
    if not isinstance(document, dict):
        return None
    result, pager = object_at(document, "result"), object_at(document, "pager")
    signs = {
        "it says exceededTransferLimit": exceeds_limit(document),
        "it says that it is truncated": result.get("records_truncated") is True or is_delphi_cut(document),
        "it links to a next page": next_link(document),
        "it is one of several pages": whole_number(pager.get("pageCount")) > 1,
        "it has fewer rows than its total": _falls_short(result, "records", "total")
        or ("next" in document and _falls_short(document, "results", "count")),
    }
    return next((words for words, is_shown in signs.items() if is_shown), None)


def is_delphi_cut(document: dict[str, Any]) -> bool:
    return "epidata" in document and document.get("result") == "2"


def exceeds_limit(document: dict[str, Any]) -> bool:
    """ArcGIS says so at the top of its own JSON, and among the properties of GeoJSON."""
    return any(
        one.get("exceededTransferLimit") is True for one in (document, object_at(document, "properties"))
    )


def next_link(document: dict[str, Any]) -> str | None:
    links = [*map(document.get, _NEXT_KEYS), object_at(document, "links").get("next")]
    return next((link for link in links if isinstance(link, str) and re.match(r"https?://|[/?]", link)), None)


def object_at(document: dict[str, Any], key: str) -> dict[str, Any]:
    """The object under a key, or an empty one."""
    found = document.get(key)
    return found if isinstance(found, dict) else {}


def whole_number(value: Any) -> int:
    """A count in a reply or a query; 0 if it is none."""
    return int(value) if re.fullmatch(r"[0-9]{1,15}", str(value)) else 0


def _falls_short(document: dict[str, Any], rows: str, total: str) -> bool:
    found = document.get(rows)
    is_exact = not document.get("total_was_estimated")
    return is_exact and isinstance(found, list) and len(found) < whole_number(document.get(total))
