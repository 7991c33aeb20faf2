"""The pretrained network of models/network as a forecaster.

scenarios.py     Runs it for a task, under both scenarios of an unsettled end. Start here.
rising_days.py   The scenario that a steady rise from day to day goes on.
lost_seasons.py  The scenario that a season which stayed away returns.
"""

from models.forecasting.contract import Forecaster, Prediction, Task
from models.forecasting.methods.pretrained.scenarios import forecast_as_prepared, mix_scenarios
from models.types import Input


class PretrainedParameters(Input):
    """The pretrained network has no parameters."""


def predict(task: Task, parameters: PretrainedParameters) -> Prediction:
    likelier = forecast_as_prepared(task)
    return Prediction(mix_scenarios(task, likelier.evidence, likelier.to_values(likelier.logs)))


PRETRAINED = Forecaster(
    "pretrained",
    "A network trained on past and simulated epidemics. It needs no training on your data.",
    PretrainedParameters,
    predict,
)
