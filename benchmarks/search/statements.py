"""Everything that casecast says of a region, from the functions that its routes and commands call."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from models.answers.peak import PeakForecast, estimate_peaks
from models.answers.summary import Summary, summarise
from models.answers.thresholds import chances_by_step, chances_in_any_step
from models.forecasting.result import Forecast
from models.types import Floats

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
THRESHOLD_FACTORS = (0.7, 1.3)  # Thresholds are asked at these multiples of the true last block.


@dataclass(frozen=True)
class Chances:
    threshold: float
    by_step: Floats
    in_any: float


@dataclass(frozen=True)
class Statements:
    origin: date
    parent: str | None
    steps: dict[date, Floats]  # By the last day of each step, its quantiles at LEVELS.
    nowcast: Floats  # The same for the last step up to the origin.
    summary: Summary
    peak: PeakForecast | None
    chances: list[Chances]


def collect(forecast: Forecast, last_blocks: dict[str, float]) -> dict[str, Statements]:
    """For the regions whose true last block is given."""
    rows = [row for row, region in enumerate(forecast.quantiles.regions) if region.code in last_blocks]
    quantiles, scale = forecast.quantiles.take(rows), forecast.scale
    summaries, peaks = summarise(quantiles, forecast.task), estimate_peaks(quantiles, forecast.task, scale)
    lasts = np.array([last_blocks[region.code] for region in quantiles.regions])
    asked = [
        (limits, chances_by_step(quantiles, limits, scale), chances_in_any_step(quantiles, limits, scale))
        for limits in (factor * lasts for factor in THRESHOLD_FACTORS)
    ]
    return {
        region.code: Statements(
            forecast.task.origin,
            region.parent,
            dict(zip((end for _, end in quantiles.steps), quantiles.at(LEVELS)[row], strict=True)),
            quantiles.with_nowcast.at(LEVELS)[row, 0],
            summaries[row],
            peaks[row],
            [Chances(*(part[row] for part in parts)) for parts in asked],
        )
        for row, region in enumerate(quantiles.regions)
    }
