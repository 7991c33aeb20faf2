"""One invented case, from its file to the verdicts."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.search.contradictions import find_contradictions
from benchmarks.search.department import Department, draw_department
from benchmarks.search.events import add_events
from benchmarks.search.releases import Case, make_case
from benchmarks.search.report import Outcome
from benchmarks.search.scoring import judge
from benchmarks.search.statements import Statements, collect
from models.forecasting.request import ForecastRequest, resolve
from models.forecasting.run import run_forecast
from service.cli.files import load_cases
from service.reading.options import ImportOptions


def draw_case(seed: int, number: int) -> tuple[Department, Case]:
    department = draw_department(np.random.default_rng([seed, number]))
    add_events(department)
    return department, make_case(department)


def ask(department: Department, case: Case) -> dict[str, Statements]:
    """Reads and forecasts the file as `casecast forecast` does."""
    column = None if department.populations is None else "rate_per_100k"
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "cases.csv")).write_text(case.file, encoding="utf-8")
        cases = load_cases(str(file), ImportOptions(counts="new", value_column=column), None)
    step = "month" if department.calendar.cadence == "month" else "week"
    request = ForecastRequest.model_validate({"step": step, "horizon": department.horizon, "nowcast": 1})
    forecast = run_forecast(cases.history, resolve(request, cases.measure, cases.history, cases.regions))
    return collect(forecast, {code: truth.blocks[department.origin] for code, truth in case.truths.items()})


def run_case(seed: int, number: int) -> Outcome:
    department, case = draw_case(seed, number)
    said = ask(department, case)
    verdicts = [verdict for code, truth in case.truths.items() for verdict in judge(said[code], truth)]
    return Outcome(str(number), department.labels, verdicts, find_contradictions(said))
