"""A forecast as a job. It is one piece, since the models learn from all regions together."""

import json
from functools import partial
from typing import Any

from db.engine.database import Database
from db.jobs import forecasts
from db.jobs.forecasts import RegionResult, StoredSummary
from db.jobs.jobs import ForecastJob
from db.jobs.kinds import FORECAST, ForecastResult
from models.answers.peak import PeakForecast, estimate_peaks
from models.answers.summary import Summary, summarise
from models.forecasting.dependence import estimate_dependence
from models.forecasting.methods.permissiveness.fit import State, get_controller_fit
from models.forecasting.result import Forecast
from models.forecasting.run import run_forecast
from models.regions import Region
from models.types import Progress
from service.jobs.contract import JobHandler, Piece
from service.jobs.data import history_and_signals_for


def compute(database: Database, job: ForecastJob, _number: int, progress: Progress) -> Piece:
    with database.read() as connection:
        history, regions = history_and_signals_for(connection, job)
    forecast = run_forecast(history, job.settings, lambda share: progress(0.9 * share))
    rows = _region_rows(forecast, regions)
    used = sorted({row["p_array"] for row in rows} - {None})
    p_arrays = get_controller_fit(forecast.prediction).p_arrays
    arrays = [forecasts.p_array_row(number, p_arrays[number]) for number in used]
    # Pydantic's own JSON would turn a NaN among the fitted values into null, and so hide a fault.
    result = json.dumps(_result(forecast).model_dump(), allow_nan=False).encode()
    return Piece(result, partial(forecasts.save, job_id=job.id, regions=rows, arrays=arrays))


def _region_rows(forecast: Forecast, regions: tuple[Region, ...]) -> list[dict[str, Any]]:
    """A region with a reason has a row too: it may still have a state and a P-array."""
    quantiles, prediction = forecast.quantiles, forecast.prediction
    controller = get_controller_fit(prediction)
    codes = [region.code for region in quantiles.regions]
    values = dict(zip(codes, quantiles.values, strict=True))
    summaries = dict(zip(codes, summarise(quantiles, forecast.task), strict=True))
    peaks = dict(zip(codes, estimate_peaks(quantiles, forecast.task, forecast.scale), strict=True))
    asked = set(codes).union(*(reason.regions for reason in forecast.reasons))
    rows = []
    for position, region in enumerate(region for region in regions if region.code in asked):
        row = forecast.task.observed.rows.get(region.code, -1)
        state, fitted = controller.states.get(row), prediction.region_fitted.get(row, {})
        result = RegionResult(
            region,
            values.get(region.code),
            state,
            fitted,
            controller.p_array_numbers.get(row),
            quantiles.uncut.get(region.code),
        )
        summary = (
            _join_summary(summaries[region.code], peaks[region.code], state)
            if region.code in summaries
            else None
        )
        rows.append(forecasts.region_row(position, result, summary))
    return rows


def _join_summary(summary: Summary, peak: PeakForecast | None, state: State | None) -> StoredSummary:
    if state is None:
        return StoredSummary(**dict(summary), peak=peak)
    return StoredSummary(**dict(summary), peak=peak, expected_daily_cases=state.expected_daily_cases)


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


HANDLER = JobHandler(FORECAST, compute, conclude)
