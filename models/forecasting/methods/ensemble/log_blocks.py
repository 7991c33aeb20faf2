"""The blend of the trend and the members that learn its errors, as log counts by block."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.errors import Notice
from models.forecasting.contract import Task
from models.forecasting.methods.ensemble import calibration, trees
from models.forecasting.methods.ensemble.blend import blended, to_logs, trust
from models.forecasting.methods.ensemble.knots import KNOTS
from models.forecasting.methods.ensemble.members import LEARNERS, bands, part_of, train
from models.forecasting.methods.ensemble.signals import Signals, signals_of
from models.preparation.blocks import LEAST_DAYS_IN_BLOCK, blocks_ahead
from models.types import Floats
from models.units import case_value

LEAST_DAYS = 7 + LEAST_DAYS_IN_BLOCK  # Fewer days do not make the two blocks that a trend needs.
LEAST_TRUST = 0.5  # Below this, a forecast is mostly the trend's, and says so.


@dataclass(frozen=True)
class LogBlocks:
    """`logs` is regions x blocks ahead x GRID: quantiles of log(count + 1), where a count is value / unit."""

    logs: Floats
    weights: dict[str, float]  # Each member's share at the first block.
    width_factors: dict[str, float]  # By quantile level, how far calibration stretched the first blocks.
    warnings: list[Notice]


def forecast_log_blocks(task: Task, weights: Mapping[str, float], calibrate: bool) -> LogBlocks:
    """The blocks that cover the task's steps, from the members with these relative weights."""
    panel, unit = task.prepared.panel, case_value(task.observed)
    ahead = blocks_ahead(panel, task.step, task.horizon)
    if panel.calendar.cadence != "day" or panel.periods >= LEAST_DAYS:
        return _train_and_blend(task, signals_of(task.prepared, unit), ahead, weights, calibrate)
    # A single week shows no trend, so each day is forecast as a block, and the days are then added up.
    signals = signals_of(task.prepared, unit, day_by_day=True)
    by_day = _train_and_blend(task, signals, 7 * ahead, weights, calibrate)
    days = np.expm1(by_day.logs).reshape(len(panel.regions), ahead, 7, -1)
    weeks = days.mean(axis=2) if panel.is_stock else days.sum(axis=2)
    return replace(by_day, logs=np.log1p(weeks))


def _train_and_blend(
    task: Task, signals: Signals, ahead: int, weights: Mapping[str, float], calibrate: bool
) -> LogBlocks:
    """The next `ahead` blocks of `signals`. Members are trained apart for each band of leads."""
    shares, warnings = _share_out(weights)
    logs, trusted, widths = [], [], []
    for index, leads in enumerate(bands(ahead)):
        trained = train(signals, leads, shares, task.seed, part_of(task.progress, index, len(bands(ahead))))
        trusted.append(trust(trained)[: len(leads)])
        learnt_share = sum(shares.values()) * float(trusted[-1].mean())
        widths.append(calibration.widths(trained, learnt_share) if calibrate else np.ones(len(KNOTS)))
        errors = blended(trained, shares, widths[-1])
        logs.append(to_logs(errors, trained, signals, task.prepared.log_error_sd))
    trust_by_lead = np.concatenate(trusted)[:ahead]
    used = {name: share * float(trust_by_lead[0]) for name, share in shares.items()}
    used["trend"] = 1 - sum(used.values())
    return LogBlocks(
        np.concatenate(logs, axis=1)[:, :ahead],
        weights={name: round(share, 4) for name, share in used.items()},
        width_factors={
            f"{knot:g}": round(float(factor), 3) for knot, factor in zip(KNOTS, widths[0], strict=True)
        },
        warnings=warnings + (_warn_of_short_history(trust_by_lead) if shares else []),
    )


def _share_out(weights: Mapping[str, float]) -> tuple[dict[str, float], list[Notice]]:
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


def _warn_of_short_history(trusted: Floats) -> list[Notice]:
    """`trusted` is, for each lead, how far the learners are believed against the trend."""
    if trusted.min() >= LEAST_TRUST:
        return []
    message = (
        f"The history is too short to learn much from, so the forecast falls back on the damped trend and "
        f"its default spread, by {1 - trusted[0]:.0%} at the first step and {1 - trusted[-1]:.0%} at the last. "
        "Import earlier data or more regions, or shorten the horizon."
    )
    return [Notice("trend_fallback", message)]
