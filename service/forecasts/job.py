"""A forecast as a job. It is one piece, since the models learn from all regions together."""

import json
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from sqlalchemy import Connection

from db.engine.database import Database
from db.jobs import forecasts
from db.jobs.forecasts import RegionResult, StoredSummary
from db.jobs.jobs import ForecastJob
from db.jobs.kinds import FORECAST, ForecastResult
from models.answers.peak import estimate_peaks
from models.answers.summary import summarise
from models.forecasting.dependence import estimate_dependence
from models.forecasting.request import ForecastSettings
from models.forecasting.result import Forecast
from models.forecasting.run import run_forecast
from models.regions import Region
from models.types import Progress
from service.forecasts.method_fit import FitPacker, RegionExtras
from service.jobs.contract import JobHandler, Piece
from service.jobs.data import history_and_signals_for


def make_handler(pack_fit: FitPacker) -> JobHandler[ForecastSettings, ForecastResult]:
    """The worker supplies `pack_fit`, since a method's package builds on this one."""
    return JobHandler(FORECAST, partial(compute, pack_fit), conclude)


def compute(
    pack_fit: FitPacker, database: Database, job: ForecastJob, _number: int, progress: Progress
) -> Piece:
    with database.read() as connection:
        history, regions = history_and_signals_for(connection, job)
    forecast = run_forecast(history, job.settings, lambda share: progress(0.9 * share))
    task_rows = _find_task_rows(forecast, regions)
    fit = pack_fit(forecast.prediction, list(task_rows.values()))
    rows = _region_rows(forecast, task_rows, fit.regions)

    def store(connection: Connection) -> None:
        forecasts.save(connection, job.id, rows)
        fit.save(connection, job.id)

    # Pydantic's own JSON would turn a NaN among the fitted values into null, and so hide a fault.
    result = json.dumps(_result(forecast).model_dump(), allow_nan=False, default=date.isoformat)
    return Piece(result.encode(), store)


def _find_task_rows(forecast: Forecast, regions: tuple[Region, ...]) -> dict[Region, int]:
    """The regions to store, each with its row in the task or -1. One with a reason may still have a state."""
    asked = {region.code for region in forecast.quantiles.regions}
    asked.update(*(reason.regions for reason in forecast.reasons))
    rows = forecast.task.observed.rows
    return {region: rows.get(region.code, -1) for region in regions if region.code in asked}


def _region_rows(
    forecast: Forecast, task_rows: dict[Region, int], extras: Sequence[RegionExtras]
) -> list[dict[str, Any]]:
    quantiles = forecast.quantiles
    codes = [region.code for region in quantiles.regions]
    values = dict(zip(codes, quantiles.values, strict=True))
    nowcasts = {} if quantiles.nowcast is None else dict(zip(codes, quantiles.nowcast, strict=True))
    summaries = dict(zip(codes, summarise(quantiles, forecast.task), strict=True))
    peaks = dict(zip(codes, estimate_peaks(quantiles, forecast.task, forecast.scale), strict=True))
    rows = []
    for position, (region, extra) in enumerate(zip(task_rows, extras, strict=True)):
        code, fitted = region.code, forecast.prediction.region_fitted.get(task_rows[region], {})
        result = RegionResult(
            region, values.get(code), extra.state, fitted, quantiles.uncut.get(code), nowcasts.get(code)
        )
        summary = None
        if code in summaries:
            summary = StoredSummary(**dict(summaries[code]), peak=peaks[code], **extra.figures)
        rows.append({**forecasts.region_row(position, result, summary), **extra.columns})
    return rows


def _result(forecast: Forecast) -> ForecastResult:
    return ForecastResult(
        regions=len(forecast.quantiles.regions),
        counts="level" if forecast.task.observed.is_stock else "new",
        late_periods=forecast.task.prepared.late_periods,
        warnings=forecast.warnings,
        reasons=forecast.reasons,
        fitted=forecast.prediction.fitted,
        dependence=estimate_dependence(forecast.task.prepared.panel, forecast.scale.case_value),
        summed=forecast.summed,
        scale=forecast.scale,
    )


def conclude(_database: Database, _job: ForecastJob, outputs: list[bytes]) -> ForecastResult:
    return ForecastResult.model_validate_json(outputs[0])
