"""Every forecaster, by name. A new one needs only its line here."""

from typing import Any

from models.forecasting.contract import Forecaster
from models.forecasting.methods.baseline import BASELINE
from models.forecasting.methods.ensemble import ENSEMBLE, MEMBERS
from models.forecasting.methods.maps import MAP_FORECASTERS
from models.forecasting.methods.permissiveness import PERMISSIVENESS, PUBLISHED
from models.forecasting.methods.pretrained import PRETRAINED
from models.forecasting.methods.seasonal import SEASONAL

_ALL: tuple[Forecaster[Any], ...] = (
    ENSEMBLE,
    PRETRAINED,
    *MEMBERS,
    PERMISSIVENESS,
    PUBLISHED,
    BASELINE,
    SEASONAL,
    *MAP_FORECASTERS,
)

FORECASTERS: dict[str, Forecaster[Any]] = {forecaster.name: forecaster for forecaster in _ALL}
DEFAULT_MODEL = ENSEMBLE.name
