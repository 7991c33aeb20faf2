"""The pretrained network's forecast of blocks, under both readings of an unsettled end."""

from dataclasses import dataclass, replace

import numpy as np

from models.forecasting.contract import Task
from models.forecasting.methods.pretrained.features import Inputs, build_inputs
from models.forecasting.methods.pretrained.network import KNOT_SCORES, predict_logs
from models.forecasting.methods.pretrained.rising_days import carry_rise_on
from models.forecasting.methods.pretrained.series import Scaled, read_series
from models.forecasting.methods.pretrained.windows import MOST_BLOCKS, RECENT_DAYS, cut_windows
from models.forecasting.mixtures import mix
from models.forecasting.quantiles import MEDIAN, SCORES, interpolate, to_steps
from models.forecasting.rescaling import in_cases
from models.panel import Panel
from models.types import Floats, Ints

# The odds of two readings cannot be known from the data. This keeps the less likely one well inside a 90%
# interval, and leaves the median to the other.
OTHER_READING_CHANCE = 0.15
RISE_CHANCE = 0.5  # Nothing favours either reading of a steady rise of the last days.
LEAST_COUNT = 0.5  # A quantile below this becomes zero, since a count is whole.
MOST_LOG_COUNT = 60  # This keeps every quantile finite.


@dataclass(frozen=True)
class Reading:
    """The network's forecast under one reading of the data."""

    scaled: Scaled
    inputs: Inputs
    logs: Floats  # Regions x leads x KNOTS of log(count + 1).

    def to_values(self, logs: Floats) -> Floats:
        """Regions x blocks ahead x GRID in the data's unit, from quantiles like those of `logs`."""
        return self.from_grid(self.to_grid(logs))

    def to_grid(self, logs: Floats) -> Floats:
        ahead = self.scaled.count_values.shape[1]
        return np.clip(interpolate(logs[:, :ahead], KNOT_SCORES, SCORES), 0, MOST_LOG_COUNT)

    def from_grid(self, logs: Floats) -> Floats:
        counts = np.expm1(logs)
        return np.where(counts < LEAST_COUNT, 0, counts) * self.scaled.count_values[..., None]


def forecast_as_prepared(task: Task, least_leads: int = 1, most_blocks: int = MOST_BLOCKS) -> Reading:
    """The forecast under the likelier reading, from the latest `most_blocks` of it."""
    scaled = read_series(task, task.prepared.panel.values, task.prepared.estimated)
    inputs = _describe_origin(task, scaled, least_leads, most_blocks)
    return Reading(scaled, inputs, predict_logs(inputs, task.progress))


def _describe_origin(
    task: Task, scaled: Scaled, least_leads: int = 1, most_blocks: int = MOST_BLOCKS
) -> Inputs:
    windows = cut_windows(scaled.series, np.array([len(scaled.series.ends) - 1]))
    # A region whose reports ended before those blocks keeps its older ones, as it has no others.
    hidden = np.isfinite(windows.blocks[..., -most_blocks:]).any(axis=2, keepdims=True)
    hidden = hidden & (np.arange(windows.blocks.shape[2])[::-1] >= most_blocks)
    blocks = np.where(hidden, np.nan, windows.blocks)
    leads = np.arange(1, max(scaled.count_values.shape[1], least_leads) + 1)
    return build_inputs(replace(windows, blocks=blocks, log_error_sd=task.prepared.revision_sd[None]), leads)


def finish(task: Task, blocks: Floats) -> Floats:
    """Quantiles as a `Prediction` holds them, from those of blocks under the likelier reading.

    Where a region's last zeros or fall are unsettled, the network's forecast under the other reading is mixed
    in. A last jump needs no second run, as the network has learnt both of its meanings.
    """
    rows = np.flatnonzero(task.prepared.unsettled.any(axis=1))
    if rows.size:
        blocks = blocks.copy()
        blocks[rows] = mix(blocks[rows], _forecast_otherwise(task, rows), OTHER_READING_CHANCE)
    counted, unit = in_cases(task)
    panel = counted.prepared.panel
    return unit * to_steps(_mix_in_rise(blocks / unit, panel), panel, task.step, task.horizon, task.levels)


def _forecast_otherwise(task: Task, rows: Ints) -> Floats:
    """These rows x blocks ahead x GRID, under the other reading of the unsettled cells."""
    prepared, values = task.prepared, task.prepared.panel.values.copy()
    np.maximum(task.observed.values, 0, out=values, where=prepared.unsettled)
    scaled = read_series(task, values, prepared.estimated ^ prepared.unsettled, RECENT_DAYS)
    del values  # It is as large as the panel, and the network's inputs need the room.
    inputs = _describe_origin(task, scaled).take(rows)
    logs = predict_logs(inputs, lambda _: task.progress(1))
    return Reading(replace(scaled, count_values=scaled.count_values[rows]), inputs, logs).to_values(logs)


def _mix_in_rise(blocks: Floats, panel: Panel) -> Floats:
    """Where the last days rise steadily past the forecast, mixes in the same forecast at the height of that rise."""
    if panel.calendar.cadence != "day":
        return blocks
    week = carry_rise_on(panel.values) * (1 if panel.is_stock else 7)
    factors = week / np.maximum(blocks[:, 0, MEDIAN], 1)
    rows = factors > 1
    mixed = blocks.copy()
    mixed[rows] = mix(blocks[rows], blocks[rows] * factors[rows, None, None], RISE_CHANCE)
    return mixed
