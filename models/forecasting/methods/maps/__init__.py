"""Maps as forecasters: fitted to the latest weeks, with intervals from the errors of earlier such fits."""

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
