"""The damped trend: a rule that needs no training. The other members learn where it errs."""

import numpy as np

from models.forecasting.methods.ensemble.filtering import reach
from models.types import Floats, Ints

# The next block's growth. The shared terms favour the latest growth over the smoothed, so a turn carries on.
MOMENTUM = {
    "slope": 0.47,
    "slope_12": 0.25,
    "all_growth_1": 0.75,
    "all_case_slope": 0.47,
    "all_slope": -0.47,
    "all_slope_6": 0.25,
    "turn_4": 0.13,
    "all_turn_2": 1.6,
    "all_tilt_4": 1.3,
}
FASTEST_RISE, FASTEST_FALL = 0.8, 0.53
MONTHLY_MOMENTUM = 0.3  # growth says far less about the next month than about the next week
# Further changes of the log level: at once, damped like growth, and in each of the first blocks.
AT_ONCE = {"surprise": 0.3, "all_season_turn": 0.21}
DAMPED = {"lead": -0.03, "relative_rate": -0.058}
EACH_BLOCK = {"height": -0.034, "recent_height": -0.045, "all_season_gap": 0.014, "braking": -0.45}
# A new outbreak stands far above its past, which must not pass for a reason to fall.
LIMITS = {"height": (-6, 2), "recent_height": (-6, 1.5), "lead": (-1, 1), "relative_rate": (-2, 2)}
FIRST_BLOCKS = 4
FORGETTING = 0.05  # per block after those: the forecast fades into the region's own mean


def momentum_features(features: dict[str, Floats], monthly: bool) -> dict[str, Floats]:
    """The next block's growth, and how far the recent burden brakes a rise."""
    momentum = _weighted(features, MOMENTUM) * (MONTHLY_MOMENTUM if monthly else 1)
    limit = np.where(momentum > 0, FASTEST_RISE, FASTEST_FALL)
    growth = limit * np.tanh(momentum / limit)
    return {"momentum": growth, "braking": np.maximum(growth, 0) * np.minimum(features["burden"], 1)}


def change(features: dict[str, Floats], leads: Ints) -> Floats:
    """Of the log level after `leads` blocks."""
    soon = _weighted(features, AT_ONCE) + np.minimum(leads, FIRST_BLOCKS) * _weighted(features, EACH_BLOCK)
    soon += reach(leads) * (features["momentum"] + _weighted(features, DAMPED))
    kept = np.exp(-FORGETTING * np.maximum(leads - FIRST_BLOCKS, 0))
    total: Floats = kept * soon - (1 - kept) * features["height"]
    return total


def scale(features: dict[str, Floats], leads: Ints, size: Floats, noise: Floats, monthly: bool) -> Floats:
    """The usual error of that change. It piles up over the length of a wave, and little after that."""
    span = np.minimum(leads, FIRST_BLOCKS) + 7 * np.tanh(np.maximum(leads - FIRST_BLOCKS, 0) / 8)
    surge, collapse = np.maximum([features["all_slope"] - 0.5, -features["recent_height"] - 1.5], 0)
    of_level = 0.16**2 * size + 0.65 * noise + (0.34 * np.exp(features["volatility"])) ** 2
    of_level += 0.2 * np.minimum(surge, 1) + 0.1 * np.minimum(collapse, 4)
    of_growth = (0.27 if monthly else 0.1) ** 2 * size + 0.135**2 * np.clip(features["all_slope"], 0, 1)
    if monthly:
        span = np.minimum(span, FIRST_BLOCKS)
    deviation: Floats = np.sqrt(span * of_level + span**2 * of_growth)
    return deviation


def _weighted(features: dict[str, Floats], weights: dict[str, float]) -> Floats:
    """A feature that the data cannot give counts as zero."""
    terms = (
        weight * np.clip(features[name], *LIMITS.get(name, (-10, 10)))
        for name, weight in weights.items()
        if name in features
    )
    return sum(terms, start=np.zeros_like(features["slope"]))
