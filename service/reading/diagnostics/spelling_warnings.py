"""Regions that may be one place under two spellings, which would cut its series in two."""

import re
from collections.abc import Sequence

import numpy as np

from models.panel import Panel
from models.regions import Region
from service.reading.cells.headings import fold
from service.reading.report import Notes, quoted

_SHORTEST_NAME = 5  # Shorter names, such as Iran and Iraq, are often one letter apart.
_MARKUP = re.compile(r"<[^<>]*>|&\w+;")


def check_spellings(panel: Panel, stored: Sequence[Region], notes: Notes) -> None:
    """Warns of codes that are at most one letter apart, and that never have a value in the same period.

    A region of `stored` that the file lacks counts as having no values, and is compared with those that are new.
    """
    known, absent = {region.code for region in stored}, [r.code for r in stored if r.code not in panel.rows]
    held = ~np.isnan(panel.values)
    if held.all() and not absent:
        return
    seen: dict[str, str] = {}
    pairs: dict[str, str] = {}
    for code in (*absent, *panel.codes):
        for key in _list_near_spellings(code):
            other = seen.setdefault(key, code)
            if other == code or {code, other} <= known:
                continue
            if other not in panel.rows or not (held[panel.rows[code]] & held[panel.rows[other]]).any():
                pairs[code] = other
    if pairs:
        examples = "; ".join(f"{quoted(other)} and {quoted(code)}" for code, other in list(pairs.items())[:5])
        message = (
            f"These were read as different regions, but may be one: {examples}. If so, spell it one way."
        )
        notes.warn("similar_regions", message, pairs)


def _list_near_spellings(code: str) -> list[str]:
    """Its letters, and those with each one left out. Two codes share one of these if they are a typo apart."""
    letters = re.sub(r"[\W_]+", "", fold(_MARKUP.sub("", code)))
    if not letters.isalpha():
        return []
    # The first letter parts Gambia from Zambia and East from West, and the last numbers a place, as in Zone A.
    cuts = range(1, len(letters) - (len(code.split()[-1]) < 4)) if len(letters) >= _SHORTEST_NAME else ()
    return [letters, *(letters[:at] + letters[at + 1 :] for at in cuts)]
