"""A forecast carried on past its horizon, since most peaks lie further ahead than four weeks."""

from dataclasses import replace

import numpy as np

from models.forecasting.contract import Task
from models.forecasting.methods.pretrained.features import build_inputs
from models.forecasting.methods.pretrained.forecast import MOST_LOG_COUNT
from models.forecasting.methods.pretrained.network import KNOT_SCORES, MIDDLE, predict_logs
from models.forecasting.methods.pretrained.series import read_series
from models.forecasting.methods.pretrained.windows import cut_windows
from models.forecasting.paths import in_weeks
from models.forecasting.quantiles import interpolate, normal_scores
from models.forecasting.result import Quantiles
from models.forecasting.scale import Scale
from models.preparation.blocks import block_step
from models.types import Floats, Ints


def carry_on(quantiles: Quantiles, task: Task, scale: Scale, blocks: int) -> Floats:
    """Regions x blocks ahead x levels: the forecast's own whole blocks, and after them the pretrained network's.

    The network's quantiles are moved, on the log scale, by as much as the forecast's last median differs from its.
    """
    own = _in_blocks(quantiles, task, scale)[:, :blocks]
    if own.shape[1] == blocks:
        return own
    step = block_step(task.observed.calendar.cadence)
    rows = np.array([task.observed.rows[region.code] for region in quantiles.regions])
    logs, units = _forecast_logs(replace(task, step=step, horizon=blocks), rows)
    if last := own.shape[1]:
        median = own[:, -1, np.searchsorted(quantiles.levels, 0.5)] / units[:, last - 1]
        logs += (np.log1p(median) - logs[:, last - 1, MIDDLE])[:, None, None]
    logs = np.clip(interpolate(logs, KNOT_SCORES, normal_scores(quantiles.levels)), 0, MOST_LOG_COUNT)
    return np.concatenate([own, (np.expm1(logs) * units[..., None])[:, last:]], axis=1)


def _in_blocks(quantiles: Quantiles, task: Task, scale: Scale) -> Floats:
    if task.observed.calendar.cadence != "day" or task.step == "week":
        return quantiles.values
    has_weeks = task.step == "day" and task.horizon >= 7
    return in_weeks(quantiles, scale, task.observed.is_stock).values if has_weeks else quantiles.values[:, :0]


def _forecast_logs(task: Task, rows: Ints) -> tuple[Floats, Floats]:
    """The network's log counts for these rows alone, and the value of one count in each of their blocks."""
    scaled = read_series(task, task.prepared.panel.values, task.prepared.estimated)
    order = np.concatenate([rows, np.setdiff1d(np.arange(len(scaled.count_values)), rows)])
    windows = cut_windows(scaled.series.take(order), np.array([len(scaled.series.ends) - 1]))
    windows = replace(windows, log_error_sd=task.prepared.revision_sd[None, order])
    inputs = build_inputs(windows, np.arange(1, task.horizon + 1), len(rows))
    return predict_logs(inputs), scaled.count_values[rows]
