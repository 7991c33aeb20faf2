"""A finished forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from models.calendars import steps_after, steps_up_to
from models.errors import Notice
from models.forecasting.contract import Prediction, Task
from models.forecasting.request import ForecastSettings
from models.forecasting.scale import Scale
from models.regions import Region
from models.types import Floats


@dataclass(frozen=True, eq=False)
class Quantiles:
    """The numbers of a forecast, for some or all of its regions."""

    settings: ForecastSettings
    regions: tuple[Region, ...]
    levels: Floats  # The quantile levels that were asked for, and the default ones.
    values: Floats  # Regions x steps x levels, in the unit of `Prediction.quantiles`, bounded and rounded.
    # By code, the quantiles of the regions that may run out of people, as they were before that was allowed for.
    uncut: Mapping[str, Floats] = field(default_factory=dict)
    # Regions x the last `settings.nowcast` steps x levels: their final counts, oldest first. None without any.
    nowcast: Floats | None = None
    past: int = 0  # How many of the steps in `values` end by the origin. Only `with_nowcast` has any.

    @cached_property
    def steps(self) -> list[tuple[date, date]]:
        origin, step = self.settings.origin, self.settings.step
        return steps_up_to(origin, step, self.past) + steps_after(origin, step, self.settings.horizon)

    @property
    def horizons(self) -> range:
        """The number of each step. Step 0 ends on the origin."""
        return range(1 - self.past, self.settings.horizon + 1)

    @property
    def with_nowcast(self) -> "Quantiles":
        """The steps of the nowcast and then of the forecast, to be shown. Paths and answers do not take this.

        A past step of which nothing is known, as before a region's first report, is NaN.
        """
        if self.nowcast is None:
            return self
        values = np.concatenate([self.nowcast, self.values], axis=1)
        return replace(self, values=values, uncut={}, nowcast=None, past=self.nowcast.shape[1])

    @cached_property
    def for_paths(self) -> Floats:
        """The values to draw paths from. A path is cut off at the population, and must not be cut twice."""
        if not self.uncut:
            return self.values
        pairs = zip(self.regions, self.values, strict=True)
        return np.array([self.uncut.get(region.code, own) for region, own in pairs]).reshape(
            self.values.shape
        )

    def at(self, levels: list[float]) -> Floats:
        """Regions x steps x these levels, which must be among those held."""
        return self.values[:, :, np.searchsorted(self.levels, levels)]

    def take(self, rows: Sequence[int]) -> "Quantiles":
        regions, nowcast = tuple(self.regions[row] for row in rows), self.nowcast
        nowcast = None if nowcast is None else nowcast[list(rows)]
        return replace(self, regions=regions, values=self.values[list(rows)], nowcast=nowcast)

    @property
    def asked(self) -> Floats:
        """Regions x steps x the levels that were asked for."""
        return self.at(self.settings.quantiles)


@dataclass(frozen=True, eq=False)
class Forecast:
    """What users are given, with the task and the prediction that it came from."""

    quantiles: Quantiles  # It holds the regions with a result, in the data's order.
    reasons: list[Notice]  # Why each other region has none.
    warnings: list[Notice]
    summed: tuple[str, ...]  # The parents that are forecast as the sum of their children.
    scale: Scale
    task: Task
    prediction: Prediction  # Its rows are the task's, not those of `quantiles`.
