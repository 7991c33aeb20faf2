"""The one path from data to forecast. The command line, the service and backtests all take it."""

import math
from collections.abc import Container
from dataclasses import replace

import numpy as np

from models.errors import CasecastError, Notice, concerning
from models.forecasting.consistency import sum_children
from models.forecasting.contract import Prediction, Task
from models.forecasting.request import ForecastSettings, computed_levels, forecaster_named
from models.forecasting.result import Forecast, Quantiles
from models.history import History
from models.panel import Panel
from models.preparation import prepare
from models.succession import explain_superseded
from models.totals import explain_missing_totals, with_totals
from models.types import Floats, Progress, no_progress
from models.units import case_value

LARGEST = 1e12  # This bounds a forecast where the population is unknown.
LEAST_DECIMALS = 3  # Small rates get more, down to a tenth of their unit.
RATE_UNIT = 0.03  # With a smaller unit, values average under 9 and get a warning. It is set by judgement.


def run_forecast(history: History, settings: ForecastSettings, progress: Progress = no_progress) -> Forecast:
    return predict(history, task_for(history, settings, progress), settings)


def task_for(history: History, settings: ForecastSettings, progress: Progress = no_progress) -> Task:
    """What a forecaster is given. Everything after the origin, and every later version, is cut away here."""
    known = history.up_to(settings.data_version).cut_at(settings.origin)
    panel = with_totals(known.load(known.latest).as_new())
    if not panel.has_data.any():
        raise CasecastError(
            "no_data_at_origin",
            f"No region has data up to {settings.origin}. Give a later origin.",
            field="origin",
        )
    # Regions are sorted, so that the order of a file's rows cannot change a forecast.
    observed = panel.take(sorted(np.flatnonzero(panel.has_data).tolist(), key=panel.codes.__getitem__))
    everyone = settings.regions is None or settings.consistent
    return Task(
        observed=observed,
        prepared=prepare(observed, known, settings.preparation),
        step=settings.step,
        horizon=settings.horizon,
        levels=np.array(computed_levels(settings.quantiles)),
        wanted=np.isin(observed.codes, observed.codes if everyone else settings.regions or ()),
        seed=settings.seed,
        progress=progress,
    )


def predict(history: History, task: Task, settings: ForecastSettings) -> Forecast:
    """Runs the model of `settings`, and finishes its prediction. A task can serve several models."""
    forecaster = forecaster_named(settings.model)
    prediction = forecaster.predict(task, forecaster.parameters.model_validate(settings.parameters))
    values, warnings = _bound(prediction.quantiles, task.observed)
    summed: tuple[str, ...] = ()
    if settings.consistent:
        values, summed, notices = sum_children(values, task)
        values, warnings = _bound(values, task.observed)[0], warnings + notices

    version = history.up_to(settings.data_version).latest
    stored = history.load(version)
    asked = set(settings.regions or stored.codes)
    rows, reasons = _sort_regions(task, prediction, values, stored, asked)
    regions = tuple(task.observed.regions[row] for row in rows)
    warnings = [
        *_warn_of_summed_series(stored, task, settings),
        *_warn_of_rates(task.observed),
        *task.prepared.warnings,
        *prediction.warnings,
        *warnings,
    ]
    return Forecast(
        Quantiles(settings, regions, task.levels, values[rows]),
        reasons,
        concerning(warnings, asked),
        summed,
        task,
        prediction,
    )


def _bound(quantiles: Floats, observed: Panel) -> tuple[Floats, list[Notice]]:
    """The quantiles in order, between zero and the population, and rounded, whatever the model."""
    highest = np.abs(np.nan_to_num(observed.values)).max(axis=1)
    wrong = observed.populations < highest  # Such a population is a mistake, or in other units.
    ceiling = np.where(wrong, LARGEST, np.nan_to_num(observed.populations, nan=LARGEST))
    values = np.sort(quantiles, axis=2)
    decimals = max(LEAST_DECIMALS, 1 - math.floor(math.log10(case_value(observed))))
    np.round(np.clip(values, 0, ceiling[:, None, None], out=values), decimals, out=values)
    values += 0.0  # This turns minus zero into zero.
    if not wrong.any():
        return values, []
    message = "Counts exceed the population, so it does not bound the forecast. Check the population's units."
    return values, [Notice("population_too_small", message, tuple(np.array(observed.codes)[wrong].tolist()))]


def _sort_regions(
    task: Task, prediction: Prediction, values: Floats, stored: Panel, asked: Container[str]
) -> tuple[list[int], list[Notice]]:
    """The task's rows that have a result, and a reason for each other region."""
    no_data = Notice("no_data", f"The region has no data up to {task.origin}.")
    failed = Notice("model_failed", "The model gave no finite forecast. Try another model.")
    finite = np.isfinite(values.sum(axis=(1, 2)))
    rows, without = [], dict[Notice, list[str]]()
    barred = explain_superseded(task.observed) | explain_missing_totals(stored.until(task.origin))
    for code in (code for code in stored.codes if code in asked):
        row = task.observed.rows.get(code)
        if code in barred:
            without.setdefault(barred[code], []).append(code)
        elif row is not None and finite[row]:
            rows.append(row)
        else:
            reason = no_data if row is None else prediction.reasons.get(row, failed)
            without.setdefault(replace(reason, regions=()), []).append(code)
    return rows, [replace(reason, regions=tuple(codes)) for reason, codes in without.items()]


def _warn_of_summed_series(stored: Panel, task: Task, settings: ForecastSettings) -> list[Notice]:
    empty = ~stored.until(settings.origin).has_data
    codes = tuple(
        stored.codes[row] for row in np.flatnonzero(empty) if stored.codes[row] in task.observed.rows
    )
    message = "The region has no series of its own, so the sum of its children's was forecast."
    return [Notice("summed_from_children", message, codes)] if codes else []


def _warn_of_rates(observed: Panel) -> list[Notice]:
    message = (
        "The values are small and mostly not whole, so they look like rates or shares. The ensemble allows for "
        "that. Other models may take them for counts, and give intervals that are too wide."
    )
    return [Notice("not_counts", message)] if case_value(observed) < RATE_UNIT else []
