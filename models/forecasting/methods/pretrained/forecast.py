"""The pretrained network's forecast of blocks, under both readings of an unsettled end."""

from dataclasses import dataclass, replace

import numpy as np

from models.forecasting.contract import Task
from models.forecasting.mixtures import mix
from models.forecasting.methods.pretrained.features import Inputs, build_inputs
from models.forecasting.methods.pretrained.network import KNOT_SCORES, predict_logs
from models.forecasting.methods.pretrained.series import Scaled, read_series
from models.forecasting.methods.pretrained.windows import cut_windows
from models.forecasting.quantiles import SCORES, interpolate, to_steps
from models.types import Floats

# The odds of two readings cannot be known from the data. This keeps the less likely one well inside a 90%
# interval, and leaves the median to the other.
OTHER_READING_CHANCE = 0.2
LEAST_COUNT = 0.5  # A quantile below this becomes zero, since a count is whole.
MOST_LOG_COUNT = 60  # This keeps every quantile finite.


@dataclass(frozen=True)
class Reading:
    """The network's forecast under one reading of the data."""

    scaled: Scaled
    inputs: Inputs
    logs: Floats  # Regions x blocks ahead x KNOTS of log(count + 1).

    def to_values(self, logs: Floats) -> Floats:
        """Regions x blocks ahead x GRID in the data's unit, from quantiles on the scale of `logs`."""
        counts = np.expm1(np.minimum(interpolate(logs, KNOT_SCORES, SCORES), MOST_LOG_COUNT))
        return np.where(counts < LEAST_COUNT, 0, counts) * self.scaled.count_values[..., None]


def forecast_as_prepared(task: Task) -> Reading:
    prepared = task.prepared
    return _forecast(task, read_series(task, prepared.panel.values, prepared.estimated), prepared.revision_sd)


def _forecast(task: Task, scaled: Scaled, log_error_sd: Floats) -> Reading:
    windows = cut_windows(scaled.series, np.array([len(scaled.series.ends) - 1]))
    leads = np.arange(1, scaled.count_values.shape[1] + 1)
    inputs = build_inputs(replace(windows, log_error_sd=log_error_sd[None]), leads)
    return Reading(scaled, inputs, predict_logs(inputs))


def finish(task: Task, blocks: Floats) -> Floats:
    """Quantiles as a `Prediction` holds them, from those of blocks under the prepared reading.

    Where a region's last reports are unsettled, the network's forecast under the other reading is mixed in.
    """
    prepared, rows = task.prepared, task.prepared.unsettled.any(axis=1)
    if rows.any():
        values = np.where(prepared.unsettled, np.maximum(task.observed.values, 0), prepared.panel.values)
        scaled = read_series(task, values, prepared.estimated ^ prepared.unsettled)
        other = _forecast(task, scaled, prepared.revision_sd)
        blocks = blocks.copy()
        blocks[rows] = mix(blocks[rows], other.to_values(other.logs)[rows], OTHER_READING_CHANCE)
    return to_steps(blocks, prepared.panel, task.step, task.horizon, task.levels)
