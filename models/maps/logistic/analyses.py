"""Analyses particular to the modified logistic map."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from models.maps.analyses.stability import UNIT_CIRCLE_TOLERANCE
from models.maps.contract import NoOptions, System, analysis
from models.maps.logistic.estimates import (
    MEXICO_CASES,
    MEXICO_DEATHS,
    contagion_numbers,
    death_ratios,
    fit_contagion_and_population,
)
from models.maps.logistic.rule import domain_end
from models.maps.results import Result, Series
from models.nulls import to_nullable
from models.types import Input

RegimeName = Literal["dies-out", "settles", "overshoots", "cycles-or-chaos"]
Count = Annotated[float, Field(ge=0, le=1e12)]

# The largest growth factor of each regime.
REGIMES: tuple[tuple[float, RegimeName, str], ...] = (
    (1, "dies-out", "The infection dies out."),
    (2, "settles", "The infection tends to its endemic level, from one side after the first step."),
    (3, "overshoots", "The infection tends to its endemic level, overshooting it on alternate sides."),
    (4, "cycles-or-chaos", "Both fixed points repel, so the infection cycles or is chaotic."),
)


class Regime(Result):
    regime: RegimeName
    description: str
    growth: float = Field(description="r = R - alpha - beta, which is also the multiplier at zero.")
    threshold: float = Field(description="The contagion number above which infection grows.")
    hyperbolic: bool = Field(description="False at r = 1 and r = 3, where the multiplier decides nothing.")
    domain_end: float
    hump_height: float
    endemic_level: float | None
    endemic_multiplier: float | None


class SeriesOptions(Input):
    cases: list[Count] | None = Field(
        None, min_length=4, max_length=2000, description="One value a step. Default: the paper's series."
    )
    deaths: list[Count] | None = Field(
        None, max_length=2000, description="For the same steps, from the first."
    )


class Estimates(Result):
    contagion_number: float
    population: float = Field(description="An effective size, which absorbs under-reporting.")
    rmse: float = Field(description="Of the predictions one step ahead.")
    rmse_of_no_change: float
    mean_death_ratio: float | None
    median_death_ratio: float | None
    contagion_numbers: Series = Field(description="The R of each step, for `population` if that is not 1.")


@analysis("regime")
def regime(system: System, options: NoOptions) -> Regime:
    """Which of the four regimes holds, with the domain, the hump's height and the endemic level."""
    rates = system.rates()
    growth = rates.growth
    _, name, description = next(row for row in REGIMES if growth <= row[0] + UNIT_CIRCLE_TOLERANCE)
    endemic = name != "dies-out"
    return Regime(
        regime=name,
        description=description,
        growth=growth,
        threshold=1 + rates.recovery_rate + rates.death_rate,
        hyperbolic=min(abs(growth - 1), abs(growth - 3)) > UNIT_CIRCLE_TOLERANCE,
        domain_end=domain_end(rates),
        hump_height=growth * domain_end(rates) / 4,
        endemic_level=(growth - 1) / rates.crowding if endemic else None,
        endemic_multiplier=2 - growth if endemic else None,
    )


@analysis("estimates")
def estimates(system: System, options: SeriesOptions) -> Estimates:
    """The contagion number, effective population and death ratio of a series given in the request.
    The data cannot tell the contagion number from the removal rates, which are taken from `parameters`."""
    rates = system.rates()
    removal = rates.recovery_rate + rates.death_rate
    cases = np.array(options.cases or MEXICO_CASES)
    ratios = death_ratios(cases, np.array(options.deaths or ([] if options.cases else MEXICO_DEATHS)))
    contagion, population = fit_contagion_and_population(cases, removal)
    fitted = system.with_parameters(contagion_number=contagion, population=population)
    (predicted,) = system.map.rule.step((cases[:-1],), fitted.rates())
    return Estimates(
        contagion_number=contagion,
        population=population,
        rmse=np.sqrt(np.mean((predicted - cases[1:]) ** 2)),
        rmse_of_no_change=np.sqrt(np.mean(np.diff(cases) ** 2)),
        mean_death_ratio=ratios.mean() if ratios.size else None,
        median_death_ratio=np.median(ratios) if ratios.size else None,
        contagion_numbers=to_nullable(
            contagion_numbers(cases, removal, population if rates.population == 1 else rates.population)
        ),
    )
