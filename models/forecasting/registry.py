"""Every forecaster, by name. A new one needs only its line here."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from models.forecasting.contract import Forecaster
from models.forecasting.methods.baseline import BASELINE
from models.forecasting.methods.ensemble import ENSEMBLE, MEMBERS
from models.forecasting.methods.permissiveness import PERMISSIVENESS, PUBLISHED
from models.forecasting.methods.pretrained import PRETRAINED
from models.forecasting.methods.seasonal import SEASONAL

_USUAL: tuple[Forecaster[Any], ...] = (
    ENSEMBLE,
    PRETRAINED,
    *MEMBERS,
    PERMISSIVENESS,
    PUBLISHED,
    BASELINE,
    SEASONAL,
)


@cache
def _load_all() -> dict[str, Forecaster[Any]]:
    from models.forecasting.methods.maps import MAP_FORECASTERS

    return {forecaster.name: forecaster for forecaster in (*_USUAL, *MAP_FORECASTERS)}


class _Forecasters(Mapping[str, Forecaster[Any]]):
    """The maps take longer to import than all others together, so they wait until they are asked for."""

    def __getitem__(self, name: str) -> Forecaster[Any]:
        usual = {forecaster.name: forecaster for forecaster in _USUAL}
        return usual[name] if name in usual else _load_all()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_load_all())

    def __len__(self) -> int:
        return len(_load_all())


FORECASTERS: Mapping[str, Forecaster[Any]] = _Forecasters()
DEFAULT_MODEL = ENSEMBLE.name
