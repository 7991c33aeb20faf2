"""Regions that are totals or remainders of others, and codes that earlier files spelled another way."""

import re
from dataclasses import replace

import numpy as np

from models.regions import Region
from models.types import Bools, Floats
from service.reading.cells.headings import fold
from service.reading.cells.vocabulary import REGION_TOTALS
from service.reading.context import ReadContext
from service.reading.report import listed, quoted

_LARGEST = 20  # regions among which a total is looked for
_LEFT = " (unassigned)"


def names_total(text: str | None) -> bool:
    return text is not None and fold(text[:60]).rstrip(":*") in REGION_TOTALS


def link_total(regions: list[Region], values: Floats, before: str | None) -> tuple[list[Region], str | None]:
    """Makes a total region the parent of those that have none. `values` has a row for the first regions."""
    parents = {region.parent for region in regions}
    tops = [at for at, region in enumerate(regions) if region.parent is None]
    lone = [at for at in tops if at < len(values) and regions[at].code not in parents]
    if len(tops) < 2:
        return regions, None
    sums = np.nansum(values, axis=1)
    largest = sorted(lone, key=lambda at: -sums[at])[:_LARGEST]
    named = [at for at in lone if regions[at].code == before]
    named = named or [at for at in largest if names_total(regions[at].name) or names_total(regions[at].code)]
    worded = [
        at for at in largest if "total" in re.findall(r"\w+", fold(regions[at].name or regions[at].code))
    ]
    named = named or (worded if len(worded) == 1 else [])  # several are subtotals
    leaves = np.array([region.code not in parents for region in regions[: len(values)]])
    if not named and not (largest and _is_sum_of_rest(largest[0], values, sums, leaves)):
        return regions, None
    code = regions[(named or largest)[0]].code
    return [replace(r, parent=code) if r.parent is None and r.code != code else r for r in regions], code


def _is_sum_of_rest(largest: int, values: Floats, sums: Floats, leaves: Bools) -> bool:
    if not 0.4 * sums[leaves].sum() < sums[largest] < 0.6 * sums[leaves].sum():
        return False
    known = ~np.isnan(values[largest])
    total = values[largest, known]
    rest = np.nansum(values[leaves], axis=0)[known] - total
    # Among a few regions, or over a few periods, one may come near the sum of the rest by chance.
    slack = 0.03 if leaves.sum() > 5 and np.count_nonzero(total) >= 5 else 0.0
    enough = np.count_nonzero(total) >= 3 and np.count_nonzero(sums[leaves]) > 2
    return bool(enough and np.abs(total - rest).sum() <= slack * np.abs(total).sum())


def split_off_remainders(
    regions: list[Region], values: Floats, known: dict[str, str], context: ReadContext
) -> list[Region]:
    """A parent's own rows are its total, unless they are far below its parts: then they are what is left."""
    rows = {region.code: at for at, region in enumerate(regions[: len(values)])}
    pairs = [(rows[r.parent], at) for at, r in enumerate(regions[: len(values)]) if r.parent in rows]
    owners = sorted({owner for owner, _ in pairs})
    own = np.nansum(values[owners])
    below = sum(np.nansum(values[at][~np.isnan(values[owner])]) for owner, at in pairs)
    if own >= 0.5 * below and not any(code.endswith(_LEFT) for code in known):
        if own > 2 * below > 0:
            names = listed([regions[at].code for at in owners], 3)
            context.notes.decide(
                f"The values of {names} are those of their own rows, not sums of their parts."
            )
        return regions
    renamed = {at: regions[at].code[:180] + _LEFT for at in owners}
    if len({*renamed.values(), *(r.code for r in regions)}) < len(renamed) + len(regions) or not renamed:
        return regions
    names = listed(list(renamed.values()), 3)
    context.notes.decide(f"Rows that name only a larger place are far below its total, and became {names}.")
    moved = [Region(renamed[at], parent=r.code) if at in renamed else r for at, r in enumerate(regions)]
    return moved + [regions[at] for at in owners]


def codes_to_remember(regions: list[Region]) -> dict[str, str]:
    """Those that another file may spell differently, with their names."""
    return {
        r.code: r.name or ""
        for r in regions
        if r.code.isdecimal() or (r.parent and (", " in r.code or _LEFT in r.code))
    }


def restore_known_codes(regions: list[Region], known: dict[str, str], context: ReadContext) -> list[Region]:
    """A spreadsheet drops the zeros of 01001, and a short file may hold only one Washington county."""
    names = {region.code: region.name or region.code for region in regions}
    absent = {code.lstrip("0") if code.isdecimal() else code: code for code in known if code not in names}
    renamed = {}
    for region in regions:
        unpadded = region.code.lstrip("0") if region.code.isdecimal() and region.code not in known else None
        for key in (f"{region.code}, {names.get(region.parent or '')}", unpadded):
            if key in absent and fold(known[absent[key]]) in ("", fold(region.name or known[absent[key]])):
                renamed[region.code] = absent.pop(key)
                break
    if not renamed:
        return regions
    new, old = next(iter(renamed.items()))
    context.notes.decide(
        f"Regions keep the codes that earlier files gave them: {quoted(new)} is {quoted(old)}."
    )
    return [
        replace(r, code=renamed.get(r.code, r.code), parent=renamed.get(r.parent or "", r.parent))
        for r in regions
    ]
