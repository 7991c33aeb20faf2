"""Regions that are the total of others, or the remainder that no smaller place accounts for."""

import re
from dataclasses import replace

import numpy as np

from models.regions import Region
from models.types import Bools, Floats
from service.reading import limits
from service.reading.cells.headings import fold
from service.reading.cells.vocabulary import REGION_TOTALS
from service.reading.report import Notes, listed

_MOST_CANDIDATES = 20  # A total is looked for among this many of the largest regions.
_SUM_TOLERANCE = 0.03  # A total may include cases of no known region.
_LEAST_TOTAL_SHARE = 0.5  # A parent's rows with less than this share of its parts cannot be their total.
REMAINDER_SUFFIX = " (unassigned)"
_ABOUT_HALF = (0.4, 0.6)  # A total is half of the sum that includes it. This cheap test comes first.


def names_total(text: str | None) -> bool:
    """Whether a region's name or code is one such as "Total" or "National"."""
    return text is not None and fold(text[: limits.LABEL_CHARACTERS]).rstrip(":*") in REGION_TOTALS


def link_total(
    regions: list[Region], values: Floats, remembered: str | None, *, by_values: bool
) -> tuple[list[Region], str | None]:
    """Makes the total the parent of the regions that have none. Returns the regions and its code, if any.

    The total is that of earlier files, or else a region named like one, or else the largest if it equals the
    sum of the rest. `values` has a row for each of the first regions, which are those with rows in the file.
    """
    parents = {region.parent for region in regions}
    roots = [at for at, region in enumerate(regions) if region.parent is None]
    childless = [at for at in roots if at < len(values) and regions[at].code not in parents]
    if len(roots) < 2:
        return regions, None
    sums = np.nansum(values, axis=1)
    largest = sorted(childless, key=lambda at: -sums[at])[:_MOST_CANDIDATES]
    named = [at for at in childless if regions[at].code == remembered]
    named = named or [at for at in largest if names_total(regions[at].name) or names_total(regions[at].code)]
    worded = [
        at for at in largest if "total" in re.findall(r"\w+", fold(regions[at].name or regions[at].code))
    ]
    named = named or (worded if len(worded) == 1 else [])  # Several would be subtotals.
    leaves = np.array([region.code not in parents for region in regions[: len(values)]])
    if not named and not (by_values and largest and _is_sum_of_rest(largest[0], values, sums, leaves)):
        return regions, None
    code = regions[(named or largest)[0]].code
    return [replace(r, parent=code) if r.parent is None and r.code != code else r for r in regions], code


def _is_sum_of_rest(largest: int, values: Floats, sums: Floats, leaves: Bools) -> bool:
    """Whether the largest region holds about half of all counts, and matches the rest period by period."""
    low, high = (share * sums[leaves].sum() for share in _ABOUT_HALF)
    if not low < sums[largest] < high:
        return False
    known = ~np.isnan(values[largest])
    total = values[largest, known]
    rest = np.nansum(values[leaves], axis=0)[known] - total
    # Among a few regions, or over a few periods, one may come near the sum of the rest by chance.
    slack = _SUM_TOLERANCE if leaves.sum() > 5 and np.count_nonzero(total) >= 5 else 0.0
    enough = np.count_nonzero(total) >= 3 and np.count_nonzero(sums[leaves]) > 2
    return bool(enough and np.abs(total - rest).sum() <= slack * np.abs(total).sum())


def split_off_remainders(
    regions: list[Region], values: Floats, known: dict[str, str], notes: Notes
) -> list[Region]:
    """Turns the rows of parents into children "X (unassigned)" if they are far below the sum of their parts.

    Such rows hold what no smaller place accounts for, and are not a total. All parents are judged together,
    and a dataset whose `known` codes have such children keeps getting them.
    """
    rows = {region.code: at for at, region in enumerate(regions[: len(values)])}
    pairs = [(rows[r.parent], at) for at, r in enumerate(regions[: len(values)]) if r.parent in rows]
    parents = sorted({parent for parent, _ in pairs})
    own = np.nansum(values[parents])
    below = sum(np.nansum(values[at][~np.isnan(values[parent])]) for parent, at in pairs)
    if own >= _LEAST_TOTAL_SHARE * below and not any(code.endswith(REMAINDER_SUFFIX) for code in known):
        if own > 2 * below > 0:
            names = listed([regions[at].code for at in parents], 3)
            notes.decide(f"The values of {names} are those of their own rows, not sums of their parts.")
        return regions
    renamed = {at: regions[at].code[:180] + REMAINDER_SUFFIX for at in parents}
    if len({*renamed.values(), *(r.code for r in regions)}) < len(renamed) + len(regions) or not renamed:
        return regions
    names = listed(list(renamed.values()), 3)
    message = (
        f"Rows that name only a larger place are far below the sum of its parts, and became {names}. If they "
        "are its total, set totals=labelled."
    )
    notes.warn("total_assumed", message)
    moved = [Region(renamed[at], parent=r.code) if at in renamed else r for at, r in enumerate(regions)]
    return moved + [regions[at] for at in parents]
