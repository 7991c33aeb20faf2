"""Late reports: how incomplete the last periods are, and what they will probably come to."""

from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from models.errors import CasecastError
from models.history import History
from models.panel import Panel
from models.preparation.analogues import find_analogues
from models.preparation.blocks import block_length, leaves, to_blocks
from models.preparation.completion import DOUBT_SCORES, MIDDLE, complete_blocks
from models.preparation.expectation import BLOCKS_READ
from models.preparation.options import PreparationOptions
from models.preparation.revisions import Habit, learn_habits
from models.preparation.tail import MOST_PERIODS, count_incomplete_periods
from models.types import Bools, Floats

Cells = TypeVar("Cells", Floats, Bools)

# These are set by judgement.
LEAST_COMPLETENESS = 0.4  # A report that is less complete is too noisy to be simply scaled up.
# A period is called late if it changes by this share in the mean region, or by this share in any region.
NOTICEABLE_MEAN_CHANGE, NOTICEABLE_CHANGE = 0.005, 0.02

_LEARNT = "learnt from how earlier versions were revised"
_FELL = "counts fall suddenly at the end, as with late reports or a holiday"


@dataclass(frozen=True)
class LateReports:
    """The last periods of a panel, which may still be revised. There may be none."""

    reported: Floats  # Regions x last periods.
    completeness: Floats  # The share of the final count reported so far; NaN if only known to be incomplete.
    evidence: str  # How this is known, in the words of the warning.
    habits: list[Habit] = field(default_factory=list)

    def mark_suspected(self, values: Floats) -> Bools:
        """In the shape of `values`, the cells that are called incomplete only because they fell."""
        return self._widen(np.isnan(self.completeness) & (self.evidence == _FELL), values)

    def mark_learnt(self, values: Floats) -> Bools:
        """The same for the reports whose completeness is known, however low."""
        return self._widen(np.isfinite(self.completeness + self.reported), values)

    def scale_up(self, values: Floats) -> None:
        """Divides the last periods by their completeness, in place. Those too incomplete become NaN."""
        self._tail(values)[:] = np.where(self._too_incomplete, np.nan, self.reported / self.completeness)

    def add_reported(self, values: Floats) -> None:
        """Corrects, in place, the trend's projections for the periods that were too incomplete to scale up.

        Each becomes what was reported, plus the missing share of the projection. Where that share is unknown, it
        is judged from the reports of all regions against their projections.
        """
        projected, known = self._tail(values), ~np.isnan(self.reported)
        seen = np.nansum(self.reported, axis=0) / ((projected * known).sum(axis=0) + 1e-9)
        share = np.where(np.isnan(self.completeness), np.minimum(seen, 1), self.completeness)
        completed = np.where(known, self.reported + (1 - share) * projected, projected)
        projected[:] = np.where(self._too_incomplete, completed, projected)

    def complete(self, cases: Panel, estimated: Bools) -> tuple[Floats, Floats]:
        """Puts the median of its final count in place of each last block of `cases`, which has no gaps.

        It gives regions x those blocks x DOUBT_SCORES, as distances from that median, and each of their periods'
        share of what is still to come.
        """
        length, regions = block_length(cases), len(cases.regions)
        count = min(self.habits[0].by_block.shape[1], cases.periods // length) if self.habits else 0
        if not count:
            return np.zeros((regions, 1, len(DOUBT_SCORES))), np.full((regions, length), 1 / length)
        values, completeness = cases.values[:, -count * length :], self.completeness[:, -count * length :]
        reported = np.where(
            completeness >= LEAST_COMPLETENESS, values * completeness, self.reported[:, -count * length :]
        )
        reported = np.where(np.isnan(reported), values * np.nan_to_num(completeness), reported)
        values, reported = (each.reshape(regions, count, length) for each in (values, reported))
        is_open = estimated[:, -count * length :].reshape(values.shape).mean(axis=2) < 0.5
        recent = cases.with_values(cases.values[:, -(count + BLOCKS_READ) * length :])
        blocks = to_blocks(recent) * (length if cases.is_stock else 1)
        finals = complete_blocks(blocks, reported.sum(axis=2), self.habits, is_open)
        shares = np.abs(values - reported) + 1e-3 * (values + 1e-3)
        shares /= shares.sum(axis=2, keepdims=True)
        values = np.maximum(values + (finals[..., MIDDLE] - blocks[:, -count:])[..., None] * shares, 0)
        cases.values[:, -count * length :] = values.reshape(regions, -1)
        return finals - finals[..., MIDDLE, None], shares.reshape(regions, -1)

    def count_periods(self, rows: Bools) -> int:
        """How many periods back the counts of these regions are changed noticeably."""
        change = np.abs(np.nan_to_num(self.completeness[rows]) - 1)
        noticeable = np.flatnonzero(
            (change.mean(axis=0) > NOTICEABLE_MEAN_CHANGE) | (change.max(axis=0) > NOTICEABLE_CHANGE)
        )
        return int(change.shape[1] - noticeable[0]) if noticeable.size else 0

    @property
    def _too_incomplete(self) -> Bools:
        return ~(self.completeness >= LEAST_COMPLETENESS)

    def _tail(self, values: Floats) -> Floats:
        return _last_periods(values, self.completeness.shape[1])

    def _widen(self, cells: Bools, values: Floats) -> Bools:
        return np.pad(cells, ((0, 0), (values.shape[1] - cells.shape[1], 0)))


def find_late_reports(
    panel: Panel, history: History, options: PreparationOptions, units: Floats, real: Bools
) -> LateReports:
    """The user's word if there is one. Otherwise what earlier versions show, and any fall that is left.

    `panel` holds the history's values divided by `units`. No fall is suspected in the cells that are `real`.
    """
    if options.late_periods is not None:
        _check_late_periods(options.late_periods, panel)
        reported = _last_periods(panel.values, options.late_periods).copy()
        return LateReports(reported, np.full(reported.shape, np.nan), "as requested")
    analogues = find_analogues(panel, history, units)
    habits = learn_habits(analogues, block_length(panel)) if analogues else []
    learnt = np.exp(-habits[0].by_period[:, -panel.periods :]) if habits else np.ones((len(units), 0))
    count = _count_fallen_periods(panel, learnt)
    completeness = np.pad(learnt, ((0, 0), (max(count - learnt.shape[1], 0), 0)), constant_values=1)
    _last_periods(completeness, count)[~_last_periods(real, count)] = np.nan
    reported = _last_periods(panel.values, completeness.shape[1]).copy()
    return LateReports(reported, completeness, _FELL if np.isnan(completeness).any() else _LEARNT, habits)


def _count_fallen_periods(panel: Panel, learnt: Floats) -> int:
    # A last period that is known to be mostly missing is projected anyway, so a fall in it tells nothing.
    if learnt.size and np.median(learnt[:, -1]) < LEAST_COMPLETENESS:
        return 0
    rows = leaves(panel)
    corrected = panel.values[rows, -MOST_PERIODS:]
    _last_periods(corrected, learnt.shape[1])[:] /= learnt[rows]
    return count_incomplete_periods(corrected, panel.calendar.cadence)


def _check_late_periods(count: int, panel: Panel) -> None:
    if count >= panel.periods:
        raise CasecastError(
            "late_periods_too_many",
            f"late_periods is {count}, but the data has only {panel.periods} periods up to "
            "the origin. Give a smaller number.",
            field="preparation.late_periods",
        )


def _last_periods(values: Cells, count: int) -> Cells:
    """A view of the last `count` periods. Unlike `[:, -count:]`, it is empty for 0."""
    return values[:, values.shape[1] - count :]
