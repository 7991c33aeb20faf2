"""Fitting the I-C-V map to active cases, and projecting it from the observed state."""

from dataclasses import dataclass
from datetime import date
from itertools import accumulate, pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from models.errors import CasecastError, Notice
from models.maps.contract import Rates
from models.maps.fitting.active import ActiveCases, find_active_cases, reject_active_cases
from models.maps.fitting.contract import Estimate, Fit, Fitter, Onward
from models.maps.fitting.daily_counts import DailyCounts
from models.maps.fitting.diagnostics import compare_curves
from models.maps.fitting.smoothing import centred_mean, weekly_mean
from models.maps.fitting.uncertainty import build_estimate
from models.maps.fitting.waves import epidemic_curve, find_first_case
from models.maps.icv import rule
from models.maps.icv.outcomes import death_toll
from models.maps.icv.stepped import (
    MAX_RATE_STEPS,
    RateObjective,
    SteppedRate,
    fit_stepped_rate,
    implied_cumulative,
)
from models.maps.icv.thresholds import finite_mean
from models.maps.results import finite_or_none
from models.step_rates import require
from models.types import Floats, Input, Ints

FIRST_ACTIVE = 10  # people; before that, cases are imported more than passed on
MAX_INFECTED_SHARE = 0.9  # beyond this share, no rate keeps an epidemic going
ASSUMED_PEOPLE_PER_CASE = 1000  # without a population, one this many times the cases is assumed
RECENT_EXCESS = "recent_cases_per_reported_case"
FLOOR = 0.005  # of the peak


class IcvRates(Input):
    incubation_rate: float = Field(
        1 / 3, ge=0.01, le=1, description="sigma, held: 1 / latent period in days."
    )
    recovery_rate: float = Field(
        0.2, ge=0.01, le=1, description="gamma, held: 1 / infectious period in days."
    )


