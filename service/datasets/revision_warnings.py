"""Warns of an import that rewrites a dataset, as the wrong file would, where a new report only adds to it."""

from collections.abc import Sequence

import numpy as np

from models.errors import Notice
from models.panel import Panel
from models.regions import Region
from service.reading.regions.shared_codes import are_alike
from service.reading.report import LISTED_CHOICES, quoted

# These are set by judgement: late reports and yearly clean-ups stay well below them.
_LARGE_SHARE = 0.25  # of the values above zero, or of their sum
_MATERIAL = 0.1  # A value that changes by less than this share of itself was only corrected.
_NEARLY_ALL = 0.75
_FEWEST_VALUES = 4  # A few corrections are a large share of a small dataset.
_FEWEST_PERIODS = 6  # Late reports may double the last few periods.


def check_revision(measure: str, old: Panel, new: Panel) -> list[Notice]:
    """The warning `large_revision`, if many stored values change or go, or a long stretch becomes something else."""
    if old.counts == new.counts:  # One early correction changes every later running total.
        old, new = old.as_new(), new.as_new()
    before, after = old.values, new.values_like(old)
    changed = ~np.isnan(before) & (before != after)
    if changed.sum() < _FEWEST_VALUES:
        return []
    size, shift = np.abs(np.nan_to_num(before)), np.where(changed, np.abs(np.nan_to_num(after) - before), 0)
    counted, stretch = np.count_nonzero(size), changed.any(axis=0)
    is_large = (
        (shift > _MATERIAL * size).sum() >= _LARGE_SHARE * counted
        or shift.sum() >= _LARGE_SHARE * size.sum()
        or changed.sum() >= _NEARLY_ALL * counted
        or (
            stretch.sum() >= _FEWEST_PERIODS
            and (after < before / 2).sum() >= _NEARLY_ALL * np.count_nonzero(size[:, stretch])
        )
    )
    if not is_large:
        return []
    stored, removed = int((~np.isnan(before)).sum()), int((changed & np.isnan(after)).sum())
    what = "removes" if removed == changed.sum() else "changes or removes" if removed else "changes"
    message = (
        f"This {what} {int(changed.sum()):,} of the {stored:,} stored values of {quoted(measure)} "
        f"({changed.sum() / stored:.0%}). Their sum goes from {np.nansum(before[changed]):,.10g} to "
        f"{np.nansum(after[changed]):,.10g}. Check that it is the right file, and the right measure. An earlier "
        "version can be restored."
    )
    return [Notice("large_revision", message)]


def check_names(before: Sequence[Region], after: Sequence[Region]) -> list[Notice]:
    """Warns of codes whose names are now quite different, since the file may number other places."""
    now = {region.code: region.name for region in after}
    changed = [(r, name) for r in before if r.name and (name := now[r.code]) and name != r.name]
    renamed = [(region, name) for region, name in changed if not are_alike(region.name or "", name)]
    if not renamed:
        return []
    region, name = renamed[0]
    more = f", and {len(renamed) - 1:,} more have new names" if renamed[1:] else ""
    message = (
        f"The region {quoted(region.code)} was {quoted(region.name or '')} and is now {quoted(name)}{more}. "
        "If the file uses these codes for other places, import it into a dataset of its own."
    )
    return [Notice("regions_renamed", message, tuple(region.code for region, _ in renamed[:LISTED_CHOICES]))]
