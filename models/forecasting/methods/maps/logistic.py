"""Forecasts from the logistic map, regressed on the latest fortnights."""

from functools import partial

import numpy as np
from pydantic import Field

from models.errors import Notice
from models.forecasting.contract import Forecaster, Prediction, Task
from models.forecasting.methods.maps.replay import (
    FitWindows,
    MapMethod,
    PointForecasts,
    block_days,
    forecast_with_intervals,
)
from models.maps.contract import Rates
from models.maps.logistic import LOGISTIC
from models.maps.logistic.estimates import fit_growth_and_crowding
from models.maps.logistic.fortnights import FORTNIGHT
from models.types import Input

MIN_STEPS = 4  # The fewest fortnights that leave a residual: three pairs for two coefficients.
NO_SATURATION = Notice(
    "no_saturation",
    "The logistic map does not describe this series: it hardly varies, or its growth does not slow as cases "
    "rise. Use another model.",
)


class LogisticForecastParameters(Input):
    window_steps: int = Field(
        26, ge=MIN_STEPS, le=260, description="The latest fortnights to fit; months for monthly data."
    )


def project(blocks_per_step: int, windows: FitWindows) -> PointForecasts:
    """Regress each window's fortnights on the ones before, iterate the map, and interpolate to blocks.

    A window gets NaN if its coefficients are not those of a logistic map, and zero if it has no cases.
    """
    infected = windows.blocks.reshape(len(windows.blocks), -1, blocks_per_step).mean(axis=2)
    growth, crowding = fit_growth_and_crowding(infected)
    no_cases = np.nanmax(infected, axis=1) == 0
    valid = (crowding > 0) & (growth >= 0) & (growth <= 4)
    rates = Rates(growth=np.where(valid, growth, np.nan), crowding=np.where(valid, crowding, np.nan))
    path = [infected[:, -1]]
    for _ in range(windows.ahead // blocks_per_step + 1):
        path.append(LOGISTIC.rule.step((path[-1],), rates)[0].clip(0))
    # Each fortnight's mean belongs to its middle, and the weeks lie between those.
    position = (np.arange(windows.ahead) + (blocks_per_step + 1) / 2) / blocks_per_step
    steps, low = np.array(path).T, position.astype(int)
    blocks = steps[:, low] + (position - low) * (steps[:, np.minimum(low + 1, len(path) - 1)] - steps[:, low])
    blocks[no_cases] = 0
    fitted = {"growth": rates.growth, "endemic_level": (rates.growth - 1).clip(0) / rates.crowding}
    return PointForecasts(blocks, fitted)


def predict(task: Task, parameters: LogisticForecastParameters) -> Prediction:
    blocks_per_step = max(round(FORTNIGHT / block_days(task)), 1)
    window, min_blocks = blocks_per_step * parameters.window_steps, blocks_per_step * MIN_STEPS
    return forecast_with_intervals(
        task,
        MapMethod(partial(project, blocks_per_step), window, min_blocks, NO_SATURATION, ("endemic_level",)),
    )


LOGISTIC_FORECASTER = Forecaster(
    LOGISTIC.name,
    "The logistic map, regressed on the latest fortnights.",
    LogisticForecastParameters,
    predict,
    LOGISTIC.description.citation,
)
