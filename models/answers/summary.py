"""Each region's forecast in a few figures."""

import math
from dataclasses import replace

import numpy as np
from pydantic import BaseModel, Field

from models.answers.growth import Growth, Interval, describe_growth, estimate_growth
from models.answers.trend import Trend, classify_trends
from models.forecasting.contract import Task
from models.forecasting.paths import total_quantiles
from models.forecasting.result import Quantiles
from models.preparation.blocks import to_blocks
from models.units import case_value


class Summary(BaseModel):
    latest: float = Field(description="The last week (or month) of data, completed for late reports.")
    expected: Interval = Field(
        description="The median and 90% interval of the total over the horizon; for a level, of its mean."
    )
    growth: Growth
    trend: Trend


def summarise(quantiles: Quantiles, task: Task) -> list[Summary]:
    """A summary for each region of `quantiles`, in order. `task` is the one that they were forecast from."""
    rows = [task.observed.rows[region.code] for region in quantiles.regions]
    if not rows:
        return []
    # Rates are turned into large counts and back, as the thresholds for growth and trend are in cases.
    unit, prepared = case_value(task.observed), task.prepared.panel.take(rows)
    decimals = 1 - math.floor(math.log10(unit))
    quantiles = replace(quantiles, values=quantiles.values / unit)
    prepared = prepared.with_values(prepared.values / unit)
    totals = total_quantiles(quantiles.values, quantiles.levels, quantiles.steps, slice(None))
    if prepared.is_stock:
        totals = totals / task.horizon
    totals = np.round(unit * totals[:, np.searchsorted(quantiles.levels, [0.5, 0.05, 0.95])], decimals)
    return [
        Summary(
            latest=latest,
            expected=Interval(value=median, low=low, high=high),
            growth=describe_growth(*rate),
            trend=trend,
        )
        for latest, (median, low, high), rate, trend in zip(
            np.round(unit * to_blocks(prepared)[:, -1], decimals).tolist(),
            totals.tolist(),
            estimate_growth(prepared, task.prepared.log_error_sd[rows]).tolist(),
            classify_trends(quantiles, prepared),
            strict=True,
        )
    ]


def per_100k(value: float, population: float | None) -> float | None:
    return round(value / population * 100_000, 2) if population else None
