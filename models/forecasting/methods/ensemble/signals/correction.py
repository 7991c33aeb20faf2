"""Chooses the signals that would have improved past forecasts, and moves today's forecast by them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from models.errors import Notice
from models.forecasting.contract import Task
from models.forecasting.methods.ensemble.past_errors import LEADS, PastErrors, estimate_sd
from models.forecasting.methods.ensemble.signals.courses import Signal, read_signal
from models.forecasting.methods.ensemble.signals.predictors import (
    LAGS,
    Forecasts,
    predict_errors,
    predict_without_signals,
    trace_target,
)
from models.forecasting.methods.ensemble.signals.regression import ErrorFit, fit_errors, measure_gain
from models.forecasting.methods.pretrained.scenarios import ScenarioForecast
from models.forecasting.mixtures import mix
from models.forecasting.quantiles import SCORES, interpolate
from models.network import KNOT_SCORES, MIDDLE
from models.types import Bools, Floats

MOST_SIGNALS = 3  # Each costs a run of the network, so any more are first screened without it.
LEAST_ORIGINS = 12  # With fewer, too little is left once an origin and its neighbours are held out.
# A signal must cut the errors by this share, and by so many standard errors on top. Noise seldom does.
LEAST_GAIN, STANDARD_ERRORS = 0.01, 1.5
# Past LEADS nothing was measured, so this share of a narrowing is left after each further block.
FADING = 0.7


@dataclass(frozen=True)
class Correction:
    logs: Floats  # The forecast, as in a `ScenarioForecast`.
    past: PastErrors | None  # The errors that are left on past origins.
    report: list[dict[str, Any]]  # What users are told of each signal.
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class _Choice:
    names: list[str]
    gains: list[float]  # What each added to those before it.
    fit: ErrorFit


def correct_by_signals(task: Task, scenario: ScenarioForecast, past: PastErrors | None) -> Correction:
    """The forecast is left exactly as it is unless a signal passes validation on past origins."""
    if past is None or past.origins < LEAST_ORIGINS:
        return Correction(scenario.logs, past, [_leave_out(name, "short_history") for name in task.signals])
    blocks = scenario.evidence.blocks
    then = trace_target(blocks, past.regions, np.unique(past.ages)[::-1], past.logs)
    roughly = len(task.signals) > MOST_SIGNALS
    read = {name: read_signal(task, name, roughly) for name in task.signals}
    report = {name: _leave_out(name, "no_gain" if read[name] else "no_recent_values") for name in read}
    signals = {name: signal for name, signal in read.items() if signal}
    if roughly:
        screened = _screen(signals, then, past)
        signals = {name: signal for name in screened if (signal := read_signal(task, name))}
    predictors = {name: predict_errors(signal, then) for name, signal in signals.items()}
    choice = _choose(predictors, then, past)
    if choice is None:
        return Correction(scenario.logs, past, list(report.values()))
    unit = "month" if scenario.evidence.monthly else "week"
    for name, gain in zip(choice.names, choice.gains, strict=True):
        lead = _find_lead(predictors[name], past)
        report[name] |= {
            "used": True,
            "reason": None,
            "gain": round(gain, 3),
            "lead": lead,
            "lead_unit": unit,
        }
    now = trace_target(blocks, np.arange(len(blocks)), np.zeros(1, dtype=int), scenario.logs)
    today = {name: predict_errors(signals[name], now) for name in choice.names}
    is_own = np.any([signals[name].is_own for name in choice.names], axis=0)
    logs, left = _apply(choice, scenario.logs, _join(today, choice.names), is_own, past)
    unsettled = {name: signals[name].is_unsettled for name in choice.names}
    rows = np.any(list(unsettled.values()), axis=0)
    logs[rows] = _keep_both(logs[rows], scenario.logs[rows])
    return Correction(logs, left, list(report.values()), tuple(_warn_of_unsettled(task, unsettled)))


def _keep_both(corrected: Floats, plain: Floats) -> Floats:
    """The even mixture of the forecasts with a signal and without, where its last reports may be a fault."""
    one, other = (interpolate(logs, KNOT_SCORES, SCORES) for logs in (corrected, plain))
    return np.maximum(interpolate(mix(one, other, 0.5), SCORES, KNOT_SCORES), 0)


def _warn_of_unsettled(task: Task, unsettled: Mapping[str, Bools]) -> Iterator[Notice]:
    for name, rows in unsettled.items():
        if rows.any():
            message = (
                f"The signal {name!r} ends in a jump, a fall or zeros that may be a fault of reporting. The forecast "
                "spans both what the signal would imply and what is expected without it. Ask the source which it is."
            )
            yield Notice("signal_unsettled", message, tuple(compress(task.observed.codes, rows)))


def _leave_out(name: str, reason: str) -> dict[str, Any]:
    return {"name": name, "used": False, "reason": reason, "gain": None, "lead": None, "lead_unit": None}


def _screen(signals: Mapping[str, Signal], then: Forecasts, past: PastErrors) -> list[str]:
    """The names of the most promising signals."""
    if len(signals) <= MOST_SIGNALS:
        return list(signals)
    fits = {name: fit_errors(past, predict_errors(signal, then)) for name, signal in signals.items()}
    return sorted(fits, key=lambda name: fits[name].loss)[:MOST_SIGNALS]


def _choose(predictors: Mapping[str, Floats], then: Forecasts, past: PastErrors) -> _Choice | None:
    """Forward selection. The first signal must beat both the plain network and what needs no signal.

    A copy of a chosen signal would halve its penalty, so each further one must also beat such a copy.
    """
    rivals = [past.scaled_errors, fit_errors(past, predict_without_signals(then)).validated]
    choice, names, gains = None, list[str](), list[float]()
    while others := [name for name in predictors if name not in names]:
        fits = {name: fit_errors(past, _join(predictors, [*names, name])) for name in others}
        best = min(fits, key=lambda name: fits[name].loss)
        measured = [measure_gain(past, rival, fits[best].validated) for rival in rivals]
        if any(gain < LEAST_GAIN + STANDARD_ERRORS * error for gain, error in measured):
            break
        names, gains = [*names, best], [*gains, measured[0][0]]
        rivals = [fits[best].validated, fit_errors(past, _join(predictors, names * 2)).validated]
        choice = _Choice(names, gains, fits[best])
    return choice


def _join(predictors: Mapping[str, Floats], names: list[str]) -> Floats:
    """Rows x LEADS x all predictors of these signals."""
    return np.concatenate(
        [predictors[name].reshape(*predictors[name].shape[:2], -1) for name in names], axis=2
    )


def _find_lead(predictors: Floats, past: PastErrors) -> int:
    """The lag that alone explains the errors best."""
    losses = [fit_errors(past, predictors[:, :, place]).loss for place in range(len(LAGS))]
    return int(LAGS[np.argmin(losses)])


def _apply(
    choice: _Choice, logs: Floats, predictors: Floats, is_own: Bools, past: PastErrors
) -> tuple[Floats, PastErrors]:
    """Today's forecasts and the past ones, moved, and narrowed as far as each lead's errors shrank.

    Only a region with a current series of its own is narrowed. Later leads keep the last move.
    """
    beyond = np.maximum(np.arange(logs.shape[1]) + 1 - LEADS, 0)
    leads = np.arange(logs.shape[1]) - beyond
    was_served = np.tile(is_own[past.regions], len(past.ages) // len(past.regions))[:, None]
    old, new = (
        (past.weights * was_served * np.abs(errors)).sum(axis=0) + 1
        for errors in (past.scaled_errors, choice.fit.validated)
    )
    shifts = np.einsum("rlf,f->rl", predictors, choice.fit.coefficients) * estimate_sd(logs[:, :LEADS])
    is_served = (is_own & predictors.any(axis=(1, 2)))[:, None]
    moved = _move(logs, shifts[:, leads], (new / old)[leads] ** (is_served * FADING**beyond))
    errors = choice.fit.validated * estimate_sd(past.logs)
    past_logs = _move(past.logs, past.errors - errors, (new / old) ** was_served)
    return moved, replace(past, forecasts=replace(past.forecasts, logs=past_logs), errors=errors)


def _move(logs: Floats, shifts: Floats, factors: Floats) -> Floats:
    median = logs[..., MIDDLE, None]
    return np.maximum(median + shifts[..., None] + factors[..., None] * (logs - median), 0)
