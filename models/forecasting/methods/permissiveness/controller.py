"""The PI controller that steers a SIR model along the cases of all regions at once."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from models.forecasting.methods.permissiveness.parameters import Parameters
from models.types import Floats

LOG_OFFSET = 0.1  # cases a day, which keeps the log error finite at zero


class Day(NamedTuple):
    """The model at the end of a day, by region. S is infinite where the population is unknown."""

    permissiveness: Floats
    susceptible: Floats
    infected: Floats
    removed: Floats
    error: Floats


def steer(
    targets: Iterable[Floats],
    populations: Floats,
    parameters: Parameters,
    gains: Floats | None = None,
    opening: Floats | None = None,
) -> Iterator[Day]:
    """One `Day` for each day's targets.

    `gains` (2 x regions) gives each region its own kp and ki. With `opening`, I starts there and at rest.
    """
    kp, ki = (parameters.proportional_gain, parameters.integral_gain) if gains is None else gains
    most = 1 / np.maximum(ki, 1e-12)
    zeros = np.zeros(len(populations))
    people = np.where(np.isnan(populations), np.inf, populations)
    day = Day(zeros, people, zeros + parameters.initial_infected, zeros, zeros)
    total = zeros
    if opening is not None:
        day = day._replace(infected=np.maximum(opening, day.infected))
        total = zeros + most * min(parameters.recovery_rate / parameters.transmission_rate, 1)
    added: deque[Floats] = deque()
    for target in targets:
        day = advance(day, _within(kp * day.error + ki * total, 1), people, parameters, target)
        kept = total - added.popleft() if len(added) == parameters.integral_days else total
        total = _within(kept + day.error, most) if parameters.anti_windup else kept + day.error
        if parameters.integral_days:
            added.append(total - kept)
        yield day


def advance(
    day: Day, permissiveness: Floats, people: Floats, parameters: Parameters, target: Floats | None = None
) -> Day:
    """One day of the SIR model. `people` is infinite where unknown, which leaves S undepleted."""
    share = np.divide(day.susceptible, people, out=np.ones(len(people)), where=people < np.inf)
    flow = np.minimum(parameters.transmission_rate * permissiveness * day.infected * share, day.susceptible)
    recovered = parameters.recovery_rate * day.infected
    # The ceiling binds only without a population, when nothing else stops exponential growth.
    infected = np.minimum(np.maximum(day.infected + flow - recovered, parameters.least_infected), 1e18)
    error = day.error if target is None else _error(target, infected, parameters)
    return Day(permissiveness, day.susceptible - flow, infected, day.removed + recovered, error)


def _within(values: Floats, most: Floats | float) -> Floats:
    # Several times quicker than np.clip on short arrays.
    return np.minimum(np.maximum(values, 0), most)


def _error(target: Floats, infected: Floats, parameters: Parameters) -> Floats:
    if parameters.error == "log":
        return np.log((target + LOG_OFFSET) / (infected + LOG_OFFSET))
    if parameters.error == "relative":
        return (target - infected) / np.maximum(np.maximum(target, infected), 1)
    return target - infected


def moving_mean(values: Floats, days: int) -> Floats:
    """D: missing days and days before the series count as 0, and the mean is floored at 0."""
    sums = np.cumsum(np.nan_to_num(values), axis=1)
    sums[:, days:] -= sums[:, :-days].copy()
    return np.maximum(sums / days, 0)
