"""Which regions an overview is about: one level of the tree, below one region."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import Field

from models.regions import MAX_DEPTH, Region, check_known
from models.types import Input, Name

AT_A_GLANCE = 60  # regions


class Scope(Input):
    parent: Name | None = Field(None, description="Only the regions below this one.")
    depth: int | None = Field(
        None, ge=1, le=MAX_DEPTH, description="1 for its children, 2 for theirs. A region without any stays."
    )


@dataclass(frozen=True)
class Selection:
    top: Region | None  # It holds all the others. There is none where several regions have no parent.
    levels: list[list[Region]]  # Its children, their children, and so on; or itself, if it has none.
    regions: list[Region]  # One of those levels.

    @property
    def with_top(self) -> list[Region]:
        return [self.top, *self.regions] if self.top and self.top not in self.regions else self.regions


def select_regions(regions: Sequence[Region], scope: Scope, most: float = math.inf) -> Selection:
    """Without a depth, the finest level that has at most `most` regions, or else the first."""
    check_known([scope.parent] if scope.parent else [], regions, "parent")
    by_code, families = {region.code: region for region in regions}, dict[str | None, list[Region]]()
    for region in regions:
        families.setdefault(region.parent if region.parent in by_code else None, []).append(region)
    roots = families.get(None, [])
    top = by_code[scope.parent] if scope.parent else roots[0] if len(roots) == 1 else None
    levels = [families.get(top.code, [top]) if top else roots]
    while any(region.code in families for region in levels[-1]):
        levels.append([child for region in levels[-1] for child in families.get(region.code, [region])])
    usual = max((index for index, level in enumerate(levels) if len(level) <= most), default=0)
    return Selection(top, levels, levels[min(scope.depth, len(levels)) - 1 if scope.depth else usual])
