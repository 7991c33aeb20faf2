"""Forecasts without a server."""

from models.forecasting.request import ForecastRequest, resolve
from models.forecasting.run import run_forecast
from models.history import History, history_of


def forecast_of(data, **request):
    """From a panel or a history."""
    history = data if isinstance(data, History) else history_of([(None, data)])
    regions = history.load(history.latest).regions
    return run_forecast(history, resolve(ForecastRequest(**request), "cases", history, regions))
