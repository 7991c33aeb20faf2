"""What a hashtag of the Humanitarian Exchange Language says of its column (hxlstandard.org, version 1.1)."""

import re
from dataclasses import replace

from service.reading.cells.headings import Heading, parse_heading
from service.reading.cells.vocabulary import MEASURES

_PLACES = {"country": "country", "region": "region", "loc": "place"} | {
    f"adm{level}": tag for level, tag in enumerate(("country", "state", "county", "town", "town", "town"))
}
_OTHERS = {"population": "population", "sex": "stratum", "age": "stratum", "geo": "covariate"}
_COUNTED = ("affected", "value", "indicator")
_MEASURES = {"infected": "cases", "killed": "deaths", "dead": "deaths"}


def apply_hashtag(own: Heading, hashtag: str) -> Heading:
    """The meaning of a column with this heading and a tag such as #adm2+name. An unknown tag changes nothing."""
    tag, *attributes = re.findall(r"\w+", hashtag.casefold()) or [""]
    said = parse_heading(" ".join(_MEASURES.get(word, word) for word in attributes))
    if tag in _PLACES:
        return Heading(said.tags & {"code", "name"} | {_PLACES[tag]}, ())
    if tag in _OTHERS:
        return Heading(said.tags | {_OTHERS[tag]}, ())
    if tag == "date":
        both = own.tags | said.tags
        return Heading(both if both & {"year", "month", "week", "day"} else both | {"date"}, ())
    if tag == "indicator" and not (said.measure or {"value", "num"} & set(attributes)):
        return own if own.measure else Heading(frozenset({"indicator"}), ())
    if tag not in _COUNTED:
        return own
    if said.measure:
        # The heading's other words may still tell running totals, or suspected cases, from the rest.
        return replace(own, tags=own.tags - set(MEASURES) | said.tags, unknown=())
    return own.with_tags(said.tags | {"value"})