class IcvFitParameters(IcvRates):
    rate_steps: int | None = Field(
        None, ge=1, le=MAX_RATE_STEPS, description="Values of beta. Default: as many as the data support."
    )
    breakpoints: list[date] | None = Field(
        None, max_length=MAX_RATE_STEPS - 1, description="The last day of each value but the last, if known."
    )
    population: float | None = Field(None, ge=1, le=1e12, description="Default: the region's.")
    fatality_ratio: float | None = Field(
        None, ge=0, le=1, description="mu. Default: the mean of deaths / cases over the last 90 days."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(
            self.rate_steps is None or self.breakpoints is None, "Give rate_steps or breakpoints, not both."
        )
        require(all(a < b for a, b in pairwise(self.breakpoints or [])), "breakpoints must increase.")
        return self


@dataclass(frozen=True)
class _Data:
    """Smoothed, in people, over the fitted days."""

    window: slice
    active: Floats
    cumulative: Floats
    source: ActiveCases

    def infected_by_the_map(self, recovery_rate: float) -> float:
        return float(implied_cumulative(self.active, self.cumulative[0], recovery_rate)[-1])


def held_rates(parameters: IcvRates) -> Rates:
    held = rule.IcvParameters(
        incubation_rate=parameters.incubation_rate, recovery_rate=parameters.recovery_rate
    )
    return rule.with_transmission_rate(Rates(**dict(held)), 0.0)


def _observe(counts: DailyCounts, source: ActiveCases, recovery_rate: float) -> _Data:
    if source.values is None:  # the map's own identity, I' = (1 - gamma) I + new cases
        # A series that joins an epidemic midway does not start from nobody.
        before = counts.new[:7].min() / recovery_rate
        built = accumulate(counts.new.tolist(), lambda i, new: (1 - recovery_rate) * i + new, initial=before)
        active = weekly_mean(np.array(list(built))[1:])
    else:
        active = weekly_mean(source.values)
    if counts.has_cases:
        cumulative = centred_mean(counts.cumulative)
    else:
        cumulative = np.maximum.accumulate(implied_cumulative(active, active[0], recovery_rate))
    window = counts.window(int((active >= min(FIRST_ACTIVE, active.max() / 2)).argmax()))
    # From no cases the map never moves.
    first = window.start + int((active[window] > 1e-9).argmax())
    window = slice(first, window.stop) if counts.days - first >= 14 else window
    return _Data(window, active[window], np.maximum(cumulative, active)[window], source)


def _usable(counts: DailyCounts, parameters: IcvFitParameters) -> tuple[_Data, float, list[Notice]]:
    """The data and the population, such that the map's C can stay below 1."""
    gamma, population = parameters.recovery_rate, parameters.population or counts.population
    data = _observe(counts, find_active_cases(counts, counts.start or find_first_case(counts)), gamma)
    if not data.active[0] > 1e-9:
        raise CasecastError("no_cases", "The region has active cases on too few of these dates to fit.")
    if population is None:
        message = (
            "The region has no population, so the fit assumes that the susceptible never run short. Long "
            "projections then grow without limit. Set the region's population, or give parameters.population."
        )
        return (
            data,
            ASSUMED_PEOPLE_PER_CASE * data.infected_by_the_map(gamma),
            [Notice("population_unknown", message)],
        )
    reported = data.source.values is not None and counts.has_cases
    if reported and data.infected_by_the_map(gamma) > MAX_INFECTED_SHARE * population:
        alone = reject_active_cases(counts, "with them the map would need more people than there are")
        data = _observe(counts, alone, gamma)
    if data.infected_by_the_map(gamma) > MAX_INFECTED_SHARE * population:
        raise CasecastError(
            "population_exhausted",
            f"The map infects nobody twice, and these cases need {data.infected_by_the_map(gamma):,.0f} of "
            f"{population:,.0f} people. Check the population, or give an earlier end.",
        )
    return data, population, []


def _given_changes(counts: DailyCounts, window: slice, breakpoints: list[date] | None) -> Ints | None:
    if breakpoints is None:
        return None
    first, last = counts.date(window.start), counts.date(window.stop - 3)
    if not all(first <= day <= last for day in breakpoints):
        raise CasecastError("breakpoint_outside", f"Give breakpoints from {first} to {last}, within the fit.")
    return np.array([(day - first).days + 1 for day in breakpoints], dtype=np.int64)


def _estimates(counts: DailyCounts, window: slice, steps: SteppedRate) -> list[Estimate]:
    edges = pairwise([0, *steps.changes, window.stop - window.start])
    found = [
        build_estimate("transmission_rate", value, error, (0, rule.MAX_TRANSMISSION)).model_copy(
            update={
                "first_date": counts.date(window.start + a),
                "last_date": counts.date(window.start + b - 1),
            }
        )
        for value, error, (a, b) in zip(steps.values, steps.value_errors, edges, strict=True)
    ]
    points = zip(steps.changes - 1, steps.change_errors, strict=False)
    limits = (0, window.stop - window.start)
    return found + [build_estimate("breakpoint", point, error, limits) for point, error in points]


def _onward_rate(orbit: Floats, last: Rates, observed: tuple[float, float, float]) -> float:
    """The rate that gives the observed state the fit's last growth.

    The fitted rate itself would not do: it goes with the map's C, which can be far above the observed one.
    """
    growth = rule.growth_ratio(tuple(orbit[:, -1]), last)
    rate = finite_or_none(rule.find_rate_for_growth(growth, observed, last)[0])
    return float(min(last.transmission_rate if rate is None else rate, rule.MAX_TRANSMISSION))


def _recent_excess(data: _Data, recovery_rate: float) -> float | None:
    """The cases that the map needs for the last four weeks' active cases, for each one reported."""
    needed = implied_cumulative(data.active[-29:], 0, recovery_rate)[-1]
    reported = data.cumulative[-1] - data.cumulative[-29:][0]
    return (
        finite_or_none(needed / reported)
        if data.source.values is not None and min(needed, reported) > 0
        else None
    )


def _warnings(source: ActiveCases, excess: float, recovery_rate: float) -> list[Notice]:
    message = (
        "One series fixes only the growth rate, so incubation_rate and recovery_rate are held, and the "
        "transmission rates are relative to them. Vaccination and unreported cases are absorbed in the rates."
    )
    found = [Notice("held_parameters", message)]
    if source.values is not None and not 1 / 1.25 < excess < 1.25:
        message = (
            f"The map counts {excess:.1f} times the reported cases, as reported cases stay active for about "
            f"{excess / recovery_rate:.0f} days and the map's for {1 / recovery_rate:.0f}. Projected new "
            "cases, and what they add to totals and deaths, are off by as much. The series that end in "
            "_as_reported are scaled to the reports of the last four weeks."
        )
        found.append(Notice("cumulative_mismatch", message))
    return found


def fit(counts: DailyCounts, parameters: IcvFitParameters) -> Fit:
    epidemic_curve(counts)
    data, population, notices = _usable(counts, parameters)
    window, rates = data.window, held_rates(parameters)
    infected, cumulative = data.active / population, data.cumulative / population
    start, end = ((float(infected[day]), float(cumulative[day]), 0.0) for day in (0, -1))
    target = RateObjective(infected, start, rates, max(1, FLOOR * data.active.max()) / population)
    steps = fit_stepped_rate(
        target, parameters.rate_steps, _given_changes(counts, window, parameters.breakpoints)
    )
    betas = target.daily(steps.values, steps.changes.astype(float))[0]
    orbit, daily = target.run(betas), rule.find_daily_rates(infected, cumulative, 0.0, rates)

    observed = {
        "active": data.active,
        "cumulative": data.cumulative,
        "transmission_rate": np.append(daily, np.nan),
    }
    fitted = {
        "active": orbit[0] * population,
        "cumulative": orbit[1] * population,
        "transmission_rate": np.append(betas, betas[-1]),
    }
    fatality, totals = parameters.fatality_ratio, {"cumulative": float(data.cumulative[-1])}
    deaths = counts.related_if_complete("deaths", window.start) if counts.has_cases else None
    if deaths is not None:
        observed["deaths"], totals["deaths"] = deaths[window], float(deaths[-1])
        observed["fatality_ratio"] = deaths[window] / counts.cumulative[window]
        fatality = finite_mean(observed["fatality_ratio"][-90:].clip(0, 1)) if fatality is None else fatality
    held = {"incubation_rate": rates.incubation_rate, "recovery_rate": rates.recovery_rate}
    known = held if fatality is None else held | {"fatality_ratio": fatality}
    onward_rate = _onward_rate(orbit, rule.with_transmission_rate(rates, betas[-1]), end)
    excess = (orbit[1, -1] - start[1] + start[0]) / (end[1] - start[1] + start[0])
    errors, curves = compare_curves(counts, window, "active", observed, fitted)
    stepped = {"values": steps.values.tolist(), "breakpoints": (steps.changes - 1).tolist()}
    return Fit(
        first_date=counts.date(window.start),
        last_date=counts.date(window.stop - 1),
        observable="active",
        measures=data.source.measures,
        parameters={"transmission_rate": stepped, **known},
        initial={"infected": start[0], "cumulative": start[1]},
        scale=population,
        estimates=_estimates(counts, window, steps),
        held=[*held, *([] if parameters.fatality_ratio is None else ["fatality_ratio"])],
        errors=errors,
        figures={
            "projection_rate": onward_rate,
            "critical_rate": finite_or_none(rule.find_rate_for_growth(1.0, end, rates)[0]),
            "mean_rate_of_first_7_days": finite_mean(daily[:7]),
            "mean_rate_of_last_90_days": finite_mean(daily[-90:]),
            "fatality_ratio": fatality,
            "cases_per_reported_case": finite_or_none(excess),
            RECENT_EXCESS: _recent_excess(data, rates.recovery_rate),
        },
        warnings=[*data.source.warnings, *notices, *_warnings(data.source, excess, rates.recovery_rate)],
        onward=Onward(
            parameters={"transmission_rate": onward_rate, **known},
            initial={"infected": end[0], "cumulative": end[1]},
            totals=totals,
        ),
        curves=curves,
    )


def convert_to_people(fitted: Fit, parameters: Input, orbit: Floats) -> dict[str, Floats]:
    active, cumulative, vaccinated = orbit * fitted.scale
    new = np.diff(cumulative, prepend=np.nan).clip(0)
    people = {"active": active, "new_cases": new, "cumulative": cumulative, "vaccinated": vaccinated}
    if "fatality_ratio" in parameters.model_fields_set:  # the map's default is no estimate
        ratio = dict(parameters)["fatality_ratio"]
        people["deaths"] = death_toll(cumulative, ratio, fitted.onward.totals.get("deaths"))
    if excess := fitted.figures[RECENT_EXCESS]:
        totals = {name: people[name] for name in ("cumulative", "deaths") if name in people}
        people["new_cases_as_reported"] = new / excess
        people |= {f"{name}_as_reported": v[0] + (v - v[0]) / excess for name, v in totals.items()}
    return people


FITTER = Fitter(IcvFitParameters, fit, convert_to_people)
