"""Analyses of the mitigation polynomial g, and of what it does to the infection."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from models.maps.analyses.attractors import Attractor, AttractorOptions, find_attractor
from models.maps.analyses.cycles import Cycle, CycleOptions, Cycles, find_cycles
from models.maps.analyses.long_run import LOG_OF_ZERO
from models.maps.analyses.stability import FixedPoint, describe_fixed_point
from models.maps.contract import ROUNDING, NoOptions, Rates, System, analysis
from models.maps.mitigation import rule
from models.maps.orbits import simulate_orbit
from models.maps.results import Result
from models.maps.roots import ROOT_TOLERANCE, find_real_roots
from models.types import Input

# All are set by judgement.
MAX_LINES = 200  # Limits the size of an answer, since each step back multiplies the lines.
MAX_WIDENINGS = 1000  # An interval that is still growing after this many is given up.
DATA_RANGE_TOLERANCE = 1e-9  # g may pass through the ends of the range, and then misses them by rounding.


class FixedNumber(Result):
    contagion_number: float
    slope: float


class Polynomial(Result):
    coefficients: list[float] = Field(description="Highest power first.")
    derivative: list[float]
    degree: int
    fixed_points: list[FixedNumber]
    usable_until: float = Field(description="From any larger R, the next one is outside the domain.")
    invariant_interval: list[float] | None = Field(
        description="The ends of the smallest interval that g maps into itself and that holds the initial R; "
        "null if it would leave the domain."
    )
    keeps_data_range: bool | None = Field(description="Whether g maps the range of `pairs` into itself.")


class PeriodThree(Result):
    has_period_three: bool = Field(description="If so, g has cycles of every period and is Li-Yorke chaotic.")
    cycles: list[Cycle]
    attractor: Attractor = Field(
        description="What the orbit of R does, which a repelling 3-cycle leaves open."
    )


class ManifoldOptions(Input):
    depth: int = Field(3, ge=1, le=8, description="How many steps of g to trace back.")


class StableLine(Result):
    contagion_number: float = Field(description="The line crosses N = 0 in a homoclinic point.")
    steps: int = Field(description="Steps of g that take this line to the fixed one.")


class InvariantLine(Result):
    contagion_number: float
    linear: float = Field(description="On the line, N' = linear N + quadratic N^2.")
    quadratic: float
    disease_free: FixedPoint
    unstable_manifold: Literal["infected = 0"] | None = Field(
        description="Null unless g repels and N decays."
    )
    stable_manifold: list[StableLine] = Field(description=f"For such a saddle; at most {MAX_LINES} lines.")


class InvariantSets(Result):
    axis: Literal["infected = 0"] = Field(description="Invariant for every g.")
    lines: list[InvariantLine]


class Eradication(Result):
    exponent: float | None = Field(description="Mean of ln|R - alpha - beta|; null if R leaves the domain.")
    dies_out: bool | None = Field(description="Whether small outbreaks die out.")
    weak_chaos: bool = Field(description="R is chaotic while the infection vanishes.")
    attractor: Attractor


def contagion_system(system: System) -> System:
    """The map R' = g(R) as a system of its own, which it is because R does not depend on N."""
    g = replace(
        system.map.rule,
        states=("contagion_number",),
        step=lambda state, rates: (rule.polynomial(rates.g, state[0]),),
        jacobian=lambda state, rates: ((rule.polynomial(rates.g_derivative, state[0]),),),
        domain=lambda state, rates: rule.contagion_domain(state[0], rates),
    )
    return System(replace(system.map, rule=g), system.parameters, system.start[1:])


def image_of_interval(rates: Rates, low: float, high: float) -> tuple[float, float]:
    """The least and greatest value of g from `low` to `high`. They lie at an end or where g' is zero."""
    extrema = [extremum for extremum in find_real_roots(rates.g_derivative).tolist() if low < extremum < high]
    values = [rule.polynomial(rates.g, number) for number in (low, high, *extrema)]
    return min(values), max(values)


def keeps_data_range(rates: Rates) -> bool:
    """Whether g maps the range of the pairs that it was made from into itself."""
    low, high = float(np.min(rates.pairs)), float(np.max(rates.pairs))
    lowest, highest = image_of_interval(rates, low, high)
    return low - DATA_RANGE_TOLERANCE <= lowest and highest <= high + DATA_RANGE_TOLERANCE


