"""Parents forecast as the sum of their children."""

import numpy as np

from models.errors import Notice
from models.forecasting.contract import Task
from models.forecasting.dependence import estimate_dependence
from models.forecasting.paths import Sampler
from models.preparation.blocks import block_length
from models.regions import children
from models.types import Floats

PATHS = 1000
BLOCKS = 8  # how far back a parent must have equalled its children's sum
TOLERANCE = 0.05


def sum_children(values: Floats, task: Task) -> tuple[Floats, tuple[str, ...], list[Notice]]:
    """The quantiles with those of each parent taken from its children's summed paths, and those parents."""
    panel = task.observed
    recent = np.nan_to_num(panel.values[:, -BLOCKS * block_length(panel) :]).sum(axis=1)
    finite = np.isfinite(values.sum(axis=(1, 2)))
    summed, left = list[str](), list[str]()
    for row, rows in children(panel.regions).items():
        adds_up = abs(recent[rows].sum() - recent[row]) <= TOLERANCE * abs(recent[row]) + 1
        finite[row] |= adds_up and finite[rows].all()
        (summed if adds_up and finite[rows].all() else left).append(panel.codes[row])

    held = np.flatnonzero(finite)
    regions = [panel.regions[row] for row in held]
    dependence = estimate_dependence(task.prepared.panel)
    sampler = Sampler(regions, values[held], task.levels, task.steps, dependence, PATHS, task.seed, summed)
    values = values.copy()
    for code in summed:
        task.progress(1.0)
        paths = sampler.paths(int(np.searchsorted(held, panel.rows[code])))
        values[panel.rows[code]] = np.quantile(paths, task.levels, axis=1).T
    message = (
        "The region's recent counts are not the sum of its children's, or a child has no forecast. "
        "So it keeps its own forecast."
    )
    return values, tuple(summed), [Notice("not_made_consistent", message, tuple(left))] if left else []
