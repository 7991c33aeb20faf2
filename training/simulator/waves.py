"""Waves in coupled regions: the SEIR map, with immunity that wanes and a transmission rate that never rests."""

import numpy as np
from numpy.random import Generator

from models.maps.contract import Rates, State
from models.maps.seir import rule as seir
from models.types import Floats
from training.simulator.draws import REGIONS, YEAR, draw_peak_day, log_uniform, sometimes, wander_daily


def simulate_seasonal_waves(random: Generator, panels: int) -> Floats:
    """A disease that has long been there, driven mostly by the season and by immunity."""
    days, warm_up, each = 7 * 365, 2 * 365, (panels, 1, 1)
    log_r = np.log(random.uniform(1.25, 2.2, each)) + _force_seasons(random, panels, days, 0.08, 0.35)
    log_r += _wander_permissiveness(random, panels, days, 0.02, 0.13)
    log_r += _sweep_variants(random, panels, days, per_year=0.7, most_gain=0.25)
    tolerated = log_uniform(random, 2e-3, 1, (panels, 1, 1)) * np.ones(log_r.shape, dtype=np.float32)
    return _run(random, log_r, log_uniform(random, 150, 1500, (panels, 1)), tolerated)[..., warm_up:]


def simulate_pandemics(random: Generator, panels: int) -> Floats:
    """A new disease, driven mostly by what people do about it and by its variants."""
    days, each = 4 * 365, (panels, 1, 1)
    log_r = np.log(log_uniform(random, 1.15, 2.5, each)) + _force_seasons(random, panels, days, 0.01, 0.2)
    log_r += _wander_permissiveness(random, panels, days, 0.07, 0.3)
    log_r += _sweep_variants(random, panels, days, per_year=2.2, most_gain=0.7)
    # What people put up with drifts, and tends to rise.
    drift = (
        1.2 * wander_daily(random, (panels, 1, days), 30, 4)
        + random.uniform(0, 4, each) * np.arange(days) / days
    )
    drift = drift + random.uniform(0, 1.3, each) * wander_daily(random, log_r.shape, 20, 4)
    tolerated = log_uniform(random, 3e-5, 5e-3, each) * np.exp(drift)
    return _run(random, log_r, log_uniform(random, 40, 400, (panels, 1)), tolerated)


def _force_seasons(random: Generator, panels: int, days: int, least: float, most: float) -> Floats:
    """Transmission peaks about a month before the cases do. It also drops over the New Year."""
    each, time = (panels, 1, 1), np.arange(days)
    peak = draw_peak_day(random, each) - 25
    peak = peak + log_uniform(random, 2, 25, each) * random.normal(0, 1, (panels, REGIONS, 1))
    angle = (2 * np.pi * (time - peak) / YEAR).astype(np.float32)
    forcing = np.cos(angle) + 0.5 * sometimes(random, 0.3, each) * np.cos(
        2 * angle + random.uniform(0, 7, each)
    )
    closed = np.abs(time % YEAR - 183) < 7
    return np.asarray(
        random.uniform(least, most, each) * forcing - random.uniform(-0.1, 0.25, each).clip(0) * closed
    )


def _wander_permissiveness(random: Generator, panels: int, days: int, least: float, most: float) -> Floats:
    """The log of the share of normal transmission: partly shared by all regions, and partly their own."""
    paths: Floats = np.empty((panels, REGIONS, days), dtype=np.float32)
    for path in paths:
        weeks, smoothing = float(log_uniform(random, 3, 25)), random.uniform(0, 3)
        size, own = log_uniform(random, least, most), random.uniform(0.15, 1)
        path[:] = size * own * wander_daily(random, (REGIONS, days), weeks, smoothing)
        path += size * np.sqrt(1 - own**2) * wander_daily(random, (1, days), weeks, smoothing)
    return paths


def _sweep_variants(random: Generator, panels: int, days: int, per_year: float, most_gain: float) -> Floats:
    """Each variant takes over along a logistic curve, a little earlier in some regions. Its advantage fades."""
    gains: Floats = np.zeros((panels, REGIONS, days), dtype=np.float32)
    for gain in gains:
        lag = log_uniform(random, 2, 35)
        for start in random.uniform(0, days, random.poisson(random.uniform(0, 2) * per_year * days / YEAR)):
            size = most_gain * random.uniform(0.15, 1)
            since = (np.arange(days) - start - random.normal(0, lag, (REGIONS, 1))).astype(np.float32)
            share = (1 + np.tanh(since * np.float32((0.03 + 0.3 * size) / 2))) / 2
            gain += (
                size
                * random.uniform(0.6, 1.3, (REGIONS, 1))
                * share
                * np.exp(-np.maximum(since, 0) / random.uniform(40, 250))
            )
    return gains


def _run(random: Generator, log_r: Floats, immune_days: Floats, tolerated: Floats) -> Floats:
    """New cases. People mitigate as the cases of some weeks ago near what they tolerate."""
    each = (len(log_r), 1)
    slowness = np.where(random.random(each) < 0.2, random.uniform(1, 3, each), 1)
    rates = Rates(
        incubation_rate=1 / (random.uniform(1.5, 4, each) * slowness),
        recovery_rate=1 / (random.uniform(2.5, 6, each) * slowness),
        exposed_infectiousness=0,
    )
    coupling, imports = log_uniform(random, 3e-5, 0.05, each), log_uniform(random, 1e-8, 1e-5, each)
    reaction, national = 1 / random.uniform(8, 50, each), random.uniform(-0.4, 0.7, each).clip(0)
    firmness = random.uniform(0.25, 1, each)
    seeds = 1e-6 * np.exp(random.normal(0, 1.2, log_r.shape[:2]))
    state: State = (1 - seeds, 0 * seeds, seeds, 0 * seeds)
    alarm = seeds / 10
    cases: Floats = np.empty(log_r.shape[-1:] + log_r.shape[:2], dtype=np.float32)
    for day, (r, limit) in enumerate(
        zip(np.exp(log_r).transpose(2, 0, 1), tolerated.transpose(2, 0, 1), strict=True)
    ):
        rates.transmission_rate = np.minimum(r * rates.recovery_rate / (1 + (alarm / limit) ** firmness), 1.5)
        susceptible, exposed, infectious, removed = seir.step(state, rates)
        cases[day] = onsets = rates.incubation_rate * exposed
        travelled = coupling * (infectious.mean(axis=1, keepdims=True) - infectious)
        arrived, waned = imports * susceptible, removed / immune_days
        state = (susceptible + waned - arrived, exposed + arrived, infectious + travelled, removed - waned)
        seen = onsets + national * (onsets.mean(axis=1, keepdims=True) - onsets)
        alarm = alarm + reaction * (seen - alarm)
    return cases.transpose(1, 2, 0)
