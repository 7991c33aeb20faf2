"""The ensemble and its members as forecasters."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.calendars import Calendar
from models.errors import Notice
from models.forecasting.contract import Prediction, Task
from models.forecasting.methods.ensemble import calibration, trees
from models.forecasting.methods.ensemble.blend import blended, to_logs, trust
from models.forecasting.methods.ensemble.members import LEARNERS, bands, part_of, train
from models.forecasting.methods.ensemble.parameters import EnsembleParameters
from models.forecasting.methods.ensemble.signals import signals_of
from models.forecasting.methods.ensemble.trend import KNOTS
from models.forecasting.methods.permissiveness.pooled.forecast import predict_pooled
from models.forecasting.quantiles import GRID, to_steps
from models.preparation.blocks import blocks_ahead, estimate_unit
from models.types import Floats

LEAST_DAYS = 11  # that make two blocks
NO_CASE = 0.4  # a quantile of a count below this is zero


def predict(task: Task, parameters: EnsembleParameters) -> Prediction:
    panel, unit = task.prepared.panel, estimate_unit(task.observed)
    weights = parameters.weights
    share = weights.pop("permissiveness") / sum(parameters.weights.values())
    in_blocks = replace(
        task,
        step="month" if panel.calendar.cadence == "month" else "week",
        horizon=blocks_ahead(panel, task.step, task.horizon),
        levels=GRID,
        progress=part_of(task.progress, 0, 5),
    )
    member = predict_pooled(in_blocks, parameters.permissiveness)
    rest = replace(task, progress=lambda done: task.progress(0.2 + 0.8 * done))
    own = _in_blocks(rest, weights if share < 1 else {"trend": 1}, parameters.calibrate)
    logs = (1 - share) * own.quantiles + share * np.log1p(member.quantiles / unit)
    fitted = {name: round((1 - share) * weight, 4) for name, weight in own.fitted["weights"].items()}
    return replace(
        member,
        quantiles=_in_steps(logs, task),
        warnings=own.warnings,
        fitted=own.fitted | {"weights": fitted | {"permissiveness": round(share, 4)}},
    )


def predict_alone(task: Task, name: str) -> Prediction:
    prediction = _in_blocks(task, {name: 1}, calibrate=False)
    return replace(prediction, quantiles=_in_steps(prediction.quantiles, task))


def _in_blocks(task: Task, weights: Mapping[str, float], calibrate: bool) -> Prediction:
    """A prediction whose quantiles are regions x blocks ahead x GRID of log(count + 1)."""
    panel = task.prepared.panel
    ahead = blocks_ahead(panel, task.step, task.horizon)
    if panel.calendar.cadence != "day" or panel.periods >= LEAST_DAYS:
        return _in_logs(task, ahead, weights, calibrate)
    # A single week shows no trend, so each day stands for a block, and days are then added up.
    by_day = replace(task.prepared, panel=replace(panel, calendar=Calendar("week", panel.calendar.first)))
    prediction = _in_logs(replace(task, prepared=by_day), 7 * ahead, weights, calibrate)
    days = np.expm1(prediction.quantiles).reshape(len(panel.regions), ahead, 7, -1)
    weeks = days.mean(axis=2) if panel.counts == "level" else days.sum(axis=2)
    return replace(prediction, quantiles=np.log1p(weeks))


def _in_logs(task: Task, ahead: int, weights: Mapping[str, float], calibrate: bool) -> Prediction:
    shares, warnings = _shares(weights)
    signals = signals_of(task.prepared, estimate_unit(task.observed))
    parts, trusted, widths = [], [], []
    for index, leads in enumerate(bands(ahead)):
        trained = train(signals, leads, shares, task.seed, part_of(task.progress, index, len(bands(ahead))))
        trusted.append(trust(trained)[: len(leads)])
        learnt_share = sum(shares.values()) * float(trusted[-1].mean())
        widths.append(calibration.widths(trained, learnt_share) if calibrate else np.ones(len(KNOTS)))
        errors = blended(trained, shares, widths[-1])
        parts.append(to_logs(errors, trained, signals, task.prepared.log_error_sd))
    by_lead = np.concatenate(trusted)[:ahead]
    if shares:
        warnings += _short_history(by_lead)
    used = {name: share * float(by_lead[0]) for name, share in shares.items()}
    fitted = {
        "weights": {
            name: round(share, 4) for name, share in (used | {"trend": 1 - sum(used.values())}).items()
        },
        "width_factors": {
            f"{level:g}": round(float(factor), 3) for level, factor in zip(KNOTS, widths[0], strict=True)
        },
    }
    logs = np.concatenate(parts, axis=1)[:, :ahead]
    return Prediction(logs, warnings=warnings, fitted=fitted)


def _shares(weights: Mapping[str, float]) -> tuple[dict[str, float], list[Notice]]:
    """The learners' shares of the weight. Where the trees cannot run, the network stands in."""
    total = sum(weights.values())
    shares = {name: weights[name] / total for name in LEARNERS if weights.get(name)}
    if "trees" not in shares or trees.available():
        return shares, []
    shares["network"] = shares.get("network", 0) + shares.pop("trees")
    message = (
        "The boosted trees cannot run here, so the network took their place. They need an OpenMP library: "
        "install libgomp1 on Debian or Ubuntu, or libomp with Homebrew."
    )
    return shares, [Notice("trees_unavailable", message)]


def _short_history(trusted: Floats) -> list[Notice]:
    if trusted.min() >= 0.5:
        return []
    message = (
        f"The history is too short to learn much from, so the forecast falls back on the damped trend and "
        f"its default spread, by {1 - trusted[0]:.0%} at the first step and {1 - trusted[-1]:.0%} at the last. "
        "Import earlier data or more regions, or shorten the horizon."
    )
    return [Notice("trend_fallback", message)]


def _in_steps(logs: Floats, task: Task) -> Floats:
    counts = np.expm1(logs)
    blocks = np.where(counts < NO_CASE, 0, counts) * estimate_unit(task.observed)
    return to_steps(blocks, task.prepared.panel, task.step, task.horizon, task.levels)
