"""Forecasts from the I-C-V map: the latest step of its transmission rate, run on from the observed state."""

from functools import partial

import numpy as np

from models.errors import Notice
from models.forecasting.contract import Forecaster, Prediction, Task
from models.forecasting.methods.maps.replay import (
    STEADY,
    MapMethod,
    PointForecasts,
    Windows,
    forecast_with_intervals,
)
from models.maps.icv import ICV, rule
from models.maps.icv.fit import ASSUMED_PEOPLE_PER_CASE, MAX_INFECTED_SHARE, IcvRates, held_rates
from models.types import Floats

LONGEST = 6  # blocks in the latest step
FASTEST = 0.25  # daily log growth: about that of the highest rate that the paper studies
EXHAUSTED = Notice(
    "population_exhausted",
    "The map infects nobody twice, and the cases so far come to nearly the whole population. "
    "Check the population, or use another model.",
)


def latest_line(blocks: Floats) -> tuple[Floats, Floats, Floats]:
    """The last value, slope and length of the longest straight run of log counts that ends at the origin."""
    logs, weights = np.log(blocks + 1)[:, ::-1], 1 / (STEADY**2 / 4 + 1 / (blocks + 1))[:, ::-1]
    level, slope, length = logs[:, 0].copy(), logs[:, 0] - logs[:, 1], np.full(len(logs), 2.0)
    straight = np.ones(len(logs), dtype=bool)
    for count in range(3, logs.shape[1] + 1):
        x, y = -np.arange(count), logs[:, :count]
        tilt = y @ (x - x.mean()) / (count * x.var())
        end = y.mean(axis=1) - tilt * x.mean()
        misfit = (weights[:, :count] * (y - end[:, None] - tilt[:, None] * x) ** 2).sum(axis=1)
        straight &= misfit <= 2 * (count - 2)  # twice what noise alone would leave
        level[straight], slope[straight], length[straight] = end[straight], tilt[straight], count
    return np.expm1(level).clip(0), slope, length


def project(parameters: IcvRates, windows: Windows) -> PointForecasts:
    rates, days = held_rates(parameters), windows.days
    level, slope, length = latest_line(windows.blocks)
    slowest = rule.growth_ratio((0.0, 0.0, 0.0), rates)
    growth = np.exp(np.minimum(slope / days, FASTEST)).clip(
        max(slowest, 1 - 0.9 * rates.recovery_rate) + 1e-6
    )
    today = level * growth ** ((days - 1) / 2)  # the block's value belongs to its middle
    if windows.is_level:
        active, total = today, np.maximum(windows.totals * days * rates.recovery_rate, today)
    else:  # new cases are I' - (1 - gamma) I
        active = today / days * growth / (growth - 1 + rates.recovery_rate)
        total = np.maximum(windows.totals, active)
    population = np.where(
        np.isnan(windows.populations), ASSUMED_PEOPLE_PER_CASE * (total + 1), windows.populations
    )
    state = (active / population, total / population, np.zeros(len(total)))
    # Where no rate keeps up the observed growth, the susceptible are nearly gone and the highest is used.
    beta = np.nan_to_num(rule.find_rate_for_growth(growth, state, rates), nan=rule.MAX_TRANSMISSION)
    rates = rule.with_transmission_rate(rates, np.minimum(beta, rule.MAX_TRANSMISSION))

    edges = np.round(days * np.arange(windows.ahead + 1)).astype(int)
    blocks = np.zeros((len(total), windows.ahead))
    for block, count in enumerate(np.diff(edges)):
        for _ in range(count):
            before, state = state, rule.step(state, rates)
            state = (state[0].clip(0), *state[1:])
            blocks[:, block] += state[0] / count if windows.is_level else (state[1] - before[1]).clip(0)
    blocks[total > MAX_INFECTED_SHARE * population] = np.nan
    fitted = {"transmission_rate": rates.transmission_rate, "days_at_rate": length * days}
    return PointForecasts(blocks * population[:, None], fitted)


def predict(task: Task, parameters: IcvRates) -> Prediction:
    return forecast_with_intervals(task, MapMethod(partial(project, parameters), LONGEST, 2, EXHAUSTED))


ICV_FORECASTER = Forecaster(
    ICV.name, "The I-C-V map at its latest transmission rate.", IcvRates, predict, ICV.citation
)
