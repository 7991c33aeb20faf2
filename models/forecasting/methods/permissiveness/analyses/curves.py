"""The controller's whole run: v(t), growth(t), S, I, R and the tracking error."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness import published
from models.forecasting.methods.permissiveness.bins import nullable
from models.forecasting.methods.permissiveness.controller import Day, moving_mean, steer
from models.forecasting.methods.permissiveness.parameters import PublishedParameters, Variant
from models.forecasting.methods.permissiveness.pooled import history as record
from models.panel import Panel
from models.preparation.blocks import block_length
from models.types import Floats

RATES = ("permissiveness", "growth", "error")
ROWS_AT_ONCE = 500  # bounds the memory that a parent of thousands takes


class Curves(BaseModel):
    """One value for each period of the data, up to the origin."""

    dates: list[date]
    mean7: list[float | None] = Field(description="D: the daily mean that the controller follows.")
    permissiveness: list[float | None] = Field(description="v, from 0 (lockdown) to 1 (normal life).")
    growth: list[float | None] = Field(description="Per day. Null until it is defined.")
    susceptible: list[float | None] = Field(description="S. Null without a population.")
    infected: list[float | None] = Field(description="I, which is steered along D.")
    removed: list[float | None] = Field(description="R.")
    error: list[float | None] = Field(description="e, on the scale that the parameter `error` names.")
    tracking_error: float = Field(description="The mean of |D - I| / max(D, I, 1).")


def followed(task: Task, parameters: Variant) -> Panel:
    """The data that this variant's controller follows."""
    return task.observed if isinstance(parameters, PublishedParameters) else task.prepared.panel


def means_of(panel: Panel, parameters: Variant) -> Floats:
    if isinstance(parameters, PublishedParameters):
        return moving_mean(panel.values, parameters.mean_days)
    return record.daily_means(panel)


def controller_run(panel: Panel, parameters: Variant, gains: Floats | None = None) -> Iterator[Day]:
    """The controller at the end of each period."""
    means = means_of(panel, parameters)
    if isinstance(parameters, PublishedParameters):
        return steer(np.ascontiguousarray(means.T), panel.populations, parameters, gains)
    return record.run(means, panel, parameters, gains)


def tracking_errors(means: Floats, infected: Floats) -> Floats:
    errors: Floats = np.abs(means - infected) / np.maximum(np.maximum(means, infected), 1)
    return errors


def curves_of(panel: Panel, parameters: Variant) -> Curves:
    """Of the panel's regions together: counts are summed, and rates averaged."""
    regions, sums = len(panel.regions), dict[str, Floats]()
    for first in range(0, regions, ROWS_AT_ONCE):
        part = panel.take(range(first, min(first + ROWS_AT_ONCE, regions)))
        for name, values in _traces(part, parameters).items():
            sums[name] = sums.get(name, 0) + values.sum(axis=0) / (regions if name in RATES else 1)
    error = float(tracking_errors(sums["mean7"], sums["infected"]).mean())
    return Curves(dates=panel.dates, tracking_error=error, **{name: nullable(sums[name]) for name in sums})


def _traces(panel: Panel, parameters: Variant) -> dict[str, Floats]:
    means = means_of(panel, parameters)
    days = np.array(list(controller_run(panel, parameters))).transpose(1, 2, 0)
    return {
        "mean7": means,
        "growth": _growth(means, panel, parameters),
        **dict(zip(Day._fields, days, strict=True)),
    }


def _growth(means: Floats, panel: Panel, parameters: Variant) -> Floats:
    if isinstance(parameters, PublishedParameters):
        return published.growth_of(np.log1p(means), parameters.growth_days)
    growth, length = np.empty(means.shape), block_length(panel)
    # Each day ends a run of blocks of its own, as it would if it were the origin.
    for first in range(min(length, panel.periods)):
        levels = record.levels_of(means[:, first::length] / record.daily_share(panel))
        growth[:, first::length] = record.growth_of(levels, record.days_in_block(panel), parameters)
    return growth
