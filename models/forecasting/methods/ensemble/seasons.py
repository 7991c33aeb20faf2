"""What past years did between the dates of an origin and its target."""

import numpy as np

from models.forecasting.methods.ensemble.averages import earlier
from models.forecasting.methods.ensemble.filtering import reach
from models.forecasting.methods.ensemble.signals import Signals
from models.types import Floats, Ints

MOST_YEARS = 8
FADE = 0.85  # weight of a year against the next


def seasonal_features(signals: Signals, rows: Ints, blocks: Ints, leads: Ints) -> dict[str, Floats]:
    weekly, size = signals.year > 12, signals.size[rows, blocks]
    start = signals.time_of_year[blocks]
    end = start + leads / signals.year
    features = {"sine": np.sin(np.pi * (start + end)) * size, "cosine": np.cos(np.pi * (start + end)) * size}
    if weekly:
        features |= {"new_year_now": _near_new_year(start), "new_year_then": _near_new_year(end)}
    own, shared = signals.level, signals.shared_level[0]
    if weekly:
        own = (earlier(own) + 2 * own + earlier(own[:, ::-1])[:, ::-1]) / 4
    changes, weights = np.zeros((5, len(rows))), np.zeros(len(rows))
    for years in range(1, min(int(len(shared) / signals.year), MOST_YEARS) + 1):
        then = blocks - round(years * signals.year)
        weight = ((then >= 1) & (then + leads < blocks + (not weekly))) * FADE**years
        first, last = np.maximum(then, 1), np.clip(then + leads, 0, len(shared) - 1)
        carried_on = (shared[first] - shared[first - 1]) * reach(leads) * (0.7 if weekly else 0.2)
        changes[0] += weight * (own[rows, last] - own[rows, first])
        changes[1] += weight * (own[rows, last] - signals.level[rows, blocks])
        changes[2] += weight * (shared[last] - shared[first]) * size
        changes[3] += weight * (shared[last] - shared[blocks]) * size
        changes[4] += weight * (shared[last] - shared[first] - carried_on) * size
        weights += weight
    names = ("season_change", "season_gap", "all_season_change", "all_season_gap", "all_season_turn")
    return features | dict(zip(names, changes / (weights + 0.3), strict=True))


def _near_new_year(time_of_year: Floats) -> Floats:
    """The holidays there bend reports in much of the world. Whether they do here is left to be learnt."""
    weeks = ((time_of_year + 0.5) % 1 - 0.5) * 365.25 / 7
    return np.exp(-((weeks / 0.8) ** 2) / 2)
