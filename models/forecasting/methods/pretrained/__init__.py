"""A network that has learnt from past and simulated epidemics, and needs no training on the user's data.

forecast.py     Runs it for a task, under both readings of an unsettled end. Start here.
rising_days.py  The second reading of a steady rise from day to day.
series.py       Puts the data on the scale of counts.
windows.py      Cuts away what follows an origin.
features/       The network's inputs.
network.py      The network itself, in numpy.
weights.npz     Its weights, which `python -m training` makes.
"""

from models.forecasting.contract import Forecaster, Prediction, Task
from models.forecasting.methods.pretrained.forecast import finish, forecast_as_prepared
from models.types import Input


class PretrainedParameters(Input):
    """The pretrained network has no parameters."""


def predict(task: Task, parameters: PretrainedParameters) -> Prediction:
    reading = forecast_as_prepared(task)
    return Prediction(finish(task, reading.to_values(reading.logs)))


PRETRAINED = Forecaster(
    "pretrained",
    "A network trained on past and simulated epidemics. It needs no training on your data.",
    PretrainedParameters,
    predict,
)
