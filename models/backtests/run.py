"""The forecasts of one origin, made exactly as lone forecasts are."""

from dataclasses import replace
from functools import partial

from models.backtests.request import BacktestSettings, Origin
from models.forecasting.result import Quantiles
from models.forecasting.run import predict, task_for
from models.history import History
from models.types import Progress, no_progress


def forecast_origin(
    history: History, settings: BacktestSettings, origin: Origin, progress: Progress = no_progress
) -> list[Quantiles]:
    """The quantiles of each scored model, in order. The data is prepared once for all of them."""
    each = [settings.forecast(model, origin) for model in settings.scored_models]
    task = task_for(history, each[0])

    def report(done: int, share: float) -> None:
        progress((done + share) / len(each))

    return [
        predict(history, replace(task, progress=partial(report, i)), s).quantiles for i, s in enumerate(each)
    ]
