"""A region's daily counts as fortnights, to which the logistic and mitigation maps are fitted."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from models.errors import CasecastError, Notice
from models.maps.fitting.active import find_active_cases
from models.maps.fitting.contract import Errors, FitCurves, Observable
from models.maps.fitting.daily_counts import DailyCounts
from models.maps.fitting.diagnostics import build_curves, measure_errors
from models.maps.fitting.waves import find_first_case
from models.maps.logistic.estimates import death_ratios
from models.step_rates import require
from models.types import Floats, Input, Ints

FORTNIGHT = 14
MIN_FORTNIGHTS = 5  # Set by judgement: four steps for the regression's two coefficients.
PAPER_DEATH_RATE = 0.19  # The paper's mean of deaths / cases in the State of Mexico.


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
    """Fortnights are counted back from the last day, so that projections start from the latest data."""

    counts: DailyCounts
    last_days: Ints
    infected: Floats  # the daily mean of each fortnight
    observable: Observable
    measures: list[str]
    rates: dict[str, float]  # recovery and death
    figures: dict[str, float | None]
    warnings: list[Notice]

    @property
    def removal(self) -> float:
        return sum(self.rates.values())

    def compare_curves(self, predicted: Floats, **observed: Floats) -> tuple[Errors, FitCurves]:
        """The errors and curves of `predicted`, which has every fortnight but the first."""
        fitted = {str(self.observable): np.append(np.nan, predicted)}
        curves = build_curves(
            self.counts, self.last_days, {self.observable: self.infected, **observed}, fitted
        )
        return measure_errors(self.infected[1:], predicted), curves


def to_fortnights(counts: DailyCounts, parameters: RemovalFitParameters) -> Fortnights:
    """The fortnightly means of active cases, or else of new cases, with the removal rates to hold."""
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

    active = find_active_cases(counts, window.start)
    deaths = counts.related_if_complete("deaths", window.start)
    infected = means(counts.new if active.values is None else active.values)
    if not infected[1:].max() > 0:
        raise CasecastError(
            "no_cases", "The region has no cases after the first fortnight, so nothing to fit."
        )
    ratios = np.zeros(0)
    if deaths is not None:
        ratios = death_ratios(means(counts.new), means(np.diff(deaths, prepend=np.nan).clip(0)))
        ratios = ratios.clip(max=1)  # A fortnight with hardly any cases must not decide the mean.
    death_rate = _choose_death_rate(parameters, ratios)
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


def _choose_death_rate(parameters: RemovalFitParameters, ratios: Floats) -> float:
    """The given rate, or else the mean of the fortnights' deaths per case, or else the paper's."""
    death_rate = parameters.death_rate
    if death_rate is None:
        death_rate = float(ratios.mean()) if ratios.size else PAPER_DEATH_RATE
    if parameters.recovery_rate + death_rate >= 1:
        raise CasecastError(
            "outside_domain",
            f"recovery_rate + death_rate < 1 must hold, but death_rate comes to {death_rate:.2f}. "
            "Give a lower one.",
        )
    return death_rate
