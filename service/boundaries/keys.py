"""Finds the property by which a file's shapes are matched to regions."""

import re
from itertools import islice, permutations
from typing import Annotated

from pydantic import Field

from models.errors import CasecastError
from models.types import Name
from service.boundaries.matching import Matcher, Matching, RegionIndex
from service.boundaries.shapes import Properties
from service.reading.report import ChoiceError

Key = Annotated[
    list[Name],
    Field(
        min_length=1,
        max_length=2,
        description="The property with the codes or names, or two that make up a code. Default: the best match.",
    ),
]

_ROW_NUMBER = re.compile(r"(feature\.|cartodb_|ogc_)?(object|f|g|o)?id|index", re.IGNORECASE)
_PAIRED = 6  # whole-numbered properties that are tried as halves of a code
# A few towns are named as states are. So a key must match this share of the shapes, or of a level's regions.
_LEAST_SHARE = 2 / 3
_CONFIRMING_SHARE = 0.3  # of names that agree. Spellings differ, but by chance hardly any agree.


def find_key(properties: Properties, index: RegionIndex) -> Matching:
    """The trustworthy key that matches most regions. Where there is none, nothing is matched."""
    matcher = Matcher(properties, index)
    found = [matcher.match([name]) for name in properties]
    if not any(one.score[0] == len(one.values) for one in found):
        numbered = [name for name, values in properties.items() if all(map(str.isdecimal, values))][:_PAIRED]
        found += [matcher.match(list(pair)) for pair in permutations(numbered, 2)]
    trusted = [
        one for one in found if one.regions and _matches_most(one, index) and _is_confirmed(one, matcher)
    ]
    return max(trusted, key=lambda one: one.score, default=Matching([], [], {}))


def _matches_most(matching: Matching, index: RegionIndex) -> bool:
    regions, features = matching.score
    peers = len(index.find_peers(matching.regions.values()))
    return regions >= _LEAST_SHARE * peers or features >= _LEAST_SHARE * len(matching.values)


def _is_confirmed(matching: Matching, matcher: Matcher) -> bool:
    """Numbers match by chance: row numbers, or another country's codes. So names must confirm them, if they can."""
    if not all(matching.values[feature].isdecimal() for feature in matching.regions):
        return True
    names, features = matcher.index.names, len(matching.values)
    named = {
        feature: names[code] for feature, code in matching.regions.items() if not names[code].isdecimal()
    }
    columns = [
        values
        for values in matcher.properties.values()
        if len({value for value in values if value.replace(" ", "").isalpha()}) > features / 4
    ]
    if not (named and columns):
        first = int(matching.values[0] == "1")
        is_row_number = matching.values == [str(first + row) for row in range(features)]
        return not (is_row_number and _ROW_NUMBER.fullmatch(matching.key[0]))
    agreeing = max(sum(matcher.fold(column[f]) == name for f, name in named.items()) for column in columns)
    return agreeing >= _CONFIRMING_SHARE * len(named)


def check_key(key: list[str], properties: Properties) -> None:
    for name in key:
        if name not in properties:
            raise ChoiceError(
                "unknown_key", f"The shapes have no property {name!r}.", "key", list(properties)
            )


def refuse_unmatched(properties: Properties, index: RegionIndex) -> CasecastError:
    theirs = "; ".join(
        f"{name} {next(filter(None, values))!r}" for name, values in islice(properties.items(), 6)
    )
    ours = ", ".join(repr(region.name or region.code) for region in islice(index.regions.values(), 3))
    detail = (
        f"Too few shapes match a region by code or name. The file has such values as {theirs}, and the dataset such "
        f"regions as {ours}. If it is the right file, name the key, and then assign regions by hand."
    )
    return ChoiceError("no_region_matched", detail, "key", list(properties))
