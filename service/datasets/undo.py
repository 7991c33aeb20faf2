"""What an import changes beside the values: the facts of regions, and what the dataset remembers.

Neither has versions, so each version records how to take its own changes back. That JSON is a stored format.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from models.regions import Region

Undo = dict[str, Any]
_FACTS = ("name", "population", "parent")


def record_undo(
    remembered: dict[str, Any], remembers: dict[str, Any], before: Sequence[Region], after: Sequence[Region]
) -> Undo | None:
    """The memory as it was if it changed, and for each changed fact its region, name, old value and new value."""
    now = {region.code: region for region in after}
    facts = [
        [region.code, fact, getattr(region, fact), getattr(now[region.code], fact)]
        for region in before
        if region != now[region.code]
        for fact in _FACTS
        if getattr(region, fact) != getattr(now[region.code], fact)
    ]
    undo = ({"remembered": remembered} if remembered != remembers else {}) | (
        {"facts": facts} if facts else {}
    )
    return undo or None


def apply_undo(
    undos: Iterable[Undo], remembered: dict[str, Any], regions: Sequence[Region]
) -> tuple[dict[str, Any], list[Region]]:
    """Takes changes back, newest first. A fact that the user has set since then stays."""
    known = {region.code: region for region in regions}
    for undo in undos:
        remembered = undo.get("remembered", remembered)
        for code, fact, old, new in undo.get("facts", ()):
            if getattr(known[code], fact) == new:
                known[code] = replace(known[code], **{fact: old})
    return remembered, list(known.values())
