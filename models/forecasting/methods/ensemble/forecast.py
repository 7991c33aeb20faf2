"""The ensemble and its members as forecasters."""

from dataclasses import replace

import numpy as np

from models.forecasting.contract import Prediction, Task
from models.forecasting.methods.ensemble.log_blocks import forecast_log_blocks
from models.forecasting.methods.ensemble.members import part_of
from models.forecasting.methods.ensemble.parameters import EnsembleParameters
from models.forecasting.methods.permissiveness.pooled.forecast import predict_pooled
from models.forecasting.quantiles import GRID, to_steps
from models.preparation.blocks import blocks_ahead
from models.types import Floats
from models.units import case_value

# A quantile below this many cases becomes zero, since a count is whole. It is set by judgement.
LEAST_COUNT = 0.4


def predict(task: Task, parameters: EnsembleParameters) -> Prediction:
    """The weighted mean of the members' quantiles, taken block by block on the scale log(count + 1).

    The `permissiveness` member runs even with no weight, because a forecast stores its states and P-arrays. Its
    warnings are not passed on.
    """
    weights = parameters.weights
    share = weights.pop("permissiveness") / sum(parameters.weights.values())
    # That member reports the first fifth of the progress, and the others the rest.
    member_task = replace(_ask_for_blocks(task), progress=part_of(task.progress, 0, 5))
    others_task = replace(task, progress=lambda done: task.progress(0.2 + 0.8 * done))
    member = predict_pooled(member_task, parameters.permissiveness)
    others = forecast_log_blocks(others_task, weights if share < 1 else {"trend": 1}, parameters.calibrate)

    member_logs = np.log1p(member.quantiles / case_value(task.observed))
    used = {name: round((1 - share) * weight, 4) for name, weight in others.weights.items()}
    return Prediction(
        _logs_to_steps((1 - share) * others.logs + share * member_logs, task),
        warnings=others.warnings,
        fitted={"weights": used | {"permissiveness": round(share, 4)}, "width_factors": others.width_factors},
        region_fitted=member.region_fitted,
        method_fit=member.method_fit,
    )


def predict_alone(task: Task, name: str) -> Prediction:
    """One member without calibration. A member that learns still leans on the trend if the history is short."""
    blocks = forecast_log_blocks(task, {name: 1}, calibrate=False)
    return Prediction(
        _logs_to_steps(blocks.logs, task),
        warnings=blocks.warnings,
        fitted={"weights": blocks.weights, "width_factors": blocks.width_factors},
    )


def _ask_for_blocks(task: Task) -> Task:
    """The same task with a step for each block and with the levels of GRID, so that answers can be averaged."""
    panel = task.prepared.panel
    return replace(
        task,
        step="month" if panel.calendar.cadence == "month" else "week",
        horizon=blocks_ahead(panel, task.step, task.horizon),
        levels=GRID,
    )


def _logs_to_steps(logs: Floats, task: Task) -> Floats:
    """Quantiles as a `Prediction` holds them, from logs as `LogBlocks` holds them."""
    counts = np.expm1(logs)
    blocks = np.where(counts < LEAST_COUNT, 0, counts) * case_value(task.observed)
    return to_steps(blocks, task.prepared.panel, task.step, task.horizon, task.levels)
