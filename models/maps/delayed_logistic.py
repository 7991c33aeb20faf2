"""The delayed logistic map of Pal and Bhattacharjee, and its route to chaos by period doubling."""

from typing import Literal

from pydantic import Field

from models.maps.analyses import COBWEB, FOR_RECURRENT_MAPS
from models.maps.analyses.cascades import FEIGENBAUM, find_loss_of_stability, find_onset_of_chaos
from models.maps.contract import (
    Defaults,
    Description,
    Initial,
    Map,
    MapInputs,
    Matrix,
    NoOptions,
    Preset,
    Rates,
    Rule,
    State,
    System,
    analysis,
)
from models.maps.henon.rule import CITATION, DelayWeight, PreviousShare
from models.maps.results import Result
from models.maps.roots import find_real_roots
from models.types import Input

DOUBLINGS = 6  # Set by judgement. The onset of chaos is extrapolated from the last two.


class DelayedParameters(Input):
    growth: float = Field(3.02, gt=0, le=5, description="rho: the growth factor.")
    delay_weight: DelayWeight = 0


class DelayedInitial(Initial):
    infected: float = Field(0.3, ge=0, le=1, description="u: the infected share, rescaled.")
    previous_infected: PreviousShare = None


class DelayedThresholds(Result):
    """Values of `growth`, but for `endemic_level` and `two_cycle`, which are states at the given growth."""

    outbreak: float = Field(description="Above this, the endemic point exists.")
    doublings: list[float] = Field(description="Where the period becomes 2, 4, 8 and so on; up to six.")
    complex_pair: float | None = Field(description="Where a complex pair ends the doublings, if one does.")
    onset_of_chaos: float | None = Field(description="Null if orbits leave the domain first.")
    onset_method: Literal["extrapolated-doublings", "lyapunov-scan"]
    endemic_level: float | None
    two_cycle: list[float] | None = Field(description="Its lower and its upper point.")


def step(state: State, rates: Rates) -> State:
    """u' = rho (u (1 - u) + epsilon u_ (1 - u_)), from Pal and Bhattacharjee."""
    u, u_ = state
    return rates.growth * (u * (1 - u) + rates.delay_weight * u_ * (1 - u_)), u


def jacobian(state: State, rates: Rates) -> Matrix:
    return (rates.growth * (1 - 2 * state[0]), rates.growth * rates.delay_weight * (1 - 2 * state[1])), (1, 0)


def fixed_points(system: System) -> list[State]:
    rates = system.rates()
    u = 1 - 1 / (rates.growth * (1 + rates.delay_weight))
    return [(0.0, 0.0), (u, u)] if u > 0 else [(0.0, 0.0)]


def first_doubling(e: float) -> float:
    """The rho at which the endemic point gives way to a 2-cycle, for a delay weight `e` below 1/2."""
    return (3 - e) / (1 - e * e)


def second_doubling(e: float) -> float:
    """The rho at which the 2-cycle gives way to a 4-cycle, for the delay weight `e`.

    It is the positive root of a quadratic, and 1 + sqrt(6) without delay. The paper's approximation for small
    `e` is wrong, and is not used.
    """
    terms = [
        (1 - e) * (1 - e**4),
        -2 * (1 - 2 * e + 2 * e**2 - 2 * e**3 + e**4),
        -(5 - 3 * e + 3 * e**2 + 3 * e**3),
    ]
    return float(find_real_roots(terms)[-1])


def two_cycle(rho: float, e: float) -> tuple[float, float] | None:
    """The lower and the upper point of the 2-cycle in closed form, or None before the first doubling."""
    if rho <= first_doubling(e):
        return None
    middle = (1 + 1 / (rho * (1 - e))) / 2
    half_width = (middle * (rho - first_doubling(e)) / (2 * rho)) ** 0.5
    return middle - half_width, middle + half_width


def find_cascade(system: System, e: float) -> tuple[list[float], float | None]:
    """The values of rho at which the period doubles, and the one at which a complex pair ends that, if any.

    The first two doublings have closed forms. Each later one is found by following the cycle until it loses
    its stability. The gaps shrink by about Feigenbaum's constant, so a quarter of the last gap, with a
    margin, brackets the next. From `e` = 1/2 on, a complex pair leaves the unit circle before any doubling.
    """
    if e >= 0.5:
        return [], 2 / (1 + e) + 1 / e
    found, gap = [first_doubling(e)], second_doubling(e) - first_doubling(e)
    while len(found) < DOUBLINGS:
        # Starting beside the 2-cycle keeps the orbit in the basin of the cascade.
        near = system.with_start(*(two_cycle(found[0] + gap / 10, e) or system.start))
        loss = find_loss_of_stability(near, "growth", 2 ** len(found), found[-1], found[-1] + 1.2 * gap)
        if loss is None or not loss.doubles:
            return found, loss.value if loss else None
        found.append(second_doubling(e) if len(found) == 1 else loss.value)
        gap = (found[-1] - found[-2]) / 4
    return found, None


@analysis("thresholds", example={"parameters": {"delay_weight": 0.1}})
def thresholds(system: System, options: NoOptions) -> DelayedThresholds:
    """The growth factors at which the endemic point appears, the period doubles and chaos begins."""
    rates, points = system.rates(), fixed_points(system)
    doublings, complex_pair = find_cascade(system, rates.delay_weight)
    # The gaps of a complete cascade form a geometric series, whose sum gives the onset of chaos.
    complete = len(doublings) == DOUBLINGS
    return DelayedThresholds(
        outbreak=1 / (1 + rates.delay_weight),
        doublings=doublings,
        complex_pair=complex_pair,
        onset_of_chaos=doublings[-1] + (doublings[-1] - doublings[-2]) / (FEIGENBAUM - 1)
        if complete
        else find_onset_of_chaos(system, "growth", complex_pair or doublings[-1], 4.0),
        onset_method="extrapolated-doublings" if complete else "lyapunov-scan",
        endemic_level=points[1][0] if points[1:] else None,
        two_cycle=two_cycle(rates.growth, rates.delay_weight),
    )


DELAYED_LOGISTIC = Map(
    name="delayed-logistic",
    description=Description(
        summary="The logistic map with a share of yesterday's contacts added, and its route to chaos.",
        citation=CITATION,
        equations=("u' = rho (u (1 - u) + epsilon u_ (1 - u_))",),
    ),
    rule=Rule(
        states=("infected",),
        active="infected",
        step=step,
        jacobian=jacobian,
        domain=lambda state, rates: {"infected >= 0": state[0] >= 0, "infected <= 1": state[0] <= 1},
        fixed_points=fixed_points,
        delayed=True,
    ),
    inputs=MapInputs(
        parameters=DelayedParameters,
        initial=DelayedInitial,
        presets={
            name: Preset(summary, {"growth": growth, "delay_weight": 0.1})
            for name, growth, summary in (
                ("two-cycle", 3.02, "A cycle of two days."),
                ("four-cycle", 3.42, "A cycle of four days."),
                ("eight-cycle", 3.48, "A cycle of eight days, which the paper calls one of four."),
                ("chaos", 3.68, "Chaos."),
            )
        },
    ),
    defaults=Defaults(sweeps={"growth": (2.5, 4), "delay_weight": (0, 0.9)}, steps=100),
    analyses=(*FOR_RECURRENT_MAPS, COBWEB, thresholds),
)
