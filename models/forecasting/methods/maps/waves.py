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
    FitWindows,
    MapMethod,
    PointForecasts,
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

# All are set by judgement. The grid's size trades the fineness of a fit against time and memory.
WAVE_DAYS = 4000  # Each wave is run for this long, to take in the slow ones.
RATES = 24  # waves in the grid
POSITIONS = 120  # origins tried on each wave
# The grids run from a wave that barely grows to a very fast one.
SEIR_R0_RANGE = 1.08, 12
HENON_CONTACT_RANGE = 0.01, 0.6
TAIL_SHARE = 1e-3  # Below this share of its peak, a wave only grows or decays at a steady rate.
START_SHARE = 1e-7  # Each wave starts this small, so that it includes its exponential rise.
MIN_BLOCKS = 3  # One for each of the rate, the position and the scale.
NO_WAVE_FITS = Notice(
    "not_identifiable", "No wave of the map fits the latest weeks with these rates. Use the defaults."
)


class WindowParameters(Input):
    window_days: int = Field(42, ge=21, le=365, description="The latest days to fit; at least three periods.")


class SeirForecastParameters(SeirFitParameters, WindowParameters):
    pass


class HenonForecastParameters(WindowParameters):
    asymptomatic_share: float = Field(0.6, ge=0, le=0.99, description="p, held.")
    asymptomatic_removal: float = Field(0.6, ge=0.1, le=1, description="mu, held.")
    symptomatic_removal: float = Field(0.1, ge=0.01, le=0.5, description="gamma, held.")


@dataclass(frozen=True, eq=False)
class WaveGrid:
    """One simulated wave for each value of one parameter."""

    parameter: str
    rates: Floats
    daily: Floats  # days x rates: new or active cases, for a scale of 1


@lru_cache(maxsize=4)
def simulate_seir_waves(parameters: SeirForecastParameters, is_prevalence: bool) -> WaveGrid:
    """SEIR waves over a grid of beta: active cases for a prevalence, or else new cases."""
    held = Rates(transmission_rate=1.0, **dict(parameters))
    critical = 1 / (1 / held.recovery_rate + held.exposed_infectiousness / held.incubation_rate)
    held.transmission_rate = np.minimum(
        critical * np.geomspace(*SEIR_R0_RANGE, RATES), parameters.highest_rate
    )
    orbit = iterate_rule(
        SEIR.rule.step, start_in_early_growth(np.full(RATES, START_SHARE), held), held, WAVE_DAYS
    )
    return WaveGrid(
        "transmission_rate",
        held.transmission_rate,
        orbit[2] if is_prevalence else held.incubation_rate * orbit[1],
    )


@lru_cache(maxsize=4)
def simulate_henon_waves(parameters: HenonForecastParameters) -> WaveGrid:
    """Waves of the Henon-like map over a grid of contact rates, each scaled to a final size of 1.

    The map has only a running total, so its daily rise stands for new cases and for a prevalence alike.
    """
    held = HenonFitParameters(**parameters.model_dump(exclude={"window_days", "symptomatic_removal"}))
    rates = np.geomspace(*HENON_CONTACT_RANGE, RATES)
    given = Rates(**held.with_fitted(rates, parameters.symptomatic_removal, 1.0))
    total = iterate_rule(HENON.rule.step, (np.full(RATES, START_SHARE),) * 4, given, WAVE_DAYS)[1]
    return WaveGrid("contact_rate", rates, np.diff(np.maximum.accumulate(total), axis=0) / total.max(axis=0))


@lru_cache(maxsize=4)
def _cut_candidates(waves: WaveGrid, days: float, window: int, ahead: int) -> tuple[Floats, Floats]:
    """Each wave at each position, as candidates x blocks (the window, then those ahead), and their rates."""
    found = []
    for daily in waves.daily.T.clip(0):
        above_tail = np.flatnonzero(daily >= TAIL_SHARE * daily.max())
        origins = np.linspace(
            max(above_tail[0], window * days), max(above_tail[-1], window * days), POSITIONS
        )
        edges = origins[:, None] + days * np.arange(-window, ahead + 1)
        found.append(np.diff(np.interp(edges, np.arange(len(daily)), daily.cumsum()), axis=1))
    return np.concatenate(found).clip(0), np.repeat(waves.rates, POSITIONS)


def project(waves: WaveGrid, windows: FitWindows) -> PointForecasts:
    """Continue each window with the candidate, and the scale, that fit it best.

    The fit is weighted least squares on square roots, which stabilise the variance of counts. Weights rise
    linearly toward the origin. Each candidate's best scale has a closed form, so all are tried.
    """
    window = windows.blocks.shape[1]
    candidates, rates = _cut_candidates(waves, windows.days, window, windows.ahead)
    weights = np.isfinite(windows.blocks) * np.arange(1, window + 1)
    roots, shapes = np.sqrt(np.nan_to_num(windows.blocks)) * weights, np.sqrt(candidates[:, :window])
    best, scale = np.empty(len(roots), dtype=np.int64), np.empty(len(roots))
    per_block = windows.days if windows.is_prevalence else 1
    max_root_scale = np.sqrt(np.nan_to_num(windows.populations, nan=MAX_POPULATION) / per_block)[:, None]
    # The weights differ only in how much of a window precedes the data, so they have few patterns.
    for pattern in np.unique(weights, axis=0):
        rows, norms = (weights == pattern).all(axis=1), np.sqrt(shapes**2 @ pattern) + 1e-150
        projections = roots[rows] @ (shapes.T / norms)
        # No wave may take more people than there are.
        allowed = np.minimum(projections, max_root_scale[rows] * norms)
        # This is how far each candidate, at its allowed scale, reduces the squared error.
        best[rows] = (allowed * (2 * projections - allowed)).argmax(axis=1)
        scale[rows] = (allowed[np.arange(len(allowed)), best[rows]] / norms[best[rows]]) ** 2
    fitted = {waves.parameter: np.where(scale > 0, rates[best], np.nan), "scale": scale * per_block}
    return PointForecasts(scale[:, None] * candidates[best, window:], fitted)


def _predict(task: Task, parameters: WindowParameters, waves: WaveGrid) -> Prediction:
    window = max(round(parameters.window_days / block_days(task)), MIN_BLOCKS)
    return forecast_with_intervals(
        task, MapMethod(partial(project, waves), window, MIN_BLOCKS, NO_WAVE_FITS, ("scale",))
    )


def predict_seir(task: Task, parameters: SeirForecastParameters) -> Prediction:
    return _predict(task, parameters, simulate_seir_waves(parameters, task.observed.is_stock))


def predict_henon(task: Task, parameters: HenonForecastParameters) -> Prediction:
    return _predict(task, parameters, simulate_henon_waves(parameters))


SEIR_FORECASTER = Forecaster(
    SEIR.name,
    "One SEIR wave, fitted to the latest weeks.",
    SeirForecastParameters,
    predict_seir,
    SEIR.description.citation,
)
HENON_FORECASTER = Forecaster(
    HENON.name,
    "One wave of the Henon-like map, fitted to the latest weeks.",
    HenonForecastParameters,
    predict_henon,
    HENON.description.citation,
)
