"""The PI controller that steers a SIR model along the cases of all regions at once."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from models.forecasting.methods.permissiveness.parameters import ControllerParameters
from models.types import Floats

LOG_OFFSET = 0.1  # These cases a day are added to keep a logarithm finite at zero.
MOST_INFECTED = 1e18  # This binds only without a population, when nothing else stops exponential growth.


class SirState(NamedTuple):
    """The model at the end of a day, by region. S is infinite where the population is unknown."""

    permissiveness: Floats
    susceptible: Floats
    infected: Floats
    removed: Floats
    error: Floats


def steer(
    targets: Iterable[Floats],
    populations: Floats,
    parameters: ControllerParameters,
    gains: Floats | None = None,
    first_infected: Floats | None = None,
) -> Iterator[SirState]:
    """The model at the end of each day, as I is steered along that day's targets.

    Each day's v is kp times the last error plus ki times the summed errors, kept within 0 and 1. So v is the share
    of normal transmission that would explain the cases. `gains` (2 x regions) gives each region its own kp and ki.
    With `first_infected`, I starts there, and v at the value that holds it steady.

    Source: Febres and Gershenson (2022). docs/departures.md lists where this departs from the paper.
    """
    kp, ki = (parameters.proportional_gain, parameters.integral_gain) if gains is None else gains
    most_integral = 1 / np.maximum(ki, 1e-12)  # This sum of errors alone gives v = 1.
    zeros = np.zeros(len(populations))
    people = np.where(np.isnan(populations), np.inf, populations)
    day = SirState(zeros, people, zeros + parameters.initial_infected, zeros, zeros)
    integral = zeros
    if first_infected is not None:
        day = day._replace(infected=np.maximum(first_infected, day.infected))
        integral = zeros + most_integral * min(parameters.recovery_rate / parameters.transmission_rate, 1)
    added: deque[Floats] = deque()
    for target in targets:
        day = advance(day, _clip(kp * day.error + ki * integral, 1), people, parameters, target)
        kept = integral - added.popleft() if len(added) == parameters.integral_days else integral
        integral = _clip(kept + day.error, most_integral) if parameters.anti_windup else kept + day.error
        if parameters.integral_days:
            added.append(integral - kept)
        yield day


def advance(
    day: SirState,
    permissiveness: Floats,
    people: Floats,
    parameters: ControllerParameters,
    target: Floats | None = None,
) -> SirState:
    """The SIR model one day later. `people` is infinite where unknown, which leaves S undepleted."""
    share = np.divide(day.susceptible, people, out=np.ones(len(people)), where=people < np.inf)
    flow = np.minimum(parameters.transmission_rate * permissiveness * day.infected * share, day.susceptible)
    recovered = parameters.recovery_rate * day.infected
    infected = np.minimum(
        np.maximum(day.infected + flow - recovered, parameters.least_infected), MOST_INFECTED
    )
    error = day.error if target is None else _measure_error(target, infected, parameters)
    return SirState(permissiveness, day.susceptible - flow, infected, day.removed + recovered, error)


def _clip(values: Floats, most: Floats | float) -> Floats:
    # This is several times quicker than np.clip on short arrays.
    return np.minimum(np.maximum(values, 0), most)


def _measure_error(target: Floats, infected: Floats, parameters: ControllerParameters) -> Floats:
    if parameters.error == "log":
        return np.log((target + LOG_OFFSET) / (infected + LOG_OFFSET))
    if parameters.error == "relative":
        return (target - infected) / np.maximum(np.maximum(target, infected), 1)
    return target - infected


def moving_mean(values: Floats, days: int) -> Floats:
    """D, the mean of the last `days`, floored at 0. Missing days and days before the series count as 0."""
    sums = np.where(np.isnan(values), 0.0, values)
    np.cumsum(sums, axis=1, out=sums)
    means = sums.copy()
    means[:, days:] -= sums[:, :-days]
    means /= days
    return np.maximum(means, 0, out=means)
