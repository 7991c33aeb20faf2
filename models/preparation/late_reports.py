"""Late reports: how incomplete the last periods are, and what they will probably come to."""

from dataclasses import dataclass

import numpy as np

from models.errors import CasecastError
from models.history import History
from models.panel import Panel
from models.preparation.blocks import leaves
from models.preparation.options import PreparationOptions
from models.preparation.revisions import learn_revisions
from models.preparation.tail import MOST_PERIODS, count_incomplete_periods
from models.types import Bools, Floats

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
    log_error_sd: Floats  # For each region, the error that is left in the last block once it is completed.
    evidence: str  # How this is known, in the words of the warning.
    suspected: int = 0  # So many of the last periods are called incomplete only because they fell.

    def mark_suspected(self, values: Floats) -> Bools:
        """A mask in the shape of `values`."""
        return np.broadcast_to(np.arange(values.shape[1])[::-1] < self.suspected, values.shape)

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


def find_late_reports(
    panel: Panel, history: History, options: PreparationOptions, unit: float
) -> LateReports:
    """The user's word if there is one. Otherwise what earlier versions show, and any fall that is left.

    `panel` holds the history's values divided by `unit`.
    """
    suspected = 0
    if options.late_periods is None:
        completeness, log_error_sd, suspected = _estimate_completeness(panel, history, unit)
        evidence = _FELL if suspected else _LEARNT
    else:
        _check_late_periods(options.late_periods, panel)
        completeness = np.full((len(panel.regions), options.late_periods), np.nan)
        log_error_sd, evidence = np.zeros(len(panel.regions)), "as requested"
    reported = _last_periods(panel.values, completeness.shape[1]).copy()
    return LateReports(reported, completeness, log_error_sd, evidence, suspected)


def _estimate_completeness(panel: Panel, history: History, unit: float) -> tuple[Floats, Floats, int]:
    regions = len(panel.regions)
    revisions = learn_revisions(panel, history, unit)
    learnt = revisions.completeness if revisions else np.ones((regions, 0))
    log_error_sd = revisions.log_error_sd if revisions else np.zeros(regions)
    rows = leaves(panel)
    corrected = panel.values[rows, -MOST_PERIODS:]
    _last_periods(corrected, learnt.shape[1])[:] /= learnt[rows]
    # A last period that is known to be mostly missing is projected anyway, so a fall in it tells nothing.
    mostly_missing = learnt.size and np.median(learnt[:, -1]) < LEAST_COMPLETENESS
    count = 0 if mostly_missing else count_incomplete_periods(corrected, panel.calendar.cadence)
    if not count:
        return learnt, log_error_sd, 0
    completeness = np.hstack([learnt[:, :-count], np.full((regions, count), np.nan)])
    return completeness, log_error_sd, count


def _check_late_periods(count: int, panel: Panel) -> None:
    if count >= panel.periods:
        raise CasecastError(
            "late_periods_too_many",
            f"late_periods is {count}, but the data has only {panel.periods} periods up to "
            "the origin. Give a smaller number.",
            field="preparation.late_periods",
        )


def _last_periods(values: Floats, count: int) -> Floats:
    """A view of the last `count` periods. Unlike `[:, -count:]`, it is empty for 0."""
    return values[:, values.shape[1] - count :]
