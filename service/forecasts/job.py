"""A forecast as a job. It is one piece, since the models learn from all regions together."""

import json
from dataclasses import asdict
from functools import partial
from typing import Any

from db import forecasts
from db.engine import Database
from db.forecasts import RegionResult
from db.jobs import Job
from models.answers.summary import summarise
from models.forecasting.dependence import estimate_dependence
from models.forecasting.request import ForecastSettings
from models.forecasting.result import Forecast
from models.forecasting.run import run_forecast
from models.regions import Region
from models.types import Progress
from service.jobs.contract import JobKind, Piece
from service.jobs.data import history_for


def compute(database: Database, job: Job, _number: int, progress: Progress) -> Piece:
    settings = ForecastSettings(**job.settings)
    with database.read() as connection:
        history, regions = history_for(connection, job)
    forecast = run_forecast(history, settings, lambda share: progress(0.9 * share))
    rows = _region_rows(forecast, regions)
    used = sorted({row["p_array"] for row in rows} - {None})
    arrays = [forecasts.p_array_row(number, forecast.prediction.p_arrays[number]) for number in used]
    result = json.dumps(_result(forecast), allow_nan=False).encode()
    return Piece(result, partial(forecasts.save, job_id=job.id, regions=rows, arrays=arrays))


def _region_rows(forecast: Forecast, regions: tuple[Region, ...]) -> list[dict[str, Any]]:
    """A region with a reason has a row too: it may still have a state and a P-array."""
    quantiles, prediction = forecast.quantiles, forecast.prediction
    codes = [region.code for region in quantiles.regions]
    values = dict(zip(codes, quantiles.values, strict=True))
    summaries = dict(zip(codes, summarise(quantiles, forecast.task), strict=True))
    asked = set(codes).union(*(reason.regions for reason in forecast.reasons))
    rows = []
    for position, region in enumerate(region for region in regions if region.code in asked):
        row = forecast.task.observed.rows.get(region.code, -1)
        state, fitted = prediction.states.get(row), prediction.region_fitted.get(row, {})
        result = RegionResult(region, values.get(region.code), state, fitted, prediction.p_array_of.get(row))
        summary = summaries[region.code].model_dump() if region.code in summaries else None
        if summary and state:
            summary["expected_daily_cases"] = state.get("expected_daily_cases")
        rows.append(forecasts.region_row(position, result, summary))
    return rows


def _result(forecast: Forecast) -> dict[str, Any]:
    return {
        "regions": len(forecast.quantiles.regions),
        "counts": forecast.task.observed.counts,
        "late_periods": forecast.task.prepared.late_periods,
        "warnings": [asdict(warning) for warning in forecast.warnings],
        "reasons": [asdict(reason) for reason in forecast.reasons],
        "fitted": forecast.prediction.fitted,
        "dependence": asdict(estimate_dependence(forecast.task.prepared.panel)),
        "summed": forecast.summed,
    }


def conclude(_database: Database, _job: Job, outputs: list[bytes]) -> dict[str, Any]:
    result: dict[str, Any] = json.loads(outputs[0])
    return result


KIND = JobKind(compute, conclude)
