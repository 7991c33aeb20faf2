"""The steps of preparation, in order."""

from dataclasses import dataclass

import numpy as np

from models.errors import CasecastError, Notice
from models.history import History
from models.panel import Panel
from models.preparation import notices
from models.preparation.blocks import block_length, leaves
from models.preparation.gaps import filled, trailing_gaps
from models.preparation.irregular_reports import backlogs, days_off, even_out_silences, put_off
from models.preparation.options import PreparationOptions
from models.preparation.revisions import learn_revisions
from models.preparation.tail import incomplete_tail
from models.preparation.weekdays import weekday_shares
from models.types import Bools, Floats

TOO_INCOMPLETE = 0.4  # below this share, a report is not simply scaled up
DRIFT = 0.3  # standard deviation of the log error of projecting one block
LEAST_PEAK = 10  # the zeros of a region that never reported more are believed
ROWS_AT_ONCE = 128  # keeps the working arrays in the processor's cache


@dataclass(frozen=True)
class Prepared:
    panel: Panel  # finite, non-negative and of the observed panel's shape
    warnings: list[Notice]
    late_periods: int
    estimated: Bools  # regions x periods: no usable report, so not an outcome to learn from
    doubt: Floats  # per region: standard deviation of the log error of the last block


@dataclass(frozen=True)
class _Lateness:
    completeness: Floats  # regions x last periods; NaN where only known to be incomplete
    doubt: Floats
    source: str


def prepare(observed: Panel, history: History, options: PreparationOptions) -> Prepared:
    cadence, counted = observed.calendar.cadence, leaves(observed)
    absent, negative = np.isnan(observed.values), observed.values < 0
    values = np.where(
        negative, np.nan, np.nan_to_num(observed.values) if options.missing == "zero" else observed.values
    )
    stopped = np.logical_and.accumulate(absent[:, ::-1], axis=1)[:, ::-1] & (options.missing != "zero")

    lateness = _lateness(observed.with_values(values), history, options)
    tail = slice(observed.periods - lateness.completeness.shape[1], None)
    reported = values[:, tail].copy()
    thin = ~(lateness.completeness >= TOO_INCOMPLETE)
    values[:, tail] = np.where(thin, np.nan, reported / lateness.completeness)

    batched, missed, backlog = np.zeros((3, *values.shape), dtype=bool)
    if options.adjust_reports:
        running = history.load(history.latest).counts == "cumulative"
        batched, missed, backlog = _adjust(values, observed, np.logical_and(running, ~negative.any(axis=1)))

    off = np.zeros_like(batched)
    if cadence == "day" and observed.counts != "level":
        off = days_off((batched | missed) & ~(observed.values > 0))
    estimated = np.isnan(values) & ~off
    projected = np.maximum(trailing_gaps(values) - trailing_gaps(np.where(off, np.nan, 0)), 0)
    projected = projected / block_length(observed)
    doubt = np.hypot(lateness.doubt, DRIFT * np.minimum(projected, np.minimum(projected**0.7, 5)))
    values = filled(values, cadence)
    values[:, tail] = np.where(
        thin, _completed(reported, values[:, tail], lateness.completeness), values[:, tail]
    )
    evened, values = values, put_off(values, off)
    batched = (batched | (np.abs(values - evened) > 0.5)) & ~(np.abs(values - observed.values) < 0.5)
    batched, missed = batched & ~missed & ~backlog & ~negative, missed & ~off

    late = _late_periods(lateness.completeness[counted])
    inner = absent & ~stopped & ~np.logical_and.accumulate(absent, axis=1)
    warnings = [
        *notices.late(observed, values, counted, late, lateness.source),
        *notices.gaps(observed, absent if options.missing == "zero" else inner, options.missing == "zero"),
        *notices.stopped(observed, stopped),
    ]
    for code, what, cells in (
        ("negative_counts", "Negative corrections were replaced by estimates", negative),
        (
            "batched_reports",
            "Batched reports were evened out over each region's current reporting days",
            batched,
        ),
        ("missed_reports", "Zeros amid high counts were taken for missed reports", missed),
        ("backlog", "Lone spikes were taken for backlogs and replaced by estimates", backlog),
    ):
        warnings += notices.changed(code, what, observed, values, cells)
    if cadence == "day":
        warnings += notices.weekdays(observed, weekday_shares(values[counted].sum(axis=0, keepdims=True))[0])
    panel = observed.with_values(values)
    return Prepared(panel, warnings + notices.steep_growth(panel), late, estimated, doubt)


def _lateness(panel: Panel, history: History, options: PreparationOptions) -> _Lateness:
    regions = len(panel.regions)
    if options.late_periods is not None:
        if options.late_periods >= panel.periods:
            raise CasecastError(
                "late_periods_too_many",
                f"late_periods is {options.late_periods}, but the data has only {panel.periods} periods up to "
                "the origin. Give a smaller number.",
                field="preparation.late_periods",
            )
        return _Lateness(np.full((regions, options.late_periods), np.nan), np.zeros(regions), "as requested")
    learnt = learn_revisions(panel, history)
    known = learnt.completeness if learnt else np.ones((regions, 0))
    doubt = learnt.spread if learnt else np.zeros(regions)
    corrected = panel.values.copy()
    corrected[:, panel.periods - known.shape[1] :] /= known
    hopeless = known.size and np.median(known[:, -1]) < TOO_INCOMPLETE
    count = 0 if hopeless else incomplete_tail(corrected[leaves(panel)], panel.calendar.cadence)
    if not count:
        return _Lateness(known, doubt, "learnt from how earlier versions were revised")
    completeness = np.hstack([known[:, :-count], np.full((regions, count), np.nan)])
    return _Lateness(
        completeness, doubt, "counts fall suddenly at the end, as with late reports or a holiday"
    )


def _adjust(values: Floats, observed: Panel, running: Bools) -> tuple[Bools, Bools, Bools]:
    """Changes `values` in place, and returns the batched, missed and backlog cells."""
    cadence = observed.calendar.cadence
    batched, missed = np.zeros((2, *values.shape), dtype=bool)
    silent, sizeable = ~(values > 0).all(axis=1), (values > LEAST_PEAK).any(axis=1)
    candidates = np.flatnonzero(silent & (sizeable | running))
    for first in range(0, len(candidates), ROWS_AT_ONCE):
        rows = candidates[first : first + ROWS_AT_ONCE]
        silences = even_out_silences(
            values[rows], cadence, summed=observed.counts != "level", running=running[rows]
        )
        values[rows], batched[rows], missed[rows] = silences.values, silences.batched, silences.missed
    backlog = backlogs(values, cadence)
    values[backlog] = np.nan
    return batched, missed, backlog


def _completed(reported: Floats, projected: Floats, completeness: Floats) -> Floats:
    """What was reported, plus the missing share of what the trend projects."""
    known = ~np.isnan(reported)
    seen = np.nansum(reported, axis=0) / ((projected * known).sum(axis=0) + 1e-9)
    share = np.where(np.isnan(completeness), np.minimum(seen, 1), completeness)
    return np.where(known, reported + (1 - share) * projected, projected)


def _late_periods(completeness: Floats) -> int:
    """How far back the usual region's counts were changed noticeably, or any region's by much."""
    change = np.abs(np.nan_to_num(completeness) - 1)
    noticeable = np.flatnonzero((change.mean(axis=0) > 0.005) | (change.max(axis=0) > 0.02))
    return int(completeness.shape[1] - noticeable[0]) if noticeable.size else 0
