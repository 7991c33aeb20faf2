"""Each region's forecast in a few figures."""

import numpy as np
from pydantic import BaseModel, Field

from models.answers.growth import Growth, Interval, describe_growth, estimate_growth
from models.answers.trend import Trend, classify_trends
from models.calendars import Cadence
from models.forecasting.contract import Task
from models.forecasting.holidays.dips import find_holiday_dips
from models.forecasting.paths import total_quantiles
from models.forecasting.quantiles import SCORE_95
from models.forecasting.result import Quantiles
from models.forecasting.scale import scale_of
from models.nulls import to_nullable
from models.panel import Panel
from models.preparation.blocks import block_length, to_blocks
from models.types import Floats

DECIMALS = 1


class Summary(BaseModel):
    latest: float = Field(description="The last week (or month) of data, completed for late reports.")
    reported: float | None = Field(
        None,
        description="The same as it was reported. Null without a report, and in forecasts of release 0.1.0.",
    )
    expected: Interval = Field(
        description="The median and 90% interval of the total over the horizon; for a level or a share, of its mean."
    )
    growth: Growth
    trend: Trend


def summarise(quantiles: Quantiles, task: Task) -> list[Summary]:
    """A summary for each region of `quantiles`, in order. `task` is the one that they were forecast from."""
    rows = [task.observed.rows[region.code] for region in quantiles.regions]
    if not rows:
        return []
    scale, prepared = scale_of(task), task.prepared.panel.take(rows)
    totals = total_quantiles(quantiles, slice(None), scale) / (task.horizon if prepared.is_stock else 1)
    totals = totals[:, np.searchsorted(quantiles.levels, [0.5, 0.05, 0.95])]
    dips = find_holiday_dips(task.prepared.panel, np.array(rows), scale.case_value)
    usual = dips.remove(prepared)
    # The dip may be real, so the interval of growth still reaches the rate that was reported.
    log_error_sd = np.hypot(task.prepared.log_error_sd[rows], dips.growth_shift / SCORE_95)
    return [
        Summary(
            latest=latest,
            reported=reported,
            expected=Interval(value=median, low=low, high=high),
            growth=describe_growth(*rate),
            trend=trend,
        )
        for latest, reported, (median, low, high), rate, trend in zip(
            scale.round(to_blocks(prepared)[:, -1], DECIMALS).tolist(),
            to_nullable(scale.round(_total_reported(task.observed)[rows], DECIMALS)),
            scale.round(totals, DECIMALS).tolist(),
            estimate_growth(usual.with_values(usual.values / scale.case_value), log_error_sd).tolist(),
            classify_trends(quantiles, usual, scale),
            strict=True,
        )
    ]


def _total_reported(observed: Panel) -> Floats:
    """The sum of the last block's reports, or their mean for a stock. It is NaN where there is none."""
    last = observed.values[:, -block_length(observed) :]
    reports = np.isfinite(last).sum(axis=1)
    totals = np.nansum(last, axis=1) / (np.maximum(reports, 1) if observed.is_stock else 1)
    return np.where(reports > 0, totals, np.nan)


def per_100k(value: float, population: float | None) -> float | None:
    return round(value / population * 100_000, 2) if population else None


def count_blocks(quantiles: Quantiles, cadence: Cadence, is_stock: bool) -> float:
    """What to divide `expected` by, to set it beside the last week (or month). That of a stock is a mean already."""
    if is_stock:
        return 1
    days = (quantiles.steps[-1][1] - quantiles.settings.origin).days
    return quantiles.settings.horizon if cadence == "month" else days / 7
