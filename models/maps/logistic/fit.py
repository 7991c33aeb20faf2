"""Fitting the logistic map to fortnights, by regressing each on the one before."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from models.errors import CasecastError, Notice
from models.maps.fitting.active import find_active_cases
from models.maps.fitting.contract import Curves, Errors, Fit, Fitter, Observable, Onward
from models.maps.fitting.daily_counts import DailyCounts
from models.maps.fitting.diagnostics import build_curves, measure_errors
from models.maps.fitting.uncertainty import build_estimate, standard_errors
from models.maps.fitting.waves import find_first_case
from models.maps.logistic.estimates import death_ratios, fit_contagion_and_population
from models.step_rates import require
from models.types import Floats, Input, Ints

FORTNIGHT = 14
MIN_FORTNIGHTS = 5
PAPER_DEATH_RATE = 0.19


class RemovalFitParameters(Input):
    recovery_rate: float = Field(
        0.2, gt=0, lt=1, description="alpha, held: chance of recovery in a fortnight."
    )
    death_rate: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="beta, held. Default: the mean of deaths / cases, or without deaths 0.19.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self.recovery_rate + (self.death_rate or 0) < 1, "recovery_rate + death_rate < 1 must hold.")
        return self


@dataclass(frozen=True)
class Fortnights:
    """Counted back from the last day, so that projections start from the latest data."""

    counts: DailyCounts
    last_days: Ints
    infected: Floats  # daily means
    observable: Observable
    measures: list[str]
    rates: dict[str, float]  # recovery and death
    figures: dict[str, float | None]
    warnings: list[Notice]

    @property
    def removal(self) -> float:
        return sum(self.rates.values())

    def compare_curves(self, predicted: Floats, **observed: Floats) -> tuple[Errors, Curves]:
        """`predicted` has every fortnight but the first, each from the one before."""
        fitted = {str(self.observable): np.append(np.nan, predicted)}
        curves = build_curves(
            self.counts, self.last_days, {self.observable: self.infected, **observed}, fitted
        )
        return measure_errors(self.infected[1:], predicted), curves


def to_fortnights(counts: DailyCounts, parameters: RemovalFitParameters) -> Fortnights:
    window = counts.window(find_first_case(counts))
    count = (window.stop - window.start) // FORTNIGHT
    if count < MIN_FORTNIGHTS:
        raise CasecastError(
            "too_short",
            f"The map steps by fortnights, and a fit needs {MIN_FORTNIGHTS} of them but has {count}. "
            "Give an earlier start or a later end, or fit a daily map.",
        )

    def means(daily: Floats) -> Floats:
        return np.asarray(daily[-count * FORTNIGHT :].reshape(count, FORTNIGHT).mean(axis=1))

    active, deaths = (
        find_active_cases(counts, window.start),
        counts.related_if_complete("deaths", window.start),
    )
    infected = means(counts.new if active.values is None else active.values)
    if not infected[1:].max() > 0:
        raise CasecastError(
            "no_cases", "The region has no cases after the first fortnight, so nothing to fit."
        )
    ratios = np.zeros(0)
    if deaths is not None:
        ratios = death_ratios(means(counts.new), means(np.diff(deaths, prepend=np.nan).clip(0)))
        ratios = ratios.clip(max=1)  # a fortnight with hardly any cases must not decide the mean
    death_rate = parameters.death_rate
    if death_rate is None:
        death_rate = float(ratios.mean()) if ratios.size else PAPER_DEATH_RATE
    if parameters.recovery_rate + death_rate >= 1:
        raise CasecastError(
            "outside_domain",
            f"recovery_rate + death_rate < 1 must hold, but death_rate comes to {death_rate:.2f}. "
            "Give a lower one.",
        )
    return Fortnights(
        counts,
        counts.days - 1 - FORTNIGHT * np.arange(count)[::-1],
        infected,
        "new_cases" if active.values is None else "active",
        active.measures,
        {"recovery_rate": parameters.recovery_rate, "death_rate": death_rate},
        {
            "mean_death_ratio": float(ratios.mean()) if ratios.size else None,
            "median_death_ratio": float(np.median(ratios)) if ratios.size else None,
            "rmse_of_no_change": float(np.sqrt(np.mean(np.diff(infected) ** 2))),
        },
        active.warnings,
    )


def fit(counts: DailyCounts, parameters: RemovalFitParameters) -> Fit:
    data = to_fortnights(counts, parameters)
    contagion, population = fit_contagion_and_population(data.infected, data.removal)
    now = data.infected[:-1]
    predicted = now * (contagion - data.removal - contagion * now / population)
    slopes = np.column_stack([now * (1 - now / population), contagion * (now / population) ** 2])
    parameter_errors = standard_errors(slopes, predicted - data.infected[1:])
    errors, curves = data.compare_curves(predicted)
    resolved = {"contagion_number": contagion, "population": population, **data.rates}
    held = Notice(
        "held_parameters",
        "The data fix only contagion_number - recovery_rate - death_rate and contagion_number / population, "
        "so the two rates are held. The population is an effective size that absorbs under-reporting. The "
        "fitted curve predicts each fortnight from the one before: left to itself, a constant contagion "
        "number gives no separate waves.",
    )
    return Fit(
        first_date=curves.dates[0],
        last_date=curves.dates[-1],
        observable=data.observable,
        measures=data.measures,
        parameters=resolved,
        initial={"infected": data.infected[0]},
        scale=1,
        estimates=[
            build_estimate(
                "contagion_number", contagion, parameter_errors[0], (data.removal, 4 + data.removal)
            ),
            build_estimate("population", population, parameter_errors[1], (0, np.inf)),
        ],
        held=list(data.rates),
        errors=errors,
        figures={"growth": contagion - data.removal, **data.figures},
        warnings=[*data.warnings, held],
        onward=Onward(parameters=resolved, initial={"infected": data.infected[-1]}),
        curves=curves,
    )


def convert_to_people(fitted: Fit, parameters: Input, orbit: Floats) -> dict[str, Floats]:
    """The daily mean of each fortnight."""
    return {fitted.observable: orbit[0]}


FITTER = Fitter(RemovalFitParameters, fit, convert_to_people)
