"""What annotations say of each cell of a panel."""

from collections.abc import Sequence

import numpy as np

from models.annotations import Annotation, AnnotationKind
from models.panel import Panel
from models.preparation.blocks import block_length
from models.regions import with_descendants
from models.types import Bools, Floats, Ints

# These are set by judgement. A change of level is measured on so many blocks on each side, and so many after it
# could be taken for a fault.
LEVEL_BLOCKS, STEP_BLOCKS = 4, 2


def find_rows(annotation: Annotation, panel: Panel) -> Ints:
    if annotation.region is None:
        return np.arange(len(panel.regions))
    return np.flatnonzero(np.isin(panel.codes, list(with_descendants([annotation.region], panel.regions))))


def mark_annotated(annotations: Sequence[Annotation], panel: Panel, *kinds: AnnotationKind) -> Bools:
    """The cells of which an annotation of one of these kinds speaks. Where several do, the last one holds.

    A change of level speaks of its first blocks, and gives way to every other kind.
    """
    marked = np.zeros(panel.values.shape, dtype=bool)
    for one in sorted(annotations, key=lambda one: one.kind != "level_change"):
        first, stop = panel.calendar.index(one.start), panel.calendar.index(one.last) + 1
        if one.kind == "level_change":
            stop = first + STEP_BLOCKS * block_length(panel)
        marked[find_rows(one, panel), max(first, 0) : max(stop, 0)] = one.kind in kinds
    return marked


def mark_barred(annotations: Sequence[Annotation], panel: Panel) -> Bools:
    """The cells whose reports the models may not see."""
    return mark_annotated(annotations, panel, "backlog", "ignore", "holiday")


def level_history(values: Floats, annotations: Sequence[Annotation], panel: Panel) -> Bools:
    """Puts the values before each change of level on the new one, in place, and marks them.

    The step is measured between two parallel lines through the log counts, so that growth is not taken for it.
    """
    moved, length = np.zeros(values.shape, dtype=bool), block_length(panel)
    for one in sorted((one for one in annotations if one.kind == "level_change"), key=lambda one: one.start):
        rows, start = find_rows(one, panel), panel.calendar.index(one.start)
        if 0 < start < panel.periods and rows.size:
            # With under a week on a side, single days are compared.
            size = length if min(start, panel.periods - start) >= length else 1
            before, since = (
                min(periods // size, LEVEL_BLOCKS * length // size)
                for periods in (start, panel.periods - start)
            )
            span = values[rows, start - before * size : start + since * size]
            logs = np.log(span.reshape(len(rows), -1, size).sum(axis=2) + 0.5)
            time = np.arange(-before, since)
            design = np.stack([time >= 0, np.ones(len(time)), time * (len(time) > 3)], axis=1)
            values[rows, :start] *= np.exp(logs @ np.linalg.pinv(design)[0])[:, None]
            moved[rows, :start] = True
    return moved
