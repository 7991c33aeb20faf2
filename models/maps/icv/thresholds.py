"""Where waves of the I-C-V map start and peak, and the transmission rate behind observed days."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models.maps.analyses.outbreaks import Signature, SignatureOptions, find_signature
from models.maps.contract import NoOptions, System, Value, analysis
from models.maps.icv import rule
from models.maps.orbits import simulate_orbit
from models.maps.results import Curve, Result, Series, curve, finite_or_none
from models.nulls import to_nullable
from models.step_rates import MAX_STEPS, require
from models.types import Floats, Input

# The paper averages beta over the first week, and beta and deaths per case over the last 90 days.
FIRST_DAYS, LAST_DAYS = 7, 90

Share = Annotated[float, Field(ge=0, le=1)]


class GrowthOptions(Input):
    steps: int = Field(300, ge=1, le=MAX_STEPS)


class GrowthRatio(Result):
    exposed_per_case: float = Field(description="Lambda on day 0.")
    growth_ratio: Series = Field(description="r = I'/I on each day.")
    peak_curve: Curve = Field(description="I against C + V where r = 1, for the rates of day 0.")
    left_domain_at: int | None


class HerdPoint(Result):
    herd_point: float = Field(description="1 - gamma/beta, or 0.")
    immune: float = Field(description="C + V at the start.")
    resists_outbreak: bool
    curve: Curve = Field(description="The herd point against the transmission rate.")


class CriticalOptions(SignatureOptions):
    steps: int = Field(365, ge=1, le=3000)
    multiples: list[Annotated[float, Field(ge=0, le=10)]] = Field(
        [0.9, 1.0, 1.1], max_length=10, description="Project at these multiples of the critical rate."
    )
    at_step: int = Field(0, ge=0, le=MAX_STEPS, description="Use the state on this day of the orbit.")


class Projection(Result):
    multiple: float
    transmission_rate: float
    states: dict[str, list[float]]
    signature: Signature


class CriticalRate(Result):
    state: dict[str, float]
    critical_rate: float | None = Field(description="Null if no transmission rate makes the infected rise.")
    critical_rate_without_infected: float | None = Field(description="gamma / (1 - C - V).")
    projections: list[Projection]
    left_domain_at: int | None = Field(description="If before `at_step`, the last state inside is used.")


class ObservedOptions(Input):
    infected: list[Share] = Field(min_length=2, max_length=MAX_STEPS, description="Observed I, one a day.")
    cumulative: list[Share] = Field(min_length=2, max_length=MAX_STEPS, description="Observed C, one a day.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(len(self.infected) == len(self.cumulative), "infected and cumulative must be equally long.")
        return self


class DailyTransmission(Result):
    transmission_rate: Series = Field(
        description="From each day to the next; null where no rate explains it."
    )
    mean_of_first_7_days: float | None
    mean_of_last_90_days: float | None


def finite_mean(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return finite_or_none(known.mean()) if known.size else None


def _herd_point(beta: Value, gamma: float) -> Value:
    """The paper's P_h = 1 - gamma / beta, or 0 if beta is at most gamma."""
    return 1 - gamma / np.maximum(beta, gamma)


@analysis("growth-ratio", example={"steps": 10})
def growth_ratio(system: System, options: GrowthOptions) -> GrowthRatio:
    """The daily growth ratio along the orbit, and the curve on which it is 1, where waves peak."""
    path, rates = simulate_orbit(system, options.steps), system.rates()
    herd = _herd_point(rates.transmission_rate, rates.recovery_rate)
    immune = np.linspace(0, herd, 21 if herd else 0)
    return GrowthRatio(
        exposed_per_case=rates.exposed_per_case,
        growth_ratio=to_nullable(rule.derived_series(system, path.in_domain)["growth_ratio"]),
        peak_curve=curve(immune, (herd - immune) / (rates.recovery_rate + rates.exposed_per_case)),
        left_domain_at=path.left_domain_at,
    )


@analysis("herd-point")
def herd_point(system: System, options: NoOptions) -> HerdPoint:
    """The immune share above which no outbreak starts, for the transmission rate of day 0 and for others."""
    rates = system.rates()
    herd, immune = _herd_point(rates.transmission_rate, rates.recovery_rate), sum(system.start[1:])
    betas = np.linspace(0, max(1.5, rates.transmission_rate), 151)
    return HerdPoint(
        herd_point=herd,
        immune=immune,
        resists_outbreak=immune > herd or rates.transmission_rate <= rates.recovery_rate,
        curve=curve(betas, _herd_point(betas, rates.recovery_rate)),
    )


@analysis("critical-rate", example={"preset": "germany-projection", "multiples": [1.1], "steps": 30})
def critical_rate(system: System, options: CriticalOptions) -> CriticalRate:
    """The smallest transmission rate at which the infected rise from a state, so the one that starts another
    wave, and projections at multiples of it."""
    path = simulate_orbit(system, options.at_step)
    state, rates = tuple(path.in_domain[:, -1].tolist()), system.rates(options.at_step)
    critical = finite_or_none(rule.find_rate_for_growth(1.0, state, rates)[0])
    susceptible, projections = 1 - state[1] - state[2], []
    for multiple in options.multiples if critical else []:
        beta = multiple * (critical or 0)
        ahead = system.with_start(*state).with_parameters(transmission_rate=beta)
        if options.at_step:
            ahead = ahead.with_parameters(vaccination_rate=rates.vaccination_rate)
        states = system.named(simulate_orbit(ahead, options.steps).values.tolist())
        signature = find_signature(ahead, options)
        projections.append(
            Projection(multiple=multiple, transmission_rate=beta, states=states, signature=signature)
        )
    return CriticalRate(
        state=system.named(state),
        critical_rate=critical,
        critical_rate_without_infected=rates.recovery_rate / susceptible if susceptible > 0 else None,
        projections=projections,
        left_domain_at=path.left_domain_at,
    )


@analysis("daily-transmission", example={"infected": [0.001, 0.0011], "cumulative": [0.02, 0.0203]})
def daily_transmission(system: System, options: ObservedOptions) -> DailyTransmission:
    """The transmission rate that takes each observed day to the next, with V as in `initial`."""
    infected, cumulative = np.array(options.infected), np.array(options.cumulative)
    betas = rule.find_daily_rates(infected, cumulative, system.start[2], system.rates())
    return DailyTransmission(
        transmission_rate=to_nullable(betas),
        mean_of_first_7_days=finite_mean(betas[:FIRST_DAYS]),
        mean_of_last_90_days=finite_mean(betas[-LAST_DAYS:]),
    )
