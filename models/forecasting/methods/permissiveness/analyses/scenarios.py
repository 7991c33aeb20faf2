"""What if permissiveness follows a given path."""

from collections import deque
from dataclasses import replace
from datetime import date, timedelta
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

from models.forecasting.contract import PArray, Task
from models.forecasting.methods.permissiveness.analyses.curves import controller_run, followed
from models.forecasting.methods.permissiveness.bins import Bins, growth_factors, nullable
from models.forecasting.methods.permissiveness.controller import Day, advance
from models.forecasting.methods.permissiveness.parameters import (
    PooledParameters,
    PublishedParameters,
    Variant,
)
from models.forecasting.methods.permissiveness.pooled.history import TICKS, daily_share
from models.forecasting.methods.permissiveness.pooled.quantiles import Start, read
from models.forecasting.quantiles import MEDIAN, SCORES, interpolate, normal_scores
from models.step_rates import StepRate, changing_rate
from models.types import Floats, Input, Name

CAVEAT = (
    "This is a what-if on a proxy, not a forecast. Permissiveness is inferred from the cases and not "
    "measured, so this does not estimate the effect of any policy."
)


class ScenarioRequest(Input):
    region: Name
    permissiveness: Annotated[float | StepRate, *changing_rate(1)] = Field(
        description="v after the origin: one number, a list with one for each period of the data, or "
        "`{values, breakpoints}`. The last value holds from then on."
    )
    periods: int | None = Field(
        None, ge=1, le=730, description="Of the data. Default: as far as the forecast."
    )


class Outlook(BaseModel):
    """The P-array's row for today's growth and the path's mean v so far. Values are daily means."""

    period_end: date
    permissiveness: float
    permissiveness_bin: int
    transitions: int = Field(description="Past cases in this very state. With few, the row says little.")
    projection: float | None = Field(description="Null in a state that the published variant has not seen.")
    quantiles: list[float | None]


class Scenario(BaseModel):
    region: str
    caveat: str
    steady_permissiveness: float | None = Field(
        description="The v at which I would hold level at the origin."
    )
    dates: list[date]
    permissiveness: list[float]
    susceptible: list[float | None]
    infected: list[float] = Field(description="I, which stands for the daily mean of the cases.")
    removed: list[float]
    levels: list[float] = Field(description="Of each outlook's quantiles.")
    outlooks: list[Outlook] = Field(description="One for each stored P-array that the path reaches.")


def run_scenario(
    task: Task,
    parameters: Variant,
    state: dict[str, Any],
    p_array: PArray,
    request: ScenarioRequest,
    levels: list[float],
) -> Scenario:
    """`state` and `p_array` are the region's, as the forecast stored them."""
    row = task.observed.row(request.region)
    region = followed(task, parameters).take([row])
    calendar = region.calendar.shifted(region.periods)
    periods = request.periods or calendar.index(task.steps[-1][1]) + 1
    rate = request.permissiveness
    path = np.array([rate.at(period) if isinstance(rate, StepRate) else rate for period in range(periods)])
    today = deque(controller_run(region, parameters), maxlen=1)[0]
    people = np.nan_to_num(region.populations, nan=np.inf)
    days = _forward(today, path, people, parameters, 1 if calendar.cadence == "day" else TICKS)
    outlooks = []
    for index, ahead in enumerate(p_array.days):
        # A month's P-array is named by a month of mean length, which may reach into the next.
        last = index if calendar.cadence == "month" else calendar.index(task.origin + timedelta(ahead))
        if last < periods and state["growth_bin"] is not None:
            mean = float(path[: last + 1].mean())
            outlook = _outlook(
                task, row, parameters, state, _one_horizon(p_array, index), mean, np.array(levels)
            )
            outlooks.append(Outlook(period_end=calendar.end(last), permissiveness=mean, **outlook))
    share = today.susceptible[0] / people[0] if np.isfinite(people[0]) else 1.0
    return Scenario(
        region=request.region,
        caveat=CAVEAT,
        steady_permissiveness=_steady(parameters, share),
        dates=calendar.ends(periods),
        permissiveness=path.tolist(),
        susceptible=nullable(days.susceptible),
        infected=days.infected.tolist(),
        removed=days.removed.tolist(),
        levels=levels,
        outlooks=outlooks,
    )


def _forward(day: Day, path: Floats, people: Floats, parameters: Variant, ticks: int) -> Day:
    """The SIR model with the controller off. Each field of the result runs over the periods."""
    days = []
    for permissiveness in path:
        for _ in range(ticks):
            day = advance(day, np.array([permissiveness]), people, parameters)
        days.append(day)
    return Day(*np.array(days)[:, :, 0].T)


def _steady(parameters: Variant, susceptible_share: float) -> float | None:
    """None if even v = 1 would not hold I level."""
    most = parameters.transmission_rate * susceptible_share
    return parameters.recovery_rate / most if most >= parameters.recovery_rate else None


def _one_horizon(p_array: PArray, index: int) -> PArray:
    one = slice(index, index + 1)
    return replace(
        p_array, counts=p_array.counts[one], days=p_array.days[one], outcome_edges=p_array.outcome_edges[one]
    )


def _outlook(
    task: Task,
    row: int,
    parameters: Variant,
    state: dict[str, Any],
    p_array: PArray,
    mean: float,
    levels: Floats,
) -> dict[str, Any]:
    place = int(Bins.between(p_array.permissiveness_edges).of(mean))
    counts = p_array.counts[0, state["growth_bin"], place].astype(float)
    if isinstance(parameters, PublishedParameters):
        values = state["mean7"] * _published_factors(counts, p_array, levels)
    else:
        values = _pooled_means(task, row, parameters, state | {"permissiveness_bin": place}, p_array, levels)
    projection, *quantiles = nullable(values)
    return {
        "permissiveness_bin": place,
        "transitions": counts.sum(),
        "projection": projection,
        "quantiles": quantiles,
    }


def _published_factors(counts: Floats, p_array: PArray, levels: Floats) -> Floats:
    """E . G, then the quantiles. NaN for an empty row."""
    bins, days = Bins.between(p_array.outcome_edges[0]), p_array.days[0]
    expected = counts @ growth_factors(bins.centres, days) / counts.sum() if counts.any() else np.nan
    return np.append(expected, growth_factors(bins.quantiles(counts[None], levels)[0], days))


def _pooled_means(
    task: Task, row: int, parameters: PooledParameters, state: dict[str, Any], p_array: PArray, levels: Floats
) -> Floats:
    """The median, then the quantiles."""
    per_day = daily_share(task.observed)
    start = Start(
        np.array([state["level"] / per_day]),
        np.array([state["highest_level"] / per_day]),
        task.prepared.log_error_sd[[row]],
        np.array([state["growth_bin"]]),
        np.array([state["permissiveness_bin"]]),
    )
    means = np.sort(read(p_array, start, parameters)[0, 0]) * per_day
    values = np.append(means[MEDIAN], interpolate(means, SCORES, normal_scores(levels)))
    return np.maximum(values, 0)
