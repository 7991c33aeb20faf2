"""Another measure of the same epidemic, which may lead the target, keep pace with it, or be unrelated.

At each lag, the signal suggests that the target keeps its recent ratio to it, as deaths do to cases. The network is
given those suggestions, and how well each would have done lately.
"""

import numpy as np

from models.network.features.arrays import Features, log_size, split_known, squash, typical, weighted_mean
from models.network.features.recent import Recent, carry_forward
from models.network.windows import RECENT_BLOCKS, SIGNAL_LAGS
from models.types import Floats, Ints

DECAY, FADE = 0.55, 0.93  # A block weighs this much against the next: in a ratio, and in a measure of skill.
SHARPNESS = 6  # Lags are weighted by the inverse of this power of their errors.
MOST_CHANGE = 3  # No suggestion goes beyond this change of the log count.
_SIZES = {"known": 3, "growth": 8, "noise": 3, "gap": 2, "skill": 4 * len(SIGNAL_LAGS)}

_AGES = np.subtract.outer(np.arange(RECENT_BLOCKS), np.arange(RECENT_BLOCKS)).T
_MEMORY = np.where(_AGES >= 0, DECAY ** np.abs(_AGES), 0).astype(np.float32)
_FADING = (FADE ** np.arange(RECENT_BLOCKS)[::-1]).astype(np.float32)


def describe_signal(signal: Floats | None, recent: Recent, rows: int, leads: Ints) -> tuple[Features, Floats]:
    """Inputs at the origin, and for each lead the suggested changes. All are 0 for a region without the signal."""
    if signal is None:
        empty = {f"signal_{name}": np.zeros((1, 1, size)) for name, size in _SIZES.items()}
        return empty, np.zeros((1, 1, 1, len(SIGNAL_LAGS) + 3))
    logs, known = split_known(np.log1p(signal))
    logs, is_served = carry_forward(logs, known), known[..., -6:].any(axis=2, keepdims=True)
    places = np.arange(-RECENT_BLOCKS, 0) - SIGNAL_LAGS[:, None]
    lagged, target = logs[..., places], recent.logs[:, :, None]
    usable = known[..., places] & recent.known[:, :, None]
    ratios = ((target - lagged) * usable) @ _MEMORY / (usable @ _MEMORY + 1e-9)
    skill, lag_weights = _measure_skill(lagged, target, ratios, usable, recent)
    coming = logs[..., np.minimum(leads[:, None] - SIGNAL_LAGS, 0) - 1]
    changes = (coming + (ratios[..., -1] - target[..., -1])[:, :, None]) * usable.any(axis=3)[:, :, None]
    changes = np.clip(changes, -MOST_CHANGE, MOST_CHANGE)
    growth = np.diff(logs, axis=2)
    shared = typical(growth[..., -4:], recent.weights[..., -4:] * known[..., -4:]) + 0 * growth[..., -4:]
    bends = np.abs(np.diff(growth, axis=2))
    noise = weighted_mean(np.sqrt(bends[..., :-1]), known[..., 2:-1]) ** 2
    gaps = (target - lagged - ratios)[..., -2:]
    values = [
        known[..., -3:].astype(logs.dtype),
        squash(np.concatenate([growth[..., -4:], shared], axis=2)),
        log_size(np.stack([noise, bends[..., -1], np.exp(-logs[..., -1] / 2)], axis=2)),
        squash(np.einsum("orl,orlt->ort", lag_weights, gaps)),
        skill,
    ]
    carried = np.clip(np.stack([growth[..., -2:].mean(axis=2), shared[..., -2:].mean(axis=2)], axis=2), -1, 1)
    best = np.einsum("orl,orhl->orh", lag_weights, changes)[..., None]
    guesses = np.concatenate([best, changes, carried[:, :, None].repeat(len(leads), axis=2)], axis=3)
    features = {f"signal_{name}": (v * is_served)[:, :rows] for name, v in zip(_SIZES, values, strict=True)}
    return features, (guesses * is_served[..., None])[:, :rows]


def _measure_skill(
    lagged: Floats, target: Floats, ratios: Floats, usable: np.ndarray, recent: Recent
) -> tuple[Floats, Floats]:
    """How each lag's suggestions did, in the region and in all of them; and the weight that this gives each lag."""
    weights = (usable[..., 2:] & usable[..., 1:-1]) * _FADING[2:]
    suggested = np.clip((lagged[..., 2:] + ratios[..., 1:-1]) - target[..., 1:-1], -1, 1)
    changes = np.clip(np.diff(target, axis=3), -1, 1)
    changes, before = changes[..., 1:] + 0 * suggested, changes[..., :-1]
    # What the target's own last change foretells is no merit of the signal.
    news, surprise = suggested - before / 2, changes - before / 2
    parts = [np.abs(suggested - changes), np.abs(changes), news * surprise, news**2, surprise**2]
    own = np.stack([weighted_mean(part, weights) for part in parts])
    regions = recent.weights.mean(axis=2, keepdims=True) * weights.mean(axis=3)
    shared = weighted_mean(own, regions[None], axis=2)[:, :, None] + 0 * own
    errors = [np.log((each[0] + 0.01) / (each[1] + 0.01)) for each in (own, shared)]
    correlations = [each[2] / (np.sqrt(each[3] * each[4]) + 1e-4) for each in (own, shared)]
    lag_weights = np.exp(-SHARPNESS * (errors[0] + 2 * errors[1]) / 3)
    skill = 2 * np.concatenate([*errors, *correlations], axis=2)
    return skill, lag_weights / lag_weights.sum(axis=2, keepdims=True)
