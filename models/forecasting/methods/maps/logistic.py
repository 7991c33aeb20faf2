"""Forecasts from the logistic map, regressed on the latest fortnights."""

from functools import partial

import numpy as np
from pydantic import Field

from models.errors import Notice
from models.forecasting.contract import Forecaster, Prediction, Task
from models.forecasting.methods.maps.replay import (
    MapMethod,
    PointForecasts,
    Windows,
    block_days,
    forecast_with_intervals,
)
from models.maps.contract import Rates
from models.maps.logistic import LOGISTIC
from models.maps.logistic.estimates import fit_growth_and_crowding
from models.maps.logistic.fit import FORTNIGHT
from models.types import Input

MIN_STEPS = 4
NO_SATURATION = Notice(
    "no_saturation",
    "The logistic map does not describe this series: it hardly varies, or its growth does not slow as cases "
    "rise. Use another model.",
)


class LogisticForecastParameters(Input):
    window_steps: int = Field(
        26, ge=MIN_STEPS, le=260, description="The latest fortnights to fit; months for monthly data."
    )


def project(per_step: int, windows: Windows) -> PointForecasts:
    infected = windows.blocks.reshape(len(windows.blocks), -1, per_step).mean(axis=2)
    growth, crowding = fit_growth_and_crowding(infected)
    no_cases = np.nanmax(infected, axis=1) == 0
    fits = (crowding > 0) & (growth >= 0) & (growth <= 4)
    rates = Rates(growth=np.where(fits, growth, np.nan), crowding=np.where(fits, crowding, np.nan))
    path = [infected[:, -1]]
    for _ in range(windows.ahead // per_step + 1):
        path.append(LOGISTIC.step((path[-1],), rates)[0].clip(0))
    # Each fortnight's mean belongs to its middle, and the weeks lie between those.
    at = (np.arange(windows.ahead) + (per_step + 1) / 2) / per_step
    steps, low = np.array(path).T, at.astype(int)
    blocks = steps[:, low] + (at - low) * (steps[:, np.minimum(low + 1, len(path) - 1)] - steps[:, low])
    blocks[no_cases] = 0
    fitted = {"growth": rates.growth, "endemic_level": (rates.growth - 1).clip(0) / rates.crowding}
    return PointForecasts(blocks, fitted)


def predict(task: Task, parameters: LogisticForecastParameters) -> Prediction:
    per_step = max(round(FORTNIGHT / block_days(task)), 1)
    window, min_blocks = per_step * parameters.window_steps, per_step * MIN_STEPS
    return forecast_with_intervals(
        task, MapMethod(partial(project, per_step), window, min_blocks, NO_SATURATION)
    )


LOGISTIC_FORECASTER = Forecaster(
    LOGISTIC.name,
    "The logistic map, regressed on the latest fortnights.",
    LogisticForecastParameters,
    predict,
    LOGISTIC.citation,
)
