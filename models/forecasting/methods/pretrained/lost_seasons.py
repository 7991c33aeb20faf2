"""A season that came every year and then stayed away, as influenza did in a pandemic. It may return in full."""

from dataclasses import replace

import numpy as np

from models.network import Evidence
from models.types import Floats, Ints

# These are set by judgement. A season is lost if its peak is this many times lower than in each of so many years
# before, which had so many cases at their peaks, and each of which correlates this well with the next.
LOST_FACTOR, USUAL_YEARS, LEAST_PEAK, LEAST_CORRELATION = 5, 3, 20, 0.6
MOST_LOST_YEARS = 3


def restore_seasons(evidence: Evidence) -> tuple[Evidence, Ints]:
    """The evidence with earlier years in place of the lost ones, and the rows that have any.

    The last quarter of a year stays, so that a forecast still starts from the present.
    """
    year, count = 12 if evidence.monthly else 365.25 / 7, evidence.blocks.shape[1]
    stops = count - round(year / 4) - np.round(np.arange(MOST_LOST_YEARS + USUAL_YEARS) * year).astype(int)
    columns = stops[stops >= round(year), None] - np.arange(round(year), 0, -1)
    if len(columns) <= USUAL_YEARS:
        return evidence, np.zeros(0, dtype=int)
    years, blocks = np.nan_to_num(evidence.blocks[:, columns]), evidence.blocks.copy()
    peaks, is_found = years.max(axis=2), np.zeros(len(blocks), dtype=bool)
    for lost in range(1, len(columns) - USUAL_YEARS + 1):
        usual = slice(lost, lost + USUAL_YEARS)
        least = np.maximum(LOST_FACTOR * peaks[:, :lost].max(axis=1), LEAST_PEAK)
        rows = np.flatnonzero((peaks[:, usual].min(axis=1) >= least) & ~is_found)
        rows = rows[_correlate_years(years[rows, usual]) >= LEAST_CORRELATION]
        blocks[rows[:, None, None], columns[:lost]] = years[rows, lost : 2 * lost]
        is_found[rows] = True
    return replace(evidence, blocks=blocks), np.flatnonzero(is_found)


def _correlate_years(years: Floats) -> Floats:
    """For each region, the mean correlation of a year's log counts with the next one's."""
    logs = np.log1p(years)
    logs -= logs.mean(axis=2, keepdims=True)
    logs /= np.linalg.norm(logs, axis=2, keepdims=True) + 1e-9
    correlations: Floats = (logs[:, 1:] * logs[:, :-1]).sum(axis=2).mean(axis=1)
    return correlations
