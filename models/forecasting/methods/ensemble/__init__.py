"""The default forecaster, and the members of it that are not forecasters of their own elsewhere."""

from models.forecasting.contract import Forecaster
from models.forecasting.methods.ensemble.forecast import predict, predict_alone
from models.forecasting.methods.ensemble.parameters import EnsembleParameters, MemberParameters
from models.forecasting.methods.permissiveness.pooled.variant import PooledVariant
from models.forecasting.methods.permissiveness.variant import ControllerForecaster

ENSEMBLE = ControllerForecaster(
    "ensemble",
    "The default: five members, trained on all of the dataset's regions and calibrated on past errors.",
    EnsembleParameters,
    predict,
    variant=lambda parameters: PooledVariant(parameters.permissiveness),
    member_field="permissiveness",
)


def _member(name: str, summary: str) -> Forecaster[MemberParameters]:
    return Forecaster(name, summary, MemberParameters, lambda task, _: predict_alone(task, name))


MEMBERS = (
    _member("trend", "Recent growth, damped and drawn towards the region's mean. It needs no training."),
    _member(
        "autoregression", "A median regression on recent growth and past seasons, shared by all regions."
    ),
    _member("trees", "Boosted quantile trees, shared by all regions."),
    _member("network", "Small quantile neural networks, shared by all regions."),
)
