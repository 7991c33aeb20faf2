"""Observations and forecasts on one grid of periods, in the same units."""

from datetime import date, timedelta

import numpy as np

from models.calendars import Cadence, Calendar, step_end
from models.forecasting.paths import in_weeks
from models.forecasting.result import Quantiles
from models.forecasting.scale import RATE_DIGITS, Scale, round_keeping_digits
from models.panel import Panel
from models.types import Floats

_DAY = timedelta(days=1)


def periods_between(anchor: date, step: Cadence, first: date, last: date) -> list[tuple[date, date]]:
    """First and last day of the periods that end from `first` to `last`, counted both ways from `anchor`."""
    calendar = Calendar(step, anchor)
    numbers = range(calendar.index(first) - 1, calendar.index(last) + 1)
    ends = [step_end(anchor, step, number) for number in numbers]
    return [(ends[at] + _DAY, end) for at, end in enumerate(ends[1:]) if first <= end <= last]


def observed_in(panel: Panel, periods: list[tuple[date, date]]) -> Floats:
    """Regions x periods: totals, or the mean of a level. A period that lacks any of its days is missing."""
    if not periods:
        return panel.values[:, :0]
    index = panel.calendar.index
    edges = np.array([*(index(first) for first, _ in periods), index(periods[-1][1]) + 1])
    values = panel.window(periods[0][0], edges[-1] - edges[0]).values
    if values.shape[1] == len(periods):
        return values
    totals = np.add.reduceat(values, edges[:-1] - edges[0], axis=1)
    totals = totals / np.diff(edges) if panel.is_stock else totals
    return round_keeping_digits(totals, 6, RATE_DIGITS)


def forecast_in(
    quantiles: Quantiles, step: Cadence, levels: list[float], is_stock: bool, scale: Scale
) -> tuple[Floats, int]:
    """Regions x steps x levels, and how many of those steps are a nowcast. `step` need not be the forecast's own.

    A week or month is shown by day as its daily mean. Days are shown by week as the quantiles of their
    total, which come from sample paths, since quantiles do not add up. A stock, such as beds in use, is
    averaged and never divided.
    """
    if step == "week" and quantiles.settings.step == "day":
        if quantiles.settings.horizon < 7:
            return quantiles.at(levels)[:, :0], 0
        quantiles = in_weeks(quantiles, scale, is_stock)
    shown = quantiles.with_nowcast
    if step == shown.settings.step:
        return shown.at(levels), shown.past
    days = np.array([(last - first).days + 1 for first, last in shown.steps])
    means = shown.at(levels) / (1 if is_stock else days[:, None])
    return scale.round(np.repeat(means, days, axis=1), 3), int(days[: shown.past].sum())
