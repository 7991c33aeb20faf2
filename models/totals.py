"""Series for parents that have none of their own."""

import numpy as np

from models.panel import Panel
from models.regions import children

# A sum needs reports from children that usually make up this share of it, or it would look like a fall. The
# share is set by judgement, so that a village's gap keeps the period and a city's does not.
COVERED = 0.95


def with_totals(panel: Panel) -> Panel:
    """The panel, of new counts or a stock, in which each parent without any value is its children's sum."""
    families = {row: rows for row, rows in children(panel.regions).items() if not panel.has_data[row]}
    if not families:
        return panel
    values = panel.values.copy()
    for row, rows in families.items():
        known = ~np.isnan(values[rows])
        parts = np.where(known, values[rows], 0.0)
        usual = np.abs(parts).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        covered = known.any(axis=0) & (usual @ known >= COVERED * usual.sum())
        values[row] = np.where(covered, parts.sum(axis=0), np.nan)
    return panel.with_values(values)
