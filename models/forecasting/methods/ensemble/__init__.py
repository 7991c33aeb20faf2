"""The default forecaster: the pretrained network, adapted to the user's data, beside `permissiveness`.

forecast.py     Averages the members into a prediction. Start here.
parameters.py   What a user may set.
members.py      Runs the members that rest on the pretrained network.
past_errors.py  That network's errors on past origins, which the next four learn from.
trees.py        The member `trees`.
regressions.py  The members `autoregression` and `network`.
signals/        The correction by the dataset's other measures.
calibration.py  The widths of the intervals.
"""

from models.forecasting.contract import Forecaster
from models.forecasting.methods.ensemble.forecast import predict, predict_alone
from models.forecasting.methods.ensemble.parameters import EnsembleParameters, MemberParameters
from models.forecasting.methods.permissiveness.pooled.variant import PooledVariant
from models.forecasting.methods.permissiveness.variant import ControllerForecaster

ENSEMBLE = ControllerForecaster(
    "ensemble",
    "The default: a network trained on past epidemics, adapted to your data and calibrated on its errors there.",
    EnsembleParameters,
    predict,
    variant=lambda parameters: PooledVariant(parameters.permissiveness),
    member_field="permissiveness",
    uses_signals=True,
)


def _build_member(name: str, summary: str) -> Forecaster[MemberParameters]:
    return Forecaster(name, summary, MemberParameters, lambda task, _: predict_alone(task, name))


MEMBERS = (
    _build_member("trend", "The pretrained network on the latest half year alone, so without past seasons."),
    _build_member(
        "autoregression", "The pretrained network, corrected by a regression on your data's growth."
    ),
    _build_member("trees", "The pretrained network, corrected by boosted trees that learn from your data."),
    _build_member("network", "The pretrained network, with a last layer that learns from your data."),
)
