"""Outbreaks that start from nothing and end. Their curves come from the papers' maps."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from models.maps.contract import Rates, State
from models.maps.henon import rule as henon
from models.maps.icv import rule as icv
from models.maps.mitigation import rule as mitigation
from models.types import Floats
from training.simulator.draws import REGIONS, log_uniform, sometimes, wander_daily

CURVE_DAYS = 420
CURVES_PER_MAP = 100
LEAST_ONSET_RISE = 6  # An onset is drawn from the curves whose logs rise by at least this much.


@dataclass(frozen=True)
class Curves:
    """Curves x days, each the log of its cases over those at its peak."""

    logs: Floats

    def place(self, random: Generator, starts: Floats, days: int) -> Floats:
        """Regions x days: one of the curves from each region's start, at about the same speed in all."""
        curve = self.logs[random.integers(len(self.logs))]
        speeds = log_uniform(random, 0.5, 2.5) * np.exp(random.normal(0, 0.15, starts.shape))
        time = (np.arange(days) - starts[:, None]) * speeds[:, None]
        return np.asarray(np.exp(np.interp(time, np.arange(CURVE_DAYS), curve, left=-50, right=-50)))

    def burst(self, random: Generator, start: int, days: int) -> Floats:
        """An explosive onset: a curve that is entered within days, not far below its peak."""
        curve = self.logs[random.integers(len(self.logs))]
        entry = np.argmax(curve > -random.uniform(0, 3.5))
        since = np.arange(days) - start
        logs = np.interp(entry + since * log_uniform(random, 0.7, 4), np.arange(CURVE_DAYS), curve, right=-50)
        return np.asarray(np.exp(logs - curve[entry]) * np.clip(since / random.uniform(1, 6), 0, 1))


def draw_point_source(random: Generator, start: int, days: int) -> Floats:
    """The cases of one exposure, which spread no further. Their curve is that of the incubation period."""
    since = np.maximum(np.arange(days) - start, 1e-3) / random.uniform(2, 9)
    return np.asarray(3 * np.exp(-((np.log(since) / random.uniform(0.25, 0.5)) ** 2) / 2))


def draw_curves(random: Generator) -> Curves:
    cases = np.concatenate([_run_icv(random), _run_henon(random), _run_mitigation(random)])
    logs = np.log(np.maximum(cases, 1e-30))
    logs -= 6 * np.linspace(0, 1, CURVE_DAYS) ** 6  # Whatever is left dies out before the curve ends.
    return Curves(logs - logs.max(axis=1, keepdims=True))


def _draw_control(random: Generator) -> Floats:
    """Days x curves: the share of transmission that is left as measures take hold, at once or slowly."""
    shape = (CURVES_PER_MAP,)
    since = np.arange(CURVE_DAYS)[:, None] - log_uniform(random, 20, 150, shape)
    taken = (1 + np.tanh(since / log_uniform(random, 3, 40, shape))) / 2
    return np.asarray(1 - random.uniform(0.3, 0.85, shape) * taken)


def _run_icv(random: Generator) -> Floats:
    shape = (CURVES_PER_MAP,)
    rates = Rates(
        incubation_rate=1 / random.uniform(2, 8, shape),
        recovery_rate=1 / random.uniform(3, 8, shape),
        vaccination_rate=0.004 * random.random(shape) ** 3,
        vaccination="proportional",
    )
    beta, seeds = (
        rates.recovery_rate * log_uniform(random, 1.4, 4, shape),
        log_uniform(random, 1e-7, 1e-4, shape),
    )
    state: State = (seeds, seeds, 0 * seeds)
    infected = []
    for left in _draw_control(random):
        state = icv.step(state, icv.with_transmission_rate(rates, beta * left))
        infected.append(state[0])
    return np.array(infected).T


def _run_henon(random: Generator) -> Floats:
    """Quarantine levels these curves off, so they have a plateau before they fall."""
    shape = (CURVES_PER_MAP,)
    rates = Rates(
        contact_rate=random.uniform(0.15, 0.45, shape),
        asymptomatic_share=random.uniform(0.2, 0.7, shape),
        conversion=0,
        delay_weight=random.uniform(0, 0.5, shape),
        symptomatic_infectiousness=1,
        asymptomatic_quarantine=1,
        symptomatic_quarantine=log_uniform(random, 2, 200, shape),
    )
    removal, seeds = random.uniform(0.4, 0.8, shape), log_uniform(random, 1e-7, 1e-4, shape)
    state: State = (seeds,) * 4
    symptomatic = []
    for left in _draw_control(random):
        rates.asymptomatic_removal = rates.symptomatic_removal = np.minimum(removal / left, 2)
        state = henon.step(state, rates)
        symptomatic.append(state[1])
    return np.array(symptomatic).T


def _run_mitigation(random: Generator) -> Floats:
    """Each fortnight, g takes the contagion number a part of the way to one at which the outbreak fades."""
    shape = (CURVES_PER_MAP,)
    kept, final = random.uniform(0.5, 0.92, shape), random.uniform(0.6, 1.2, shape)
    rates = Rates(removal=0.39, population=1, g=[kept, (1 - kept) * final])
    state: State = (log_uniform(random, 1e-4, 1e-2, shape), random.uniform(2.2, 4, shape))
    logs = []
    for _ in range(CURVE_DAYS // 14 + 1):
        logs.append(np.log(np.maximum(state[0], 1e-30)))
        state = mitigation.step(state, rates)
    fortnights = np.arange(CURVE_DAYS) / 14
    return np.exp([np.interp(fortnights, np.arange(len(logs)), curve) for curve in np.array(logs).T])


def simulate_onset(random: Generator, curves: Curves) -> Floats:
    """Regions x days: one outbreak from its first case. It may double in two weeks, or in little over a day."""
    quicker = int(random.choice([1, 1, 2, 3]))
    starts = log_uniform(random, 1, 20) * np.abs(random.normal(0, 1, REGIONS))
    long_rises = Curves(curves.logs[curves.logs[:, 0] < -LEAST_ONSET_RISE])
    cases = long_rises.place(random, starts, CURVE_DAYS * quicker)[:, ::quicker] + 1e-12
    return cases * np.exp(log_uniform(random, 0.05, 0.5) * wander_daily(random, cases.shape, 6, 1.5))


def simulate_outbreaks(random: Generator, curves: Curves) -> Floats:
    """Regions x days: a few outbreaks that reach some regions or all, over a low background or none."""
    days = 365 * int(random.integers(1, 4))
    cases = sometimes(random, 0.55) * log_uniform(random, 1e-3, 0.1) * np.ones((REGIONS, days))
    for _ in range(random.integers(1, 2 + days // 365)):
        starts = random.uniform(-30, days - 100) + log_uniform(random, 3, 80) * random.normal(0, 1, REGIONS)
        sizes = np.exp(random.normal(0, random.uniform(0.2, 1.3), (REGIONS, 1)) + random.normal(0, 0.7))
        reached = sometimes(random, random.uniform(0.4, 1.6), (REGIONS, 1))
        cases += sizes * reached * curves.place(random, starts, days)
    return cases * np.exp(log_uniform(random, 0.03, 0.4) * wander_daily(random, cases.shape, 6, 1.5))
