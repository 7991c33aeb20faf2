"""Parents follow what was found out about their children."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.panel import Panel
from models.preparation.blocks import block_length
from models.preparation.completion import DOUBT_SCORES
from models.preparation.prepared import Prepared
from models.preparation.revisions import HALF_WEIGHT_COUNT
from models.regions import children
from models.types import Bools, Floats, Ints

# These are set by judgement. A parent holds its children if, over so many blocks, it falls short of their sum by
# at most this share.
RECENT_BLOCKS, TOLERANCE = 8, 0.05
NOTABLE_SHARE = 0.1  # A parent shares the doubt of children whose cells make up this much of it.


def find_families(observed: Panel) -> Iterator[tuple[int, Ints]]:
    """The row of each parent whose counts hold its children's, with theirs. Parents come after their children."""
    recent = observed.values[:, -RECENT_BLOCKS * block_length(observed) :]
    for parent, rows in children(observed.regions).items() if observed.unit == "count" else ():
        known = np.isfinite(recent[parent])
        if np.nansum(recent[parent]) >= (1 - TOLERANCE) * np.nansum(recent[rows][:, known]):
            yield parent, np.array(rows)


def mark_explained(annotated: Bools, observed: Panel) -> Bools:
    """Parents' cells of which a child's is annotated. They are not cleaned, and only follow their children."""
    explained = np.zeros_like(annotated)
    for parent, rows in find_families(observed) if annotated.any() else ():
        explained[parent] = (annotated[rows] | explained[rows]).any(axis=0)
    return explained


def follow_children(prepared: Prepared, observed: Panel) -> Prepared:
    """Each parent takes its children's estimates in place of their reports. The arrays are changed in place.

    It keeps its own estimate for the children that are too small to tell much, and for cells in which its own
    report was unusable. It never falls below a child.
    """
    values, length = prepared.panel.values, block_length(observed)
    sds = prepared.log_error_sd.copy()
    for parent, rows in find_families(observed):
        own, reports = observed.values[parent], observed.values[rows]
        usable = ~prepared.replaced[parent] & np.isfinite(own)
        factor = np.divide(values[parent], own, out=np.ones(len(own)), where=usable & (own > 0))
        mended = prepared.estimated[rows] | prepared.set_aside[rows]
        is_large = (values[rows] * length >= HALF_WEIGHT_COUNT) & ~prepared.replaced[rows]
        telling = (mended | is_large) & np.isfinite(reports) & usable
        values[parent] += np.where(telling, values[rows] - factor * reports, 0).sum(axis=0)
        values[parent] = np.maximum(values[parent], values[rows].max(axis=0))
        _inherit_doubt(
            prepared, parent, rows, np.fmax(values[rows], reports) / (np.fmax(values[parent], own) + 1e-9)
        )
        last, whole = values[rows, -length:].sum(axis=1), values[parent, -length:].sum()
        estimated = prepared.estimated[rows, -length:].any(axis=1) & usable[-1]
        spread = np.linalg.norm(last * sds[rows] * estimated)
        doubt = prepared.late_doubt[parent, -1]
        doubt[:] = np.sign(DOUBT_SCORES) * np.hypot(doubt, spread * DOUBT_SCORES)
        sds[parent] = np.hypot(sds[parent], spread / (whole + 1e-9))
    return replace(prepared, log_error_sd=sds)


def _inherit_doubt(prepared: Prepared, parent: int, rows: Ints, shares: Floats) -> None:
    # A child whose zeros are believed has no share now, so the largest that it had lately counts.
    lately = shares[:, -RECENT_BLOCKS * block_length(prepared.panel) :].max(axis=1)
    for cells in (prepared.unsettled, prepared.last_jump):
        cells[parent] |= lately @ cells[rows] >= NOTABLE_SHARE
    prepared.replaced[parent] |= (shares * prepared.estimated[rows]).sum(axis=0) >= NOTABLE_SHARE
    prepared.confirmed[parent] |= shares[:, -1] @ prepared.confirmed[rows] >= NOTABLE_SHARE
    prepared.confirmed[parent] &= not (prepared.unsettled[parent] | prepared.last_jump[parent]).any()
    # What was set aside in a child is put back in its parent's nowcast too.
    aside = prepared.set_aside[rows].any(axis=0) & ~(
        prepared.estimated[rows] & ~prepared.set_aside[rows]
    ).any(0)
    prepared.set_aside[parent] |= aside
    prepared.replaced[parent] |= aside
