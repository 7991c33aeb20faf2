"""The stages of preparation, in order."""

from dataclasses import dataclass

import numpy as np

from models.batches import row_batches
from models.errors import Notice
from models.history import History
from models.panel import Panel
from models.preparation import notices
from models.preparation.blocks import block_length, leaves
from models.preparation.days_off import find_days_off, postpone_days_off
from models.preparation.gaps import count_leading, count_trailing, fill_gaps
from models.preparation.irregular_reports import Irregularities, adjust_reports
from models.preparation.late_reports import find_late_reports
from models.preparation.options import PreparationOptions
from models.types import Bools, Floats
from models.units import case_value

# These are set by judgement. The error of a projection grows more slowly than its length, up to a limit.
PROJECTION_SD = 0.3  # This is the standard deviation of the log error after one block.
PROJECTION_POWER = 0.7
MOST_PROJECTION_SDS = 5
# A last block that may be a fault, but is left as reported, is in doubt by a factor of two.
UNSETTLED_SD = 0.7
VISIBLE_CHANGE = 0.5  # A smaller change of a count is lost in rounding, so no warning shows it.


@dataclass(frozen=True)
class Prepared:
    """Counts to learn from, and how far they can be trusted."""

    panel: Panel  # It has the observed panel's shape, and every value is finite and not negative.
    warnings: list[Notice]
    late_periods: int  # How many of the last periods were taken as incomplete.
    estimated: Bools  # Regions x periods without a usable report, which are no outcomes to learn from.
    log_error_sd: Floats  # For each region, the standard deviation of the log error of its last block.
    revision_sd: Floats  # The part of that which earlier revisions show.
    # The last zeros and falls that allow two readings. The other reading of a cell that was estimated is its
    # report, and that of one that was left as reported is that it is faulty.
    unsettled: Bools


def prepare(observed: Panel, history: History, options: PreparationOptions) -> Prepared:
    """A cleaned copy of `observed`, which holds new counts or a stock, with a warning for each change.

    The first stages correct what they can, and set the reports that cannot be used to NaN. One stage then
    estimates all of those, so that no estimate rests on a faulty neighbour.
    """
    # The thresholds are in cases, so rates are put on that scale and back.
    unit = case_value(observed)
    values = _copy_usable(observed, options)
    values /= unit
    late = find_late_reports(observed.with_values(values), history, options, unit)
    late.scale_up(values)
    irregular = _adjust(values, observed, history, options)
    days_off = _find_days_off(observed, irregular)

    # Nothing is due on a day off, so its lack of a report is no gap.
    estimated = np.isnan(values) & ~days_off
    log_error_sd = np.hypot(late.log_error_sd, _estimate_projection_sd(values, days_off, observed))
    last_zeros = irregular.last_zeros & ~days_off
    unsettled = last_zeros | (late.mark_suspected(values) & ~np.isnan(observed.values))
    log_error_sd = np.hypot(
        log_error_sd, UNSETTLED_SD * ((unsettled | irregular.last_jump) & ~estimated).any(axis=1)
    )

    fill_gaps(values, observed.calendar.cadence)
    late.add_reported(values)
    postponed = _postpone(values, days_off)
    cases = observed.with_values(values)
    panel = cases if unit == 1 else observed.with_values(values * unit)

    late_periods = late.count_periods(leaves(observed))
    warnings = [
        *notices.warn_of_late_reports(observed, panel, late_periods, late.evidence),
        *_warn_of_missing(observed, options),
        *_warn_of_changes(observed, panel, irregular, postponed, days_off),
        *notices.warn_of_last_zeros(observed, last_zeros),
        *notices.warn_of_last_jump(observed, irregular.last_jump),
        *notices.warn_of_weekday_pattern(cases),
        *notices.warn_of_steep_growth(cases),
    ]
    return Prepared(panel, warnings, late_periods, estimated, log_error_sd, late.log_error_sd, unsettled)


def _copy_usable(observed: Panel, options: PreparationOptions) -> Floats:
    """The values with NaN for negative corrections, and with zero for missing periods if the user says so."""
    values = np.nan_to_num(observed.values) if options.missing == "zero" else observed.values.copy()
    values[observed.values < 0] = np.nan
    return values


def _adjust(values: Floats, observed: Panel, history: History, options: PreparationOptions) -> Irregularities:
    """Adjusts irregular reports in `values`, in place, unless the user has turned that off."""
    if not options.adjust_reports:
        return Irregularities.none(values.shape)
    cumulative = history.load(history.latest).counts == "cumulative"
    # A negative correction has become a gap, and the next report does not make up for that kind.
    from_totals = np.logical_and(cumulative, ~(observed.values < 0).any(axis=1))
    return adjust_reports(values, observed, from_totals)


def _find_days_off(observed: Panel, irregular: Irregularities) -> Bools:
    if observed.calendar.cadence != "day" or observed.is_stock:
        return np.zeros_like(irregular.batched)
    return find_days_off((irregular.batched | irregular.missed) & ~(observed.values > 0))


def _postpone(values: Floats, days_off: Bools) -> Bools:
    """Postpones the counts of days off, in place, and marks the cells that this changes visibly."""
    changed = np.zeros(values.shape, dtype=bool)
    for rows in row_batches(values):
        if days_off[rows].any():
            moved = postpone_days_off(values[rows], days_off[rows])
            values[rows], changed[rows] = moved, np.abs(moved - values[rows]) > VISIBLE_CHANGE
    return changed


def _estimate_projection_sd(values: Floats, days_off: Bools, observed: Panel) -> Floats:
    """For each region, the standard deviation of the log error that comes from projecting its missing end."""
    periods = np.maximum(count_trailing(np.isnan(values)) - count_trailing(days_off), 0)
    blocks = periods / block_length(observed)
    sd: Floats = PROJECTION_SD * np.minimum(blocks, np.minimum(blocks**PROJECTION_POWER, MOST_PROJECTION_SDS))
    return sd


def _warn_of_missing(observed: Panel, options: PreparationOptions) -> list[Notice]:
    absent = np.isnan(observed.values)
    if not absent.any():
        return []
    if options.missing == "zero":
        return notices.warn_of_gaps(observed, absent, as_zero=True)
    periods = np.arange(observed.periods)
    before_start = periods < count_leading(absent)[:, None]
    after_end = periods[::-1] < count_trailing(absent)[:, None]
    return [
        *notices.warn_of_gaps(observed, absent & ~after_end & ~before_start, as_zero=False),
        *notices.warn_of_early_end(observed, after_end),
    ]


def _warn_of_changes(
    observed: Panel, prepared: Panel, irregular: Irregularities, postponed: Bools, days_off: Bools
) -> list[Notice]:
    negative, visible = observed.values < 0, VISIBLE_CHANGE * case_value(observed)
    moved = (irregular.batched | postponed) & ~(irregular.missed | irregular.backlog | negative)
    # Postponing often puts a batch back where it was reported, which leaves nothing to warn of.
    moved[moved] = ~(np.abs(prepared.values[moved] - observed.values[moved]) < visible)
    changed = {
        "negative_counts": negative,
        "batched_reports": moved,
        "missed_reports": irregular.missed & ~days_off,
        "backlog": irregular.backlog,
    }
    return [
        notice
        for code, cells in changed.items()
        for notice in notices.warn_of_change(code, observed, prepared, cells)
    ]
