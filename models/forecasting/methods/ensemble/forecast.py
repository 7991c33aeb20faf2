"""The ensemble and its members as forecasters."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.forecasting.contract import Prediction, Task
from models.forecasting.methods.ensemble.calibration import measure_widths, stretch
from models.forecasting.methods.ensemble.members import Members
from models.forecasting.methods.ensemble.parameters import EnsembleParameters
from models.forecasting.methods.permissiveness.pooled.forecast import predict_pooled
from models.forecasting.methods.pretrained.forecast import Reading, finish
from models.forecasting.methods.pretrained.network import KNOTS
from models.forecasting.quantiles import GRID
from models.preparation.blocks import blocks_ahead
from models.types import Floats

PERMISSIVENESS_PROGRESS = 0.3  # That member takes about this share of the time.


def predict(task: Task, parameters: EnsembleParameters) -> Prediction:
    """The weighted mean of the members' quantiles, taken block by block on the scale log(count + 1).

    The `permissiveness` member runs even with no weight, because a forecast stores its states and P-arrays. Its
    warnings concern those, and are not passed on.
    """
    shares = {name: weight / sum(parameters.weights.values()) for name, weight in parameters.weights.items()}
    member = predict_pooled(ask_for_blocks(task), parameters.permissiveness)
    members = Members(task)
    logs = _average(task, members, {name: s for name, s in shares.items() if s and name != "permissiveness"})
    widths = measure_widths(members.past if parameters.calibrate else None)
    blocks = blend(members.reading, stretch(logs, widths), member.quantiles, shares["permissiveness"])
    return Prediction(
        finish(task, blocks),
        warnings=members.warnings,
        fitted=_describe_fit(shares, widths),
        region_fitted=member.region_fitted,
        method_fit=member.method_fit,
    )


def predict_alone(task: Task, name: str) -> Prediction:
    """One member, without calibration."""
    members = Members(task)
    blocks = members.reading.to_values(_average(task, members, {name: 1}))
    fitted = _describe_fit({name: 1}, measure_widths(None))
    return Prediction(finish(task, blocks), warnings=members.warnings, fitted=fitted)


def blend(reading: Reading, logs: Floats, other: Floats, share: float) -> Floats:
    """Regions x blocks ahead x GRID in the data's unit, from the network's `logs` and a share of `other` values."""
    unit = reading.scaled.count_values[..., None]
    mean = (1 - share) * reading.to_grid(logs) + share * np.log1p(other / unit)
    return reading.from_grid(mean)


def ask_for_blocks(task: Task) -> Task:
    """The same task with a step for each block and with the levels of GRID, so that answers can be averaged."""
    panel = task.prepared.panel
    return replace(
        task,
        step="month" if panel.calendar.cadence == "month" else "week",
        horizon=blocks_ahead(panel, task.step, task.horizon),
        levels=GRID,
        progress=lambda done: task.progress(PERMISSIVENESS_PROGRESS * done),
    )


def _average(task: Task, members: Members, weights: Mapping[str, float]) -> Floats:
    logs = np.zeros_like(members.reading.logs)
    for done, (name, weight) in enumerate(weights.items(), 1):
        logs += weight / sum(weights.values()) * members.forecast(name)
        task.progress(PERMISSIVENESS_PROGRESS + (1 - PERMISSIVENESS_PROGRESS) * done / (len(weights) + 1))
    return logs


def _describe_fit(shares: Mapping[str, float], widths: Floats) -> dict[str, dict[str, float]]:
    return {
        "weights": {name: round(share, 4) for name, share in shares.items()},
        "width_factors": {
            f"{knot:g}": round(width, 3) for knot, width in zip(KNOTS, widths.tolist(), strict=True)
        },
    }
