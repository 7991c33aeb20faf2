"""The default forecaster, and the members of it that are not forecasters of their own elsewhere.

forecast.py        Averages the members into a prediction. Start here.
parameters.py      What a user may set.
log_blocks.py      Trains and blends every member but `permissiveness`, with the files below.
signals.py         What is known at the end of each block, from filtering.py and averages.py.
seasons.py         What past years did.
trend.py           The member that needs no training.
examples.py        The table of the trend's past errors, which the other members learn from.
members.py         Trains those members: autoregression.py, trees.py and network.py.
knots.py           The quantile levels at which they forecast.
calibration.py     Widths from past errors.
blend.py           Joins the members' quantiles.
"""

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


def _build_member(name: str, summary: str) -> Forecaster[MemberParameters]:
    return Forecaster(name, summary, MemberParameters, lambda task, _: predict_alone(task, name))


MEMBERS = (
    _build_member(
        "trend", "Recent growth, damped and drawn towards the region's mean. It needs no training."
    ),
    _build_member(
        "autoregression", "A median regression on recent growth and past seasons, shared by all regions."
    ),
    _build_member("trees", "Boosted quantile trees, shared by all regions."),
    _build_member("network", "Small quantile neural networks, shared by all regions."),
)
