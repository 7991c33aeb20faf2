"""Deaths and vaccination scenarios of the I-C-V map."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models.maps.analyses.outbreaks import SignatureOptions, find_signature, find_signatures
from models.maps.contract import System, analysis
from models.maps.icv.thresholds import LAST_DAYS, Share, finite_mean
from models.maps.orbits import simulate_orbit
from models.maps.results import Curve, Result, Series
from models.nulls import to_nullable
from models.step_rates import MAX_STEPS, require
from models.types import Floats, Input

VaccinationRule = Literal["constant", "proportional"]
VACCINATION_RULES: tuple[VaccinationRule, ...] = ("constant", "proportional")
Totals = Annotated[list[Annotated[float, Field(ge=0, le=1e12)]], Field(max_length=MAX_STEPS)]


CURVE_POINTS = 41  # Set by judgement: enough to draw a smooth curve of final sizes.


class DeathOptions(Input):
    steps: int = Field(300, ge=1, le=MAX_STEPS)
    initial_deaths: Share | None = Field(
        None, description="D0: the share dead on day 0, for D0 + mu (C - C0)."
    )
    observed_deaths: Totals = Field([], description="Running totals, one a day.")
    observed_cumulative: Totals = Field([], description="Running totals of cases, in the same unit.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        same = len(self.observed_deaths) == len(self.observed_cumulative)
        require(same, "observed_deaths and observed_cumulative must be equally long.")
        return self


class Deaths(Result):
    deaths: Series = Field(description="mu C, or D0 + mu (C - C0).")
    daily_deaths: Series = Field(description="From each day to the next.")
    observed_ratio: Series
    observed_ratio_of_last_90_days: float | None
    left_domain_at: int | None


class ScenarioOptions(SignatureOptions):
    vaccination_rates: list[Share] = Field([0, 0.001, 0.01], min_length=1, max_length=10)
    initial_deaths: Share | None = Field(
        None, description="D0: the share dead on day 0, for D0 + mu (C - C0)."
    )


class VaccinationOutcome(Result):
    vaccination: VaccinationRule
    vaccination_rate: float
    final_cumulative: float
    final_vaccinated: float
    final_deaths: float
    peak: float
    peak_step: int
    end_step: int | None = Field(description="The first day after the peak with I below the threshold.")
    left_domain_at: int | None


class VaccinationScenarios(Result):
    scenarios: list[VaccinationOutcome]
    final_cumulative_by_rate: dict[VaccinationRule, Curve]
    final_cumulative_by_immune: Curve = Field(
        description="Against C + V on day 0, raised by vaccinating before."
    )


def death_toll(cumulative: Floats, fatality_ratio: float, initial: float | None) -> Floats:
    """Total deaths: the paper's mu C, or D0 + mu (C - C0) to go on from the `initial` deaths D0."""
    deaths: Floats = fatality_ratio * cumulative
    return deaths if initial is None else initial + deaths - deaths[0]


@analysis("deaths", example={"steps": 10})
def deaths(system: System, options: DeathOptions) -> Deaths:
    """Deaths along the orbit, and the ratio of observed deaths to observed cases if those are given."""
    path = simulate_orbit(system, options.steps)
    toll = death_toll(path.in_domain[1], system.rates().fatality_ratio, options.initial_deaths)
    ratio = np.divide(options.observed_deaths, options.observed_cumulative)
    return Deaths(
        deaths=to_nullable(toll),
        daily_deaths=to_nullable(np.diff(toll)),
        observed_ratio=to_nullable(ratio),
        observed_ratio_of_last_90_days=finite_mean(ratio[-LAST_DAYS:]),
        left_domain_at=path.left_domain_at,
    )


def _simulate_vaccination(
    system: System, rule: VaccinationRule, rate: float, options: ScenarioOptions
) -> VaccinationOutcome:
    found = find_signature(system.with_parameters(vaccination=rule, vaccination_rate=float(rate)), options)
    ends = np.array([system.start[1], found.final["cumulative"]])
    return VaccinationOutcome(
        vaccination=rule,
        vaccination_rate=rate,
        final_cumulative=ends[-1],
        final_vaccinated=found.final["vaccinated"],
        final_deaths=death_toll(ends, system.rates().fatality_ratio, options.initial_deaths)[-1],
        peak=found.peak.value,
        peak_step=found.peak.step,
        end_step=found.end_step,
        left_domain_at=found.left_domain_at,
    )


@analysis("vaccination-scenarios", example={"preset": "germany-projection"})
def vaccination_scenarios(system: System, options: ScenarioOptions) -> VaccinationScenarios:
    """Final size, deaths, peak and end of the outbreak at several vaccination rates under both rules, and
    the final size as a curve over the rate and over the share immune at the start."""

    def final_size(x: Floats, many: System) -> Curve:
        return Curve(x=x.tolist(), y=find_signatures(many, options).final["cumulative"])

    infected, cumulative, vaccinated = system.start
    rates = np.linspace(0, max(options.vaccination_rates) or 0.01, CURVE_POINTS)
    before = np.linspace(vaccinated, 1 - cumulative, CURVE_POINTS)[:-1]
    return VaccinationScenarios(
        scenarios=[
            _simulate_vaccination(system, rule, rate, options)
            for rule in VACCINATION_RULES
            for rate in options.vaccination_rates
        ],
        final_cumulative_by_rate={
            rule: final_size(rates, system.with_parameters(vaccination=rule, vaccination_rate=rates))
            for rule in VACCINATION_RULES
        },
        final_cumulative_by_immune=final_size(
            cumulative + before, system.with_start(infected, cumulative, before)
        ),
    )
