"""What a forecaster is given and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from models.calendars import Cadence, steps_after
from models.errors import Notice
from models.panel import Panel
from models.types import Bools, Floats, Input, Progress

if TYPE_CHECKING:
    from models.preparation import Prepared


@dataclass(frozen=True)
class Task:
    """Both panels end at the origin and hold the same regions, sorted by code, each with some data."""

    observed: Panel  # new counts or levels, as reported
    prepared: "Prepared"  # cleaned for fitting
    step: Cadence  # the panel's cadence, or weeks or months on daily data
    horizon: int
    levels: Floats  # ascending
    wanted: Bools  # a forecaster that works region by region may skip the others
    seed: int
    progress: Progress

    @property
    def origin(self) -> date:
        return self.observed.last

    @property
    def steps(self) -> list[tuple[date, date]]:
        """First and last day of each step. New counts are summed over a step; levels are averaged."""
        return steps_after(self.origin, self.step, self.horizon)


@dataclass(frozen=True)
class PArray:
    """How often each outcome followed each state, for one region or one pool of regions."""

    counts: NDArray[np.integer[Any]]  # [horizon][growth bin][permissiveness bin][outcome bin]
    days: tuple[int, ...]  # days from the origin to the end of each horizon
    growth_edges: Floats
    permissiveness_edges: Floats
    outcome_edges: Floats  # [horizon][outcome bin + 1]


@dataclass
class Prediction:
    """Dictionaries are keyed by the panel's row, and their contents are plain JSON without NaN."""

    quantiles: Floats  # regions x horizons x levels; NaN for a region with a reason
    reasons: dict[int, Notice] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    fitted: dict[str, Any] = field(default_factory=dict)  # what all regions share
    region_fitted: dict[int, dict[str, Any]] = field(default_factory=dict)
    states: dict[int, dict[str, Any]] = field(default_factory=dict)  # the controller at the origin
    p_arrays: Sequence[PArray] = ()  # may build its items on demand
    p_array_of: dict[int, int] = field(default_factory=dict)  # index into `p_arrays`


P = TypeVar("P", bound=Input)


@dataclass(frozen=True)
class Forecaster(Generic[P]):
    name: str
    summary: str
    parameters: type[P]
    predict: Callable[[Task, P], Prediction]
    citation: str | None = None
