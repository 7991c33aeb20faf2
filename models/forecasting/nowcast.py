"""Quantiles of the final counts of the last steps."""

import numpy as np

from models.calendars import steps_up_to
from models.forecasting.contract import Task
from models.forecasting.quantiles import normal_scores
from models.outcomes import total_by_step
from models.types import Floats


def nowcast_steps(task: Task, count: int) -> Floats:
    """Regions x the last `count` steps x levels, in the unit of `Prediction.quantiles`."""
    totals = total_by_step(task.prepared.panel, steps_up_to(task.origin, task.step, count))
    sds = task.prepared.log_error_sd[:, None] / np.arange(count, 0, -1)
    return totals[..., None] * np.exp(sds[..., None] * normal_scores(task.levels))
