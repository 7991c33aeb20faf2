"""Whether a region is rising: the forecast's second week (or first month) against the last two seen."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from models.answers.present import Present
from models.forecasting.distribution import MOST_CERTAIN
from models.types import Floats

Label = Literal["rising", "stable", "falling", "uncertain"]

# These are set by judgement. A change counts if it is above this share, and above this many cases.
MARGIN, LEAST_MARGIN = 0.1, 2.0


class Trend(BaseModel):
    label: Label = Field(description="The outcome that is more likely than not, or else `uncertain`.")
    probability: float = Field(description="Of the likeliest outcome.")
    rising: float
    stable: float
    falling: float


def classify_trends(present: Present, growth: Floats, latest: Floats, is_stock: bool) -> list[Trend]:
    """Each region's shares of the paths that rise, stay and fall. `growth` is regions x paths, and `latest` in cases.

    A path rises if it ends a margin above both of the last two blocks, since a return from a low week is no rise.
    Its growth must not be negative either, so the trend cannot contradict Rt. For new counts the margin is at least
    one standard deviation of Poisson noise.
    """

    def find_margin(counts: Floats) -> Floats:
        noise = 0 if is_stock else np.maximum(np.sqrt(counts), LEAST_MARGIN)
        return np.maximum(MARGIN * counts, noise)

    high, low = (
        np.maximum(present.past[1:].max(axis=0), latest),
        np.minimum(present.past[1:].min(axis=0), latest),
    )
    rises = (present.compared > high + find_margin(high)) & (growth >= 0)
    falls = (present.compared < low - find_margin(low)) & (growth <= 0)
    rising, falling = (np.minimum(paths.mean(axis=1), MOST_CERTAIN).tolist() for paths in (rises, falls))
    return [_label_trend(up, down) for up, down in zip(rising, falling, strict=True)]


def _label_trend(rising: float, falling: float) -> Trend:
    rising, falling = round(rising, 3), round(falling, 3)
    stable = round(max(1 - rising - falling, 0), 3)
    chances: dict[Label, float] = {"rising": rising, "stable": stable, "falling": falling}
    likeliest = max(chances, key=chances.__getitem__)
    label = likeliest if chances[likeliest] > 0.5 else "uncertain"
    return Trend(label=label, probability=chances[likeliest], rising=rising, stable=stable, falling=falling)
