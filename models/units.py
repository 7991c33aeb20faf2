"""How values that are not counts are put on the scale of counts, on which the models work."""

import numpy as np

from models.panel import UNIT_PERIODS, Panel
from models.types import Floats

# A typical rate is treated as this many cases, so that its counting noise is small. Set by judgement.
TYPICAL_COUNT = 300
# A step between rates is taken for one case only if so many values show between these multiples of Poisson's variance.
LEAST_VALUES, LEAST_DISPERSION, MOST_DISPERSION = 20, 0.5, 4


def holds_rates(panel: Panel) -> bool:
    """Whether the values are rates or shares: by their stated unit, or because most are not whole."""
    return panel.unit != "count" or panel.is_fractional


def case_value(panel: Panel) -> float:
    """The value that stands for one case: 1 for counts, and a fixed share of the mean for rates.

    Divided by it, rates become large counts, whatever their scale. Small ones would otherwise seem to be all
    counting noise.
    """
    if not holds_rates(panel):
        return 1.0
    values = panel.values[:, -UNIT_PERIODS:]
    positive = values[values > 0]
    return max(float(positive.mean()) / TYPICAL_COUNT, 1e-12) if positive.size else 1.0


def case_values(panel: Panel) -> Floats:
    """`case_value` for each region, or the value of one case where a region's rates show it."""
    least = np.full(len(panel.regions), case_value(panel))
    return np.maximum(least, find_single_cases(panel.values)) if holds_rates(panel) else least


def find_single_cases(rates: Floats) -> Floats:
    """For each region, the rate that one case makes, or 0 if that does not show.

    In a town of 2,000 a rate per 100,000 moves in steps of 50, and scatters as a count of single cases does. A rate
    that is only rounded also moves in steps, but scatters far less, or far more.
    """
    rates = rates[:, -UNIT_PERIODS:]
    ordered = np.sort(rates, axis=1)
    gaps = np.diff(ordered, axis=1)
    steps = np.min(gaps, axis=1, initial=np.inf, where=gaps > 1e-6 * np.abs(ordered[:, 1:]))
    # As a population drifts its steps blur, but the one up from zero stays.
    from_zero = np.min(rates, axis=1, initial=np.inf, where=rates > 0)
    steps = np.where((rates == 0).any(axis=1), from_zero, steps)
    changes, sums = np.diff(rates, axis=1), rates[:, 1:] + rates[:, :-1]
    # For Poisson counts, a squared change is on average the sum of its two counts.
    scatter = np.nansum(changes**2, axis=1) / (np.nansum(np.abs(sums), axis=1) + 1e-300)
    is_poisson = (LEAST_DISPERSION * steps <= scatter) & (scatter <= MOST_DISPERSION * steps)
    return np.where(is_poisson & (np.isfinite(changes).sum(axis=1) >= LEAST_VALUES), steps, 0)