def find_invariant_interval(rates: Rates, number: float) -> tuple[float, float] | None:
    """The smallest interval around `number` that g maps into itself, or None if it would leave the domain.

    The interval is widened to hold its own image until that changes nothing.
    """
    low = high = number
    for _ in range(MAX_WIDENINGS):
        lowest, highest = image_of_interval(rates, low, high)
        if low - ROUNDING <= lowest and highest <= high + ROUNDING:
            return low, high
        low, high = min(low, lowest), max(high, highest)
        if low < 0 or high > 4 + rates.removal:
            break
    return None


def find_stable_lines(rates: Rates, number: float, depth: int) -> list[StableLine]:
    """The lines R = c that g sends to the fixed R `number` in at most `depth` steps, found as preimages.

    They make up the stable manifold of the saddle (0, `number`). The paper places that manifold wrongly.
    """
    steps, latest = {number: 0}, [number]
    for back in range(1, depth + 1):
        earlier = [root for target in latest for root in rule.find_intersections(rates, [target])]
        latest = [root for root in earlier if abs(root - number) > ROOT_TOLERANCE][: MAX_LINES - len(steps)]
        steps |= dict.fromkeys(latest, back)
    return [StableLine(contagion_number=line, steps=steps[line]) for line in sorted(steps)]


@analysis("polynomial")
def polynomial(system: System, options: NoOptions) -> Polynomial:
    """The polynomial g, given or made from pairs: its derivative, fixed points and where it can be used."""
    rates = system.rates()
    return Polynomial(
        coefficients=rates.g,
        derivative=rates.g_derivative,
        degree=max(len(np.trim_zeros(rates.g, "f")) - 1, 0),
        fixed_points=[
            FixedNumber(contagion_number=number, slope=rule.polynomial(rates.g_derivative, number))
            for number in rule.find_fixed_points_of_g(rates)
        ],
        usable_until=rule.usable_until(rates),
        invariant_interval=find_invariant_interval(rates, system.start[1]),
        keeps_data_range=keeps_data_range(rates) if rates.pairs else None,
    )


@analysis("polynomial-cycles", example={"period": 3, "low": 0.6, "high": 1.6})
def polynomial_cycles(system: System, options: CycleOptions) -> Cycles:
    """Every cycle of g with one period in an interval, with its multiplier."""
    return find_cycles(contagion_system(system), options)


@analysis("period-three")
def period_three(system: System, options: AttractorOptions) -> PeriodThree:
    """The 3-cycles of g beside its attractor. Neither follows from the other: the paper's g has 3-cycles,
    yet its orbits settle on a 4-cycle."""
    g = contagion_system(system)
    found = find_cycles(g, CycleOptions(period=3)).cycles
    return PeriodThree(has_period_three=bool(found), cycles=found, attractor=find_attractor(g, options))


@analysis("invariant-sets", example={"depth": 2})
def invariant_sets(system: System, options: ManifoldOptions) -> InvariantSets:
    """The invariant axis and lines, and the stable and unstable manifolds of each saddle on the axis."""
    rates, lines = system.rates(), []
    for number in rule.find_fixed_points_of_g(rates):
        saddle = abs(number - rates.removal) < 1 < abs(rule.polynomial(rates.g_derivative, number))
        lines.append(
            InvariantLine(
                contagion_number=number,
                linear=number - rates.removal,
                quadratic=-number / rates.population,
                disease_free=describe_fixed_point(system, (0.0, number)),
                unstable_manifold="infected = 0" if saddle else None,
                stable_manifold=find_stable_lines(rates, number, options.depth) if saddle else [],
            )
        )
    return InvariantSets(axis="infected = 0", lines=lines)


@analysis("eradication")
def eradication(system: System, options: AttractorOptions) -> Eradication:
    """Whether small outbreaks die out along the orbit of R, however irregular that is."""
    g = contagion_system(system)
    found = find_attractor(g, options)
    if found.left_domain_at:
        return Eradication(exponent=None, dies_out=None, weak_chaos=False, attractor=found)
    numbers = np.array(found.points["contagion_number"])
    if not found.period:
        numbers = simulate_orbit(g, options.discard + options.steps).values[0, options.discard + 1 :]
    # Near N = 0 a step multiplies N by R - alpha - beta, so the mean log of that is N's Lyapunov exponent.
    exponent = float(np.maximum(np.log(np.abs(numbers - system.rates().removal)), LOG_OF_ZERO).mean())
    dies_out = exponent < 0
    return Eradication(
        exponent=exponent, dies_out=dies_out, weak_chaos=dies_out and found.chaotic, attractor=found
    )
