"""Maps as forecasters: fitted to the latest weeks, with intervals from the errors of earlier such fits.

- `icv`, `logistic` and `waves` (SEIR and the Henon-like map) make point forecasts of many windows at once.
- `replay` runs one of them at the latest origin and at earlier ones, and builds the prediction.
- `past_errors` turns the errors at the earlier origins into quantiles.

A block is a week of daily data, or one period of other data.
"""

from typing import Any

from models.forecasting.contract import Forecaster
from models.forecasting.methods.maps.icv import ICV_FORECASTER
from models.forecasting.methods.maps.logistic import LOGISTIC_FORECASTER
from models.forecasting.methods.maps.waves import HENON_FORECASTER, SEIR_FORECASTER

MAP_FORECASTERS: tuple[Forecaster[Any], ...] = (
    ICV_FORECASTER,
    SEIR_FORECASTER,
    HENON_FORECASTER,
    LOGISTIC_FORECASTER,
)
