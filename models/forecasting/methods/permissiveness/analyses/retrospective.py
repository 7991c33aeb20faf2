"""Past projections beside what happened. Each counts only the transitions that had ended by its origin."""

from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness.variant import Variant
from models.nulls import to_nullable
from models.panel import Panel
from models.types import Floats, Input

PAPERS_ERROR = 0.2  # The paper reports that its relative error rarely passes this.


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


def build_retrospective(
    task: Task, code: str, variant: Variant, options: RetrospectiveOptions
) -> Retrospective:
    """One region's projections from past origins, with their errors. All see the task's version of the data."""
    panel, row = task.observed, task.observed.row(code)
    ahead = variant.count_periods_ahead(panel, options.days)
    ended = panel.until(min(options.until or panel.last, panel.last)).periods
    candidates = np.arange(min(ended, panel.periods - ahead) - 1, -1, -options.every)
    origins = candidates[: options.limit][::-1]
    projected = variant.project_past(task, row, origins, ahead)
    means = _compute_reported_means(panel.take([row]), variant)
    observed = means[origins + ahead]
    errors = np.divide(projected - observed, observed, out=np.full(len(origins), np.nan), where=observed > 0)
    end = panel.calendar.end
    columns = zip(origins, to_nullable(projected), to_nullable(observed), to_nullable(errors), strict=True)
    return Retrospective(
        region=code,
        projections=[
            PastProjection(
                origin=end(at), period_end=end(at + ahead), projected=one, observed=other, error=error
            )
            for at, one, other, error in columns
        ],
        accuracy=measure_accuracy(projected, observed, means[origins]),
        earlier=end(candidates[options.limit]) if len(candidates) > options.limit else None,
    )


def measure_accuracy(projected: Floats, observed: Floats, unchanged: Floats) -> Accuracy:
    """The errors of the projections and of no change, over the cases in which all three values are known."""
    known = np.isfinite(projected + observed + unchanged)
    if not known.any():
        return Accuracy(compared=0, within_20_percent=None, mean_absolute_error=None, no_change_error=None)
    errors = np.abs(projected - observed)[known]
    return Accuracy(
        compared=len(errors),
        within_20_percent=(errors <= PAPERS_ERROR * observed[known]).mean(),
        mean_absolute_error=errors.mean(),
        no_change_error=np.abs(unchanged - observed)[known].mean(),
    )


def _compute_reported_means(region: Panel, variant: Variant) -> Floats:
    """D for each period, or NaN if it lacks a report: a gap that counts as zero is no measure of a projection."""
    gaps = variant.compute_daily_means(region.with_values(np.isnan(region.values).astype(float)))[0]
    return np.where(gaps > 0, np.nan, np.maximum(variant.compute_daily_means(region)[0], 0))
