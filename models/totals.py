"""Series for parents that have none of their own."""

import numpy as np

from models.errors import Notice
from models.panel import Panel
from models.regions import children
from models.succession import in_existence
from models.types import Floats

# A sum needs reports from children that usually make up this share of it, or it would look like a fall. The
# share is set by judgement, so that a village's gap keeps the period and a city's does not.
COVERED = 0.95


def with_totals(panel: Panel) -> Panel:
    """The panel, of new counts or a stock, in which each parent without any value has its children's total.

    That is the sum of counts, and the population-weighted mean of rates and shares. A child counts only while
    it exists, so a parent stays whole when its children split, merge or are renamed.
    """
    families = {row: rows for row, rows in children(panel.regions).items() if not panel.has_data[row]}
    if not families:
        return panel
    totals, people = panel.with_values(panel.values.copy()), panel.populations.copy()
    unweighted = _unweighted(panel)
    for row, rows in families.items():
        siblings = totals.take(rows)
        if panel.unit == "count":
            totals.values[row] = _sum(siblings)
        elif row not in unweighted:
            totals.values[row], covered = _weighted_mean(siblings, people[rows])
            people[row] = covered if np.isnan(people[row]) else people[row]
    return totals


def explain_missing_totals(panel: Panel) -> dict[str, Notice]:
    """For each parent that `with_totals` leaves without a series for want of populations, that reason."""
    message = (
        "The region has no series of its own, and rates or shares cannot be added up. Give each of its "
        "children a population, and it gets their weighted mean."
    )
    return {panel.codes[row]: Notice("populations_needed", message) for row in _unweighted(panel)}


def _unweighted(panel: Panel) -> set[int]:
    """The parents of rates or shares that have no values, and a descendant whose weight is unknown."""
    found: set[int] = set()
    if panel.unit != "count":
        unknown = panel.has_data & np.isnan(panel.populations)
        for row, rows in children(panel.regions).items():
            if not panel.has_data[row] and (unknown[rows].any() or not found.isdisjoint(rows)):
                found.add(row)
    return found


def _sum(siblings: Panel) -> Floats:
    exists = in_existence(siblings)
    known = exists & ~np.isnan(siblings.values)
    parts = np.where(known, siblings.values, 0.0)
    usual = np.abs(parts).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    covered = known.any(axis=0) & (usual @ known >= COVERED * (usual @ exists))
    return np.where(covered, parts.sum(axis=0), np.nan)


def _weighted_mean(siblings: Panel, people: Floats) -> tuple[Floats, float]:
    """The mean by population, and the people that it stands for."""
    weights = np.where(siblings.has_data, people, 0.0)
    exists = in_existence(siblings)
    known = exists & ~np.isnan(siblings.values)
    reporting, existing = weights @ known, weights @ exists
    covered = (reporting > 0) & (reporting >= COVERED * existing)
    sums = weights @ np.where(known, siblings.values, 0.0)
    means = np.divide(sums, reporting, out=np.full(siblings.periods, np.nan), where=covered)
    # Rounding must not carry a mean of percentages past 100.
    highest = siblings.values.max(initial=-np.inf, where=known)
    return np.minimum(means, highest), float(existing[-1]) if existing.size else np.nan
