"""What a forecast's numbers measure, how high they can go, and which of their digits matter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from models.forecasting.contract import Task
from models.forecasting.noise import estimate_overdispersion
from models.panel import SHARE_LIMITS, Unit
from models.regions import Region
from models.types import Bools, Floats
from models.units import case_value, holds_rates

RATE_DIGITS = 6  # Rates keep this many significant digits, which is more than any report of them holds.
MOST_DECIMALS = 22  # No higher power of ten is exact as a float.


@dataclass(frozen=True)
class Scale:
    """It is stored with a forecast, so that paths and answers need not load the data again."""

    unit: Unit = "count"
    holds_rates: bool = False  # By their unit, or because most values are not whole.
    case_value: float = 1.0
    bounds_total: bool = False  # Whether a ceiling holds for the sum of the steps too, as for new counts.
    unbounded: tuple[str, ...] = ()  # The regions whose own data pass their ceiling.
    # Of a step's reports, beyond Poisson noise. Release 0.1.0 stored none.
    overdispersion: float | None = None

    def ceilings(self, regions: Sequence[Region]) -> Floats:
        """The most that each region can have: its population, or the whole of a share. Infinite if unknown."""
        unbounded = set(self.unbounded)
        most = SHARE_LIMITS.get(self.unit, np.inf)
        return np.array([np.inf if r.code in unbounded else self.people(r) or most for r in regions], float)

    def people(self, region: Region) -> float | None:
        """The population that the values are counted among. It says nothing about a rate or a share."""
        return region.population if self.unit == "count" else None

    def limit(self, paths: Floats, ceilings: Floats | float) -> Floats:
        """The paths, as [...] x steps x paths, cut off where they reach their ceilings."""
        if not self.bounds_total:
            return np.minimum(paths, ceilings)
        left: Floats = np.maximum(ceilings - (paths.cumsum(axis=-2) - paths), 0)
        return np.minimum(paths, left)

    def round(self, values: ArrayLike, decimals: int) -> Floats:
        """Counts to so many decimals. Rates get as many more as their digits need."""
        if self.holds_rates:
            return round_keeping_digits(values, decimals, RATE_DIGITS)
        return np.round(np.asarray(values, dtype=float), decimals)


def scale_of(task: Task) -> Scale:
    panel, rates = task.observed, holds_rates(task.observed)
    scale = Scale(panel.unit, rates, case_value(panel) if rates else 1.0, not panel.is_stock)
    span = 1 if panel.is_stock else panel.calendar.index(task.steps[-1][1]) + 1 - panel.periods
    passed = _has_passed(panel.values, scale.ceilings(panel.regions), span)
    return replace(
        scale,
        unbounded=tuple(panel.codes[row] for row in np.flatnonzero(passed)),
        overdispersion=estimate_overdispersion(task.prepared.panel, task.step, scale.case_value),
    )


def _has_passed(values: Floats, ceilings: Floats, span: int) -> Bools:
    """For each region, whether any `span` periods in a row add up to more than its ceiling.

    The ceiling is then a mistake or in other units, or people fall ill more than once in that time.
    """
    passed: Bools = np.fmax.reduce(values, axis=1) * span > ceilings
    sums = np.fmax(values[passed], 0)
    if span > 1:
        sums = sums.cumsum(axis=1)
        sums[:, span:] -= sums[:, :-span].copy()
    passed[passed] = sums.max(axis=1) > ceilings[passed]
    return passed


def round_keeping_digits(values: ArrayLike, decimals: int, digits: int) -> Floats:
    """The values to `decimals` places, or to `digits` significant digits where that is finer."""
    values = np.asarray(values, dtype=float)
    sizes = np.log10(np.abs(values), out=np.zeros(values.shape), where=np.isfinite(values) & (values != 0))
    factors = 10.0 ** np.clip(digits - 1 - np.floor(sizes), decimals, MOST_DECIMALS)
    rounded: Floats = np.rint(values * factors) / factors
    return rounded
