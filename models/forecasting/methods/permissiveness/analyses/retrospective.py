"""Past projections beside what happened. Each counts only the transitions that had ended by its origin."""

from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness.analyses.curves import means_of
from models.forecasting.methods.permissiveness.bins import nullable
from models.forecasting.methods.permissiveness.parameters import (
    PooledParameters,
    PublishedParameters,
    Variant,
)
from models.forecasting.methods.permissiveness.pooled.forecast import lead_of
from models.forecasting.methods.permissiveness.pooled.history import days_in_block, record_of
from models.forecasting.methods.permissiveness.pooled.pools import pool_of, size_classes
from models.forecasting.methods.permissiveness.pooled.quantiles import read, start_of
from models.forecasting.methods.permissiveness.published import course_of
from models.forecasting.quantiles import MEDIAN
from models.panel import Panel
from models.preparation.blocks import block_length
from models.types import Floats, Input, Ints

CLOSE = 0.2  # the error that the paper reports as rarely passed


class RetrospectiveOptions(Input):
    days: int = Field(
        21, ge=1, le=120, description="Days ahead. `permissiveness` rounds up to weeks or months."
    )
    every: int = Field(1, ge=1, le=366, description="Periods from one origin to the next.")
    limit: int = Field(180, ge=1, le=400, description="The most origins to give, counted back from `until`.")
    until: date | None = Field(None, description="The last origin. Default: the last whose outcome is known.")


class PastProjection(BaseModel):
    origin: date
    period_end: date
    projected: float | None = Field(description="A daily mean. Null in a state not seen before.")
    observed: float | None = Field(description="The same mean as reported. Null if a report is missing.")
    error: float | None = Field(
        description="(projected - observed) / observed. Null where nothing was observed."
    )


class Accuracy(BaseModel):
    """Over the origins given that have both a projection and an observation."""

    compared: int
    within_20_percent: float | None
    mean_absolute_error: float | None
    no_change_error: float | None = Field(description="The same error for the mean at the origin, held flat.")


class Retrospective(BaseModel):
    region: str
    projections: list[PastProjection]
    accuracy: Accuracy
    earlier: date | None = Field(description="The `until` that gives the origins before these.")


def retrospective(task: Task, code: str, parameters: Variant, options: RetrospectiveOptions) -> Retrospective:
    panel, row = task.observed, task.observed.row(code)
    ahead = _periods_ahead(panel, parameters, options.days)
    ended = panel.until(min(options.until or panel.last, panel.last)).periods
    candidates = np.arange(min(ended, panel.periods - ahead) - 1, -1, -options.every)
    origins = candidates[: options.limit][::-1]
    if isinstance(parameters, PublishedParameters):
        projected = published_projections(panel.take([row]), parameters, origins, ahead)
    else:
        projected = _pooled_projections(task, row, parameters, origins, ahead // block_length(panel))
    means = _reported_means(panel.take([row]), parameters)
    observed = means[origins + ahead]
    errors = np.divide(projected - observed, observed, out=np.full(len(origins), np.nan), where=observed > 0)
    end = panel.calendar.end
    columns = zip(origins, nullable(projected), nullable(observed), nullable(errors), strict=True)
    return Retrospective(
        region=code,
        projections=[
            PastProjection(
                origin=end(at), period_end=end(at + ahead), projected=one, observed=other, error=error
            )
            for at, one, other, error in columns
        ],
        accuracy=accuracy_of(projected, observed, means[origins]),
        earlier=end(candidates[options.limit]) if len(candidates) > options.limit else None,
    )


def accuracy_of(projected: Floats, observed: Floats, unchanged: Floats) -> Accuracy:
    known = np.isfinite(projected + observed + unchanged)
    if not known.any():
        return Accuracy(compared=0, within_20_percent=None, mean_absolute_error=None, no_change_error=None)
    errors = np.abs(projected - observed)[known]
    return Accuracy(
        compared=len(errors),
        within_20_percent=(errors <= CLOSE * observed[known]).mean(),
        mean_absolute_error=errors.mean(),
        no_change_error=np.abs(unchanged - observed)[known].mean(),
    )


def _periods_ahead(panel: Panel, parameters: Variant, days: int) -> int:
    if isinstance(parameters, PublishedParameters):
        return days
    return lead_of(days, days_in_block(panel)) * block_length(panel)


def _reported_means(region: Panel, parameters: Variant) -> Floats:
    """NaN where a report is missing: a gap that counts as zero is no measure of a projection."""
    gaps = means_of(region.with_values(np.isnan(region.values).astype(float)), parameters)[0]
    return np.where(gaps > 0, np.nan, np.maximum(means_of(region, parameters)[0], 0))


def published_projections(
    region: Panel, parameters: PublishedParameters, origins: Ints, ahead: int
) -> Floats:
    course = course_of(region, parameters)
    states, size = course.states[0], parameters.outcome_bins
    counts = np.zeros((len(origins), size), dtype=np.int64)
    for index, origin in enumerate(origins):
        past = states[: max(origin - ahead + 1, 0)]
        days = np.flatnonzero((past == states[origin]) & (past >= 0))
        counts[index] = np.bincount(course.outcomes(0, days, ahead), minlength=size)
    return course.projections(counts, ahead, course.mean[0, origins])


def _pooled_projections(
    task: Task, row: int, parameters: PooledParameters, origins: Ints, lead: int
) -> Floats:
    panel, length = task.prepared.panel, block_length(task.observed)
    projected = np.empty(len(origins))
    # Origins on the same weekday share their blocks, and so one record.
    for weekday in np.unique(origins % length):
        places = np.flatnonzero(origins % length == weekday)
        periods = origins[places[-1]] + 1
        known = panel.with_values(panel.values[:, :periods])
        whole = record_of(known, task.prepared.estimated[:, :periods], parameters)
        classes = size_classes(whole.levels)
        for place in places:
            blocks = origins[place] // length + 1
            record = whole.until(blocks)
            pool = pool_of(
                record, classes[:, :blocks], classes[row, blocks - 1], np.array([lead]), parameters
            )
            start = start_of(record, np.array([row]), pool.p_array, np.zeros(1))
            projected[place] = read(pool.p_array, start, parameters)[0, 0, MEDIAN] * record.per_day
    return projected
