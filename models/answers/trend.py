"""Whether a region is rising: the forecast's second week (or first month) against the last one seen."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from models.calendars import Cadence
from models.forecasting.distribution import chance_above
from models.forecasting.paths import total_quantiles
from models.forecasting.result import Quantiles
from models.forecasting.scale import Scale
from models.panel import Panel
from models.preparation.blocks import to_blocks
from models.types import Floats

Label = Literal["rising", "stable", "falling", "uncertain"]

# These are set by judgement. A change counts if it is above this share, and above this many cases.
MARGIN, LEAST_MARGIN = 0.1, 2.0
# A last block within this many Poisson standard deviations of the mean of so many blocks may be a chance one.
CHANCE_SDS, RECENT_BLOCKS = 3, 4
# The compared span ends with this step.
COMPARED_STEP: dict[Cadence, int] = {"day": 14, "week": 2, "month": 1}


class Trend(BaseModel):
    label: Label = Field(description="The outcome that is more likely than not, or else `uncertain`.")
    probability: float = Field(description="Of the likeliest outcome.")
    rising: float
    stable: float
    falling: float


def classify_trends(quantiles: Quantiles, prepared: Panel, scale: Scale) -> list[Trend]:
    """Each region's chances of rising, staying and falling. `prepared` holds the same regions, in order.

    They are the chances that the forecast lies above, within or below a margin around no change. For new counts
    the margin is at least one standard deviation of Poisson noise. It grows on the side where the blocks before
    the last one lay, since a return from a chance low is no rise.
    """
    chosen, reference = _choose_comparison(quantiles, prepared)
    future = total_quantiles(quantiles, chosen, scale)
    margin, chance_low = MARGIN * reference, np.zeros_like(reference)
    if not prepared.is_stock:
        noise = np.maximum(np.sqrt(reference / scale.case_value), LEAST_MARGIN)
        margin = np.maximum(margin, noise * scale.case_value)
        chance_low = reference * _measure_chance_low(prepared, scale)
    rising = chance_above(future, quantiles.levels, reference + margin + np.maximum(chance_low, 0))
    falling = 1 - chance_above(future, quantiles.levels, reference - margin + np.minimum(chance_low, 0))
    falling[reference <= margin] = 0
    return [_label_trend(up, down) for up, down in zip(rising.tolist(), falling.tolist(), strict=True)]


def _measure_chance_low(prepared: Panel, scale: Scale) -> Floats:
    """How far the last block lies below the mean of the recent ones, as a share of it; negative if above.

    It is zero where counting noise cannot explain the gap, as the level has then really moved.
    """
    blocks = to_blocks(prepared)[:, -RECENT_BLOCKS:] / scale.case_value
    last, mean = blocks[:, -1], blocks.mean(axis=1)
    by_chance = (np.abs(mean - last) <= CHANCE_SDS * np.sqrt(mean)) & (last > 0)
    shares: Floats = np.divide(mean - last, last, out=np.zeros_like(last), where=by_chance)
    return shares


def _choose_comparison(quantiles: Quantiles, prepared: Panel) -> tuple[slice, Floats]:
    """The steps to add up, and what they would come to if nothing changed."""
    settings = quantiles.settings
    last = min(COMPARED_STEP[settings.step], settings.horizon)
    start, end = quantiles.steps[last - 1]
    days = (end - start).days + 1
    if prepared.calendar.cadence != "day":
        days_seen = (prepared.last - prepared.calendar.start(prepared.periods - 1)).days + 1
        return slice(last - 1, last), prepared.values[:, -1] * (1 if prepared.is_stock else days / days_seen)
    if settings.step == "day":
        week = prepared.values[:, np.maximum(np.arange(prepared.periods - 7, prepared.periods), 0)]
        # A forecast of under a week is compared with the same weekdays.
        return slice(max(last - 7, 0), last), week[:, :last].sum(axis=1)
    mean = prepared.values[:, -days:].mean(axis=1)
    return slice(last - 1, last), mean if prepared.is_stock else mean * days


def _label_trend(rising: float, falling: float) -> Trend:
    rising, falling = round(rising, 3), round(falling, 3)
    stable = round(max(1 - rising - falling, 0), 3)
    chances: dict[Label, float] = {"rising": rising, "stable": stable, "falling": falling}
    likeliest = max(chances, key=chances.__getitem__)
    label = likeliest if chances[likeliest] > 0.5 else "uncertain"
    return Trend(label=label, probability=chances[likeliest], rising=rising, stable=stable, falling=falling)
