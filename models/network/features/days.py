"""The latest days of daily data, in which a turn or a holiday shows before it does in a week's total."""

import numpy as np

from models.network.features.arrays import (
    Features,
    log_size,
    split_known,
    squash,
    typical,
    unsquash,
    weighted_mean,
)
from models.network.windows import RECENT_DAYS
from models.types import Bools, Floats

WEEKS = RECENT_DAYS // 7
HALF_WEIGHT_ROUGHNESS = 0.3  # Among all regions, one whose weekday shares move this much in all counts half.
TAIL_DAYS = (2, 3, 4, 5)  # A week's tails are its last days, so many of them.
GUESSED_TAILS = (2, 4)  # These are also offered as simple forecasts.
MOST_TURN = 3


def describe_days(days: Floats | None, weights: Floats, rows: int) -> Features:
    """`weights` is origins x regions. Without daily data every feature is 0."""
    if days is None:
        blank = describe_days(np.zeros((1, 1, RECENT_DAYS), dtype=np.float32), np.zeros((1, 1)), 1)
        return {name: np.zeros_like(values) for name, values in blank.items()}
    counts, known = split_known(days.reshape(*days.shape[:2], WEEKS, 7))
    means = weighted_mean(counts, known)[..., None]
    # The offset keeps a day without a report from outweighing the six others.
    logs = np.log((counts + 0.1 * means + 1) / (1.1 * means + 1)) * known
    both = known[:, :, 1:] & known[:, :, :-1]
    changes = np.diff(logs, axis=2) * both
    roughness = weighted_mean(np.abs(np.diff(counts / (7 * means + 1), axis=2)), both).mean(axis=2) * 7
    usual = weighted_mean(logs[:, :, :-1], known[:, :, :-1], axis=2)
    tilts = (logs[:, :, -1] - usual) * both[:, :, -1]
    # Each tail is the share of the week that its last days hold, so batches within it cancel.
    ending = np.cumsum(counts[..., ::-1], axis=3)[..., np.subtract(TAIL_DAYS, 1)]
    tails = np.log((ending + 0.1 * means + 3) / (7 * means + 6))
    whole = both[:, :, -1].all(axis=2, keepdims=True)
    own = {
        "day_changes": np.concatenate([changes[:, :, -2], changes[:, :, -1]], axis=2),
        "day_tilts": tilts,
        "tails_over_last_week": (tails[:, :, -1] - tails[:, :, -2]) * whole,
        "tails_over_usual": (tails[:, :, -1] - tails[:, :, :-1].mean(axis=2)) * whole,
        "median_day_changes": np.median(changes[:, :, -2:], axis=3),
    }
    trusted = (weights / (1 + (roughness / HALF_WEIGHT_ROUGHNESS) ** 2)).astype(tilts.dtype)
    return {
        "daily": np.ones((1, 1)),
        **{name: squash(part[:, :rows]) for name, part in own.items()},
        **{
            f"shared_{name}": squash(2 * typical(part, trusted[..., None] * np.ones_like(part)))
            for name, part in own.items()
        },
        "last_days": logs[:, :rows, -1],
        "day_slopes": squash(_fit_slopes(counts[:, :rows], known[:, :rows])),
        "last_report": _describe_last_report(counts[:, :rows]),
        "days_known": known[:, :rows, -2:].mean(axis=3),
        "days_zero": (known & (counts == 0))[:, :rows, -3:].mean(axis=3),
        "day_roughness": log_size(roughness[:, :rows]),
        "day_regions": np.log1p(np.minimum(trusted.sum(axis=1, keepdims=True), 50)) / 2,
    }


def guess_from_days(features: Features) -> Floats:
    """The turns within the last week, of the region and of all regions, and its own slope, as log changes."""
    tails = [TAIL_DAYS.index(days) for days in GUESSED_TAILS]
    parts = [
        features["tails_over_usual"][..., tails],
        features["shared_tails_over_usual"][..., tails],
        features["day_slopes"][..., :1],
    ]
    rows = parts[0].shape[:2]
    joined = np.concatenate([np.broadcast_to(part, (*rows, part.shape[2])) for part in parts], axis=2)
    return np.clip(unsquash(joined), -MOST_TURN, MOST_TURN)[:, :, None]


def _describe_last_report(counts: Floats) -> Floats:
    """The days since a case was reported, and how far the last two reports lay below the highest of any.

    An outbreak that has ended has dwindled first, and reports that stop have not.
    """
    logs = np.log1p(counts).reshape(*counts.shape[:2], -1)[..., ::-1]
    order = np.argsort(logs == 0, axis=2, kind="stable")[..., :2]
    latest = np.take_along_axis(logs, order, axis=2)
    below = (logs.max(axis=2, keepdims=True) - latest).clip(0, 6)
    parts: list[Floats] = [np.log1p(order[..., :1]), np.exp(-latest[..., :1] / 2), below]
    return np.concatenate(parts, axis=2) / 2


def _fit_slopes(counts: Floats, known: Bools) -> Floats:
    """The growth per week along the last 7 days and the last 14, and the scatter about each of those lines.

    With under two weeks of data, nothing else shows growth.
    """
    logs, known = np.log1p(counts).reshape(*counts.shape[:2], -1), known.reshape(*counts.shape[:2], -1)
    columns = []
    for span in (7, 14):
        values, weights, time = logs[..., -span:], known[..., -span:], np.arange(span, dtype=logs.dtype) / 7
        time, values = (each - weighted_mean(each, weights)[..., None] for each in (time, values))
        slope = weighted_mean(time * values, weights) / (weighted_mean(time**2, weights) + 1e-3)
        columns += [slope, weighted_mean(np.abs(values - slope[..., None] * time), weights)]
    return np.stack(columns, axis=2)
