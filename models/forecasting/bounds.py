"""Keeps any model's quantiles within what is possible."""

import numpy as np

from models.errors import Notice
from models.forecasting.contract import Task
from models.forecasting.distribution import even_scores, values_at
from models.forecasting.quantiles import normal_scores
from models.forecasting.request import DEFAULT_LEVELS
from models.forecasting.scale import WHOLE, Scale
from models.types import Bools, Floats

LARGEST = 1e12  # This bounds a forecast that has no ceiling.
DECIMALS = 3
COURSES = 400  # This leaves four courses beyond each of the outermost default quantiles.


def bound(quantiles: Floats, task: Task, scale: Scale) -> tuple[Floats, list[Notice]]:
    """The quantiles in order, between zero and each region's ceiling, and rounded."""
    ceilings = scale.ceilings(task.observed.regions)
    values = np.clip(np.sort(quantiles, axis=2), 0, LARGEST)
    usual = np.isin(task.levels, DEFAULT_LEVELS)  # Other levels that are asked for must not move these.
    highest = values[:, :, np.flatnonzero(usual)[-1]]
    reached = (highest.sum(axis=1) if scale.bounds_total else highest.max(axis=1)) > ceilings
    if scale.bounds_total:
        scores, even = normal_scores(task.levels[usual]), np.tile(even_scores(COURSES), (task.horizon, 1))
        for row in np.flatnonzero(reached):
            courses = values_at(values[row][:, usual], scores, even)
            _exhaust(values[row], courses, scale.limit(courses, ceilings[row]), task.levels)
    return tidy(values, ceilings, scale), _warn(task, scale, reached)


def tidy(values: Floats, ceilings: Floats, scale: Scale) -> Floats:
    """Sorted quantiles as they are stored: rounded, and with no step above its ceiling."""
    return (
        np.minimum(scale.round(values, DECIMALS), ceilings[:, None, None]) + 0.0
    )  # Minus zero becomes zero.


def _exhaust(quantiles: Floats, courses: Floats, limited: Floats, levels: Floats) -> None:
    """Replaces the quantiles of the steps in which some course runs out of people.

    A course keeps to one quantile level at every step. A high one ends early, so it lowers the later steps, and
    the earlier ones do not depend on the horizon.
    """
    cut = (limited < courses).any(axis=1)
    quantiles[cut] = np.quantile(limited[cut], levels, axis=1).T


def _warn(task: Task, scale: Scale, reached: Bools) -> list[Notice]:
    if scale.unit in WHOLE:
        code = "share_too_large"
        message = f"Values exceed {WHOLE[scale.unit]:g}, so that does not bound the forecast. Check the unit."
        return [Notice(code, message, scale.unbounded)] if scale.unbounded else []
    too_small = Notice(
        "population_too_small",
        "Counts have exceeded the population within as long a time as the forecast's, so it does not bound the "
        "forecast. Unless people fall ill again that soon, check the population's units.",
        scale.unbounded,
    )
    binds = Notice(
        "population_reached",
        "Some or all of the forecast's range would pass the population, and was cut off there. Cases are likely "
        "to slow down sooner, as fewer people are left to infect.",
        tuple(task.observed.codes[row] for row in np.flatnonzero(reached)),
    )
    return [notice for notice in (too_small, binds) if notice.regions]
