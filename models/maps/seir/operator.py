"""SEIR as a quadratic stochastic operator, and its state recovered from the removed alone."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from models.errors import CasecastError
from models.maps.contract import ROUNDING, NoOptions, Rates, System, analysis
from models.maps.orbits import simulate_unchecked
from models.maps.results import Result
from models.maps.seir.rule import STATES, SUM_TOLERANCE, SeirRates
from models.types import Floats, Input


class Operator(Result):
    states: list[str] = Field(description="The order of each index.")
    coefficients: list[list[list[float]]] = Field(description="P[i][j][k], with s'_k = sum of P s_i s_j.")
    non_negative: bool
    sums_to_one: bool = Field(description="Over k, for every i and j.")
    is_stochastic: bool


class RemovedOptions(Input):
    removed: list[Annotated[float, Field(ge=0, le=1)]] | None = Field(
        None, min_length=4, max_length=4, description="v on four days in a row. Default: from the orbit."
    )
    at_step: int = Field(100, ge=0, le=9000, description="The first of those days, if taken from the orbit.")


class Reconstruction(Result):
    removed: list[float]
    state: dict[str, float] = Field(description="On the first of the four days.")
    total: float = Field(description="Of the four shares: 1 if the values come from this map.")
    predicted_fourth: float = Field(
        description="The last value, from the first three by the recurrence in v."
    )
    consistent: bool = Field(description="Whether the shares are non-negative and sum to 1, to within 1e-6.")


def coefficients(rates: Rates) -> Floats:
    """The P[i][j][k] of the paper's form s'_k = sum of P[i][j][k] s_i s_j, symmetric in i and j.

    A linear flow from state i is made quadratic by multiplying it by the sum of the shares, which is 1.
    """
    a, b, beta = rates.incubation_rate, rates.recovery_rate, rates.transmission_rate
    linear = np.array([[1, 0, 0, 0], [0, 1 - a, a, 0], [0, 0, 1 - b, b], [0, 0, 0, 1]])
    table = np.repeat(linear[:, None, :], 4, axis=1)
    for source, strength in ((1, beta * rates.exposed_infectiousness), (2, beta)):
        table[0, source, :2] += (-strength, strength)
    return np.asarray((table + table.swapaxes(0, 1)) / 2)


@analysis("operator", parameters=SeirRates)
def operator(system: System, options: NoOptions) -> Operator:
    """The 4 x 4 x 4 coefficients of the operator, and whether they are stochastic. Alone among the analyses
    it accepts transmission_rate * exposed_infectiousness above 1, to show what then fails."""
    table = coefficients(system.rates())
    non_negative, sums = bool(table.min() >= -ROUNDING), bool(np.allclose(table.sum(axis=2), 1))
    return Operator(
        states=list(STATES),
        coefficients=table.tolist(),
        non_negative=non_negative,
        sums_to_one=sums,
        is_stochastic=non_negative and sums,
    )


@analysis("reconstruction")
def reconstruction(system: System, options: RemovedOptions) -> Reconstruction:
    """The whole state from the removed share on four days in a row. Third differences amplify noise, so this
    checks consistency and is no use on raw data."""
    rates = system.rates()
    a, b, beta = rates.incubation_rate, rates.recovery_rate, rates.transmission_rate
    # Solving the step for u, y and x in turn gives each from differences of the one before, starting at v.
    v = options.removed or simulate_unchecked(system, options.at_step + 3)[3, -4:].tolist()
    u = [(after - before) / b for before, after in pairwise(v)]
    y = [(after - (1 - b) * before) / a for before, after in pairwise(u)]
    force = beta * (u[0] + rates.exposed_infectiousness * y[0])
    if force == 0:
        raise CasecastError(
            "not_identifiable",
            "Nobody is being infected on these days, so they say nothing about the susceptible. "
            "Use days on which the removed share rises.",
            field="removed",
        )
    state = ((y[1] - (1 - a) * y[0]) / force, y[0], u[0], v[0])
    on_simplex = system.with_start(1 - sum(state[1:]), *state[1:])
    return Reconstruction(
        removed=v,
        state=system.named(state),
        total=sum(state),
        predicted_fourth=simulate_unchecked(on_simplex, 3)[3, -1],
        consistent=abs(sum(state) - 1) < SUM_TOLERANCE and min(state) > -SUM_TOLERANCE,
    )
