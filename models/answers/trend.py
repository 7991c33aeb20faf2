"""Whether a region is rising: the forecast's second week (or first month) against the last one seen."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from models.forecasting.distribution import chance_above
from models.forecasting.paths import total_quantiles
from models.forecasting.result import Quantiles
from models.panel import Panel
from models.types import Floats

Label = Literal["rising", "stable", "falling", "uncertain"]

MARGIN = 0.1
LEAST_MARGIN = 2.0  # cases


class Trend(BaseModel):
    label: Label = Field(description="The outcome that is more likely than not, or else `uncertain`.")
    probability: float = Field(description="Of the likeliest outcome.")
    rising: float
    stable: float
    falling: float


def trends(quantiles: Quantiles, prepared: Panel) -> list[Trend]:
    """`prepared` holds the same regions, in the same order."""
    chosen, reference = _comparison(quantiles, prepared)
    future = total_quantiles(quantiles.values, quantiles.levels, quantiles.steps, chosen)
    margin = MARGIN * reference
    if prepared.counts != "level":
        margin = np.maximum(margin, np.maximum(np.sqrt(reference), LEAST_MARGIN))
    rising = chance_above(future, quantiles.levels, reference + margin)
    falling = 1 - chance_above(future, quantiles.levels, reference - margin)
    falling[reference <= margin] = 0
    return [_trend(up, down) for up, down in zip(rising.tolist(), falling.tolist(), strict=True)]


def _comparison(quantiles: Quantiles, prepared: Panel) -> tuple[slice, Floats]:
    """The steps to add up, and what they would come to if nothing changed."""
    settings = quantiles.settings
    last = min({"day": 14, "week": 2, "month": 1}[settings.step], settings.horizon)
    if prepared.calendar.cadence != "day":
        return slice(last - 1, last), prepared.values[:, -1]
    if settings.step == "day":
        week = prepared.values[:, np.maximum(np.arange(prepared.periods - 7, prepared.periods), 0)]
        return slice(max(last - 7, 0), last), week[:, :last].sum(axis=1)  # the same weekdays
    start, end = quantiles.steps[last - 1]
    days = (end - start).days + 1
    mean = prepared.values[:, -days:].mean(axis=1)
    return slice(last - 1, last), mean if prepared.counts == "level" else mean * days


def _trend(rising: float, falling: float) -> Trend:
    rising, falling = round(rising, 3), round(falling, 3)
    stable = round(max(1 - rising - falling, 0), 3)
    chances: dict[Label, float] = {"rising": rising, "stable": stable, "falling": falling}
    likeliest = max(chances, key=chances.__getitem__)
    label = likeliest if chances[likeliest] > 0.5 else "uncertain"
    return Trend(label=label, probability=chances[likeliest], rising=rising, stable=stable, falling=falling)
