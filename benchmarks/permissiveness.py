"""Checks the paper's claim that 21-day projections rarely miss by over 20%, and times the pooled variant.

CASECAST_REFERENCE_DIR=... python -m benchmarks.permissiveness
"""

import os
import time
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness import PERMISSIVENESS, PUBLISHED
from models.forecasting.methods.permissiveness.analyses.curves import compute_curves
from models.forecasting.methods.permissiveness.analyses.retrospective import measure_accuracy
from models.forecasting.methods.permissiveness.controller import moving_mean
from models.forecasting.methods.permissiveness.fit import get_controller_fit
from models.forecasting.methods.permissiveness.variant import ControllerForecaster
from models.forecasting.request import ForecastRequest, resolve
from models.forecasting.run import task_for
from models.history import History
from service.cli.files import load_cases
from service.reading.options import ImportOptions

STATES = "Casos_Diarios_Estado_Nacional_Confirmados_20230625.csv"
MUNICIPALITIES = "Casos_Diarios_Municipio_Confirmados_20220402.csv"
NATION = "000"
LAST_DAY = date(2022, 6, 5)
FIRST_ORIGIN, DAYS_AHEAD = 180, 21


def load_history(name: str) -> History:
    path = Path(os.environ["CASECAST_REFERENCE_DIR"]) / "data" / "mexico" / name
    return load_cases(str(path), ImportOptions(), None).history


def task_at(history: History, origin: date | None) -> Task:
    request = ForecastRequest(origin=origin, step="week")
    return task_for(history, resolve(request, "cases", history, history.load(history.latest).regions))


def check_claim() -> None:
    """Each projection is a real forecast's, made from the data up to its origin."""
    history = load_history(STATES)
    last = task_at(history, LAST_DAY)
    panel = last.observed
    states = [row for row, code in enumerate(panel.codes) if code != NATION]
    origins = np.arange(FIRST_ORIGIN, panel.periods - DAYS_AHEAD, 7)
    tasks = [task_at(history, panel.calendar.end(origin)) for origin in origins.tolist()]
    means = moving_mean(panel.values[states], 7)
    observed, unchanged = means[:, origins + DAYS_AHEAD].T, means[:, origins].T
    print(f"{len(states)} states, {len(origins)} weekly origins, {DAYS_AHEAD} days ahead\n")
    print(
        "| Model | Answered | Within 20% | Error over no change | Tracking error | Lag-1 correlation of v |"
    )
    print("|---|---|---|---|---|---|")
    models: list[ControllerForecaster[Any]] = [PUBLISHED, PERMISSIVENESS]
    for model in models:
        variant = model.variant(model.parameters())
        found = [get_controller_fit(variant.predict(task)).states for task in tasks]
        projected = np.array([[each[row].projection for row in states] for each in found], dtype=float)
        accuracy = measure_accuracy(projected, observed, unchanged)
        assert accuracy.mean_absolute_error and accuracy.no_change_error
        curves = [compute_curves(variant.select_panel(last).take([row]), variant) for row in states]
        paths = np.array([each.permissiveness for each in curves], dtype=float)
        print(
            f"| `{model.name}` | {accuracy.compared / observed.size:.0%} | {accuracy.within_20_percent:.0%} "
            f"| {accuracy.mean_absolute_error / accuracy.no_change_error:.2f} "
            f"| {np.mean([each.tracking_error for each in curves]):.0%} "
            f"| {np.mean([np.corrcoef(path[1:], path[:-1])[0, 1] for path in paths]):.2f} |"
        )
    print(
        f"| No change | 100% | {measure_accuracy(unchanged, observed, unchanged).within_20_percent:.0%} | 1.00 | | |"
    )


def time_municipalities() -> None:
    history = load_history(MUNICIPALITIES)
    seconds = []
    for _ in range(5):
        start = time.process_time()
        task = task_at(history, None)
        prepared = time.process_time()
        PERMISSIVENESS.predict(task, PERMISSIVENESS.parameters())
        seconds.append((prepared - start, time.process_time() - prepared))
    preparing, predicting = np.median(seconds, axis=0)
    print(
        f"\n{len(task.wanted):,} regions x {task.observed.periods} days, 4 weeks ahead, median CPU time of 5 runs:"
    )
    print(f"preparation {preparing:.2f} s, permissiveness {predicting:.2f} s")


if __name__ == "__main__":
    check_claim()
    time_municipalities()
