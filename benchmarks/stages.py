"""The hand-set stages around the pretrained network, and how to switch each off. The product has no such switches."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import numpy as np

from models.forecasting.methods.ensemble.signals.correction import Correction

Switch = Callable[[], AbstractContextManager[Any]]

CLEANING, HOLIDAYS = "models.preparation.", "models.forecasting.holidays.dips."
SCENARIOS, ENSEMBLE = (
    "models.forecasting.methods.pretrained.scenarios.",
    "models.forecasting.methods.ensemble.",
)


def put(name: str, value: object) -> Switch:
    return lambda: patch(name, value)


def after(name: str, change: Callable[..., object]) -> Switch:
    """`change` gets the function's result and then its positional arguments, and gives the result to use."""
    function = resolve_name(name)
    return put(name, lambda *given, **named: change(function(*given, **named), *given))


def _undo_silences(mask: int) -> Switch:
    """Puts back the cells of one of the masks that follow the values in the result."""

    def undo(result: tuple[Any, ...], values: Any, _cadence: str) -> tuple[Any, ...]:
        result[0][result[mask]] = values[result[mask]]
        result[mask][:] = False
        return result

    return after(CLEANING + "irregular_reports._even_out_silences", undo)


def _nothing(result: Any, *_given: object) -> Any:
    return np.zeros_like(result)


ALL_ON = "Nothing"
STAGES: dict[str, Switch] = {
    ALL_ON: nullcontext,
    "Late reports, learnt from versions": put(CLEANING + "late_reports.find_analogues", lambda *_: None),
    "... but not from a corrected error": after(CLEANING + "revisions._mark_corrections", _nothing),
    "... nor from a restatement": put(CLEANING + "analogues._restate", lambda then, _: then),
    "... with a habit that may have changed": put(CLEANING + "revisions._find_change", lambda _: (0, 0)),
    "... weighed against the series": after(
        CLEANING + "completion._measure_fit", lambda fit, *_: 1 + 0 * fit
    ),
    "... with others' surprises": put(CLEANING + "completion.SURPRISE_SLOPE", 0),
    "... projected if mostly missing": put(CLEANING + "late_reports.LEAST_COMPLETENESS", 1e-3),
    "Late reports, from a last fall": put(CLEANING + "late_reports.count_incomplete_periods", lambda *_: 0),
    "... unless last year fell alike": put(CLEANING + "tail._fell_alike_last_year", lambda *_: False),
    "... only in most regions": put(CLEANING + "tail._is_widespread", lambda *_: True),
    "Negative counts as gaps, not zeros": after(
        CLEANING + "pipeline._copy_usable",
        lambda values, observed, _: np.where(observed.values < 0, 0, values),
    ),
    "Batches": _undo_silences(1),
    "Missed reports": _undo_silences(2),
    "... unless last year had zeros too": after(
        CLEANING + "irregular_reports._mark_zeros_last_year", _nothing
    ),
    "Backlogs": after(
        CLEANING + "irregular_reports._find_spikes", lambda found, *_: (_nothing(found[0]), found[1])
    ),
    "A last jump's doubt": after(
        CLEANING + "irregular_reports._find_spikes", lambda found, *_: (found[0], _nothing(found[1]))
    ),
    "Days off": after(CLEANING + "pipeline.find_days_off", _nothing),
    "A missing end from its trend": after(CLEANING + "gaps._estimate_growth", _nothing),
    "Parents follow their children": put(CLEANING + "pipeline.follow_children", lambda prepared, _: prepared),
    "Doubt of a low last week in one version": after("models.forecasting.nowcast._doubt_shortfall", _nothing),
    "Second scenario of last zeros or a fall": after(
        "models.forecasting.run.prepare",
        lambda prepared, *_: replace(prepared, unsettled=_nothing(prepared.unsettled)),
    ),
    "Second scenario of rising days": after(SCENARIOS + "carry_rise_on", _nothing),
    "Second scenario of a lost season": after(
        SCENARIOS + "restore_seasons", lambda found, _: (found[0], found[1][:0])
    ),
    "Holidays": after(HOLIDAYS + "_follow_weeks", _nothing),
    "... from low days": after(HOLIDAYS + "measure_low_days", _nothing),
    "... from past years": after(HOLIDAYS + "PastYears.deepest_dip", lambda depths, *_: depths * np.nan),
    "... from the calendar": put(HOLIDAYS + "_name_holiday", lambda _: None),
    "... from all regions": after(HOLIDAYS + "_pool", _nothing),
    "... and their rebounds": after(HOLIDAYS + "_explain_rebound", _nothing),
    "Calibration": after(ENSEMBLE + "forecast.measure_widths", lambda widths, _: np.ones_like(widths)),
    "The signals' correction": put(
        ENSEMBLE + "members.correct_by_signals", lambda _, scenario, past: Correction(scenario.logs, past, [])
    ),
    "... and their doubt": after(ENSEMBLE + "signals.courses._mark_unsettled", _nothing),
    "The tenth of `permissiveness`": after(
        ENSEMBLE + "forecast._blend", lambda _, scenario, logs, *rest: scenario.to_values(logs)
    ),
}
