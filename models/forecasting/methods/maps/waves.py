"""Forecasts from the maps that have one wave, by finding where on which wave the latest blocks lie.

A forecast with its past errors needs thousands of fits. So the waves of a grid of rates are run once, and the
least-squares rate, position and scale of every window come from one matrix product.
"""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from pydantic import Field

from models.errors import Notice
from models.forecasting.contract import Forecaster, Prediction, Task
from models.forecasting.methods.maps.replay import (
    MapMethod,
    PointForecasts,
    Windows,
    block_days,
    forecast_with_intervals,
)
from models.maps.contract import Rates
from models.maps.henon import HENON
from models.maps.henon.fit import HenonFitParameters
from models.maps.orbits import iterate_rule
from models.maps.seir import SEIR
from models.maps.seir.fit import MAX_POPULATION, SeirFitParameters, start_in_early_growth
from models.types import Floats, Input

DAYS = 4000  # of each wave
POSITIONS = 120  # tried on each
FADED = 1e-3  # of its peak: beyond this a wave only grows or decays at a steady rate
SEED = 1e-7
LEAST_BLOCKS = 3
UNFITTED = Notice(
    "not_identifiable", "No wave of the map fits the latest weeks with these rates. Use the defaults."
)


class Recent(Input):
    window_days: int = Field(42, ge=21, le=365, description="The latest days to fit; at least three periods.")


class SeirForecastParameters(SeirFitParameters, Recent):
    pass


class HenonForecastParameters(Recent):
    asymptomatic_share: float = Field(0.6, ge=0, le=0.99, description="p, held.")
    asymptomatic_removal: float = Field(0.6, ge=0.1, le=1, description="mu, held.")
    symptomatic_removal: float = Field(0.1, ge=0.01, le=0.5, description="gamma, held.")


@dataclass(frozen=True, eq=False)
class Waves:
    parameter: str
    rates: Floats
    daily: Floats  # days x rates: new cases, or the level, for a scale of 1


@lru_cache(maxsize=4)
def seir_waves(parameters: SeirForecastParameters, is_level: bool) -> Waves:
    held = Rates(transmission_rate=1.0, **dict(parameters))
    critical = 1 / (1 / held.recovery_rate + held.exposed_infectiousness / held.incubation_rate)
    held.transmission_rate = np.minimum(critical * np.geomspace(1.08, 12, 24), parameters.highest_rate)
    orbit = iterate_rule(SEIR.step, start_in_early_growth(np.full(24, SEED), held), held, DAYS)
    return Waves(
        "transmission_rate", held.transmission_rate, orbit[2] if is_level else held.incubation_rate * orbit[1]
    )


@lru_cache(maxsize=4)
def henon_waves(parameters: HenonForecastParameters) -> Waves:
    """The map has only a running total, whose daily rise stands for a level too. The scale is its size."""
    held = HenonFitParameters(**parameters.model_dump(exclude={"window_days", "symptomatic_removal"}))
    rates = np.geomspace(0.01, 0.6, 24)
    given = Rates(**held.with_fitted(rates, parameters.symptomatic_removal, 1.0))
    total = iterate_rule(HENON.step, (np.full(24, SEED),) * 4, given, DAYS)[1]
    return Waves("contact_rate", rates, np.diff(np.maximum.accumulate(total), axis=0) / total.max(axis=0))


@lru_cache(maxsize=4)
def _stretches(waves: Waves, days: float, window: int, ahead: int) -> tuple[Floats, Floats]:
    """Candidates x blocks (the window, then those ahead), and the rate of each candidate."""
    found = []
    for daily in waves.daily.T.clip(0):
        alive = np.flatnonzero(daily >= FADED * daily.max())
        origins = np.linspace(max(alive[0], window * days), max(alive[-1], window * days), POSITIONS)
        edges = origins[:, None] + days * np.arange(-window, ahead + 1)
        found.append(np.diff(np.interp(edges, np.arange(len(daily)), daily.cumsum()), axis=1))
    return np.concatenate(found).clip(0), np.repeat(waves.rates, POSITIONS)


def project(waves: Waves, windows: Windows) -> PointForecasts:
    """Least squares on square roots, which evens out the noise of counts. Later blocks weigh more."""
    window = windows.blocks.shape[1]
    stretches, rates = _stretches(waves, windows.days, window, windows.ahead)
    weights = np.isfinite(windows.blocks) * np.arange(1, window + 1)
    roots, shapes = np.sqrt(np.nan_to_num(windows.blocks)) * weights, np.sqrt(stretches[:, :window])
    best, scale = np.empty(len(roots), dtype=np.int64), np.empty(len(roots))
    per_block = windows.days if windows.is_level else 1
    most = np.sqrt(np.nan_to_num(windows.populations, nan=MAX_POPULATION) / per_block)[:, None]
    for pattern in np.unique(weights, axis=0):  # windows differ only in how much of them precedes the data
        rows, lengths = (weights == pattern).all(axis=1), np.sqrt(shapes**2 @ pattern) + 1e-150
        matches = roots[rows] @ (shapes.T / lengths)
        allowed = np.minimum(matches, most[rows] * lengths)  # no wave takes more people than there are
        best[rows] = (allowed * (2 * matches - allowed)).argmax(axis=1)
        scale[rows] = (allowed[np.arange(len(allowed)), best[rows]] / lengths[best[rows]]) ** 2
    fitted = {waves.parameter: np.where(scale > 0, rates[best], np.nan), "scale": scale * per_block}
    return PointForecasts(scale[:, None] * stretches[best, window:], fitted)


def _predict(task: Task, parameters: Recent, waves: Waves) -> Prediction:
    window = max(round(parameters.window_days / block_days(task)), LEAST_BLOCKS)
    return forecast_with_intervals(task, MapMethod(partial(project, waves), window, LEAST_BLOCKS, UNFITTED))


def predict_seir(task: Task, parameters: SeirForecastParameters) -> Prediction:
    return _predict(task, parameters, seir_waves(parameters, task.observed.counts == "level"))


def predict_henon(task: Task, parameters: HenonForecastParameters) -> Prediction:
    return _predict(task, parameters, henon_waves(parameters))


SEIR_FORECASTER = Forecaster(
    SEIR.name,
    "One SEIR wave, fitted to the latest weeks.",
    SeirForecastParameters,
    predict_seir,
    SEIR.citation,
)
HENON_FORECASTER = Forecaster(
    HENON.name,
    "One wave of the Henon-like map, fitted to the latest weeks.",
    HenonForecastParameters,
    predict_henon,
    HENON.citation,
)
