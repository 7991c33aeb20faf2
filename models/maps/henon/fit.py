"""Fitting one wave of the Henon-like map, whose symptomatic share follows the running total of cases."""

from typing import Any

import numpy as np
from pydantic import Field

from models.errors import CasecastError, Notice
from models.maps.contract import Rates, Value
from models.maps.fitting.contract import Fit, Fitter, Onward
from models.maps.fitting.daily_counts import DailyCounts
from models.maps.fitting.diagnostics import compare_curves, warn_if_end_is_missed
from models.maps.fitting.least_squares import FreeParameter, fit_scaled_curve
from models.maps.fitting.waves import find_wave_window, warn_if_not_levelled_off
from models.maps.henon import rule
from models.maps.orbits import iterate_rule
from models.types import Floats, Input

NAMES = ("asymptomatic", "symptomatic", "previous_asymptomatic", "previous_symptomatic")
HELD_WARNING = Notice(
    "held_parameters",
    "The ratio of asymptomatic to symptomatic cases cannot be identified from reported cases: very different "
    "ratios fit equally well. asymptomatic_share and asymptomatic_removal are held, and the fit says nothing "
    "about them.",
)


class HenonFitParameters(Input):
    asymptomatic_share: float = Field(0.6, ge=0, le=0.99, description="p, held.")
    asymptomatic_removal: float = Field(0.6, ge=0.01, le=10, description="mu, held.")
    delay_weight: rule.DelayWeight = 0
    symptomatic_infectiousness: float | None = Field(
        None, ge=0, le=20, description="eta. Default: fitted, as it shapes the wave's tail."
    )
    asymptomatic_quarantine: float = Field(1, ge=1, le=100, description="eta1, held.")
    symptomatic_quarantine: float = Field(2, ge=1, le=100, description="eta2, held.")

    def with_fitted(self, rate: Value, removal: Value, infectiousness: Value = None) -> dict[str, Any]:
        """Every parameter of the map."""
        fitted = {"contact_rate": rate, "symptomatic_removal": removal}
        if infectiousness is not None:
            fitted["symptomatic_infectiousness"] = infectiousness
        return {**self.held, **fitted}

    @property
    def held(self) -> dict[str, float]:
        return {**self.model_dump(exclude_none=True), "conversion": 0.0}

    @property
    def highest_rate(self) -> float:
        """Keeps a mu <= 1, and a gamma <= 1 for every gamma that is searched."""
        return min(1.0, 1 / self.asymptomatic_removal)


def _free(parameters: HenonFitParameters) -> list[FreeParameter]:
    crowded = 1 / (parameters.asymptomatic_quarantine + parameters.symptomatic_quarantine)
    free = [
        FreeParameter("symptomatic", 1e-10, crowded / 2, 8),
        FreeParameter("contact_rate", 0.005, parameters.highest_rate, 10),
        FreeParameter("symptomatic_removal", 0.01, 1, 3),
    ]
    if parameters.symptomatic_infectiousness is None:
        free.append(FreeParameter("symptomatic_infectiousness", 0.1, 20, 3))
    return free


def fit(counts: DailyCounts, parameters: HenonFitParameters) -> Fit:
    if not counts.has_cases:
        raise CasecastError(
            "needs_cases", "henon follows a running total, so fit it to cases, not to a level."
        )
    window, notices = find_wave_window(counts)
    before = max(counts.cumulative[window.start] - counts.new[window.start], 0.0)
    wave, kept = counts.cumulative[window] - before, counts.period_ends[window]
    if not wave[-1] > 0:
        raise CasecastError(
            "no_cases", "The running total does not rise between these dates, so nothing to fit."
        )

    def run(start: Value, *rates: Value) -> Floats:
        return iterate_rule(rule.step, (start,) * 4, Rates(**parameters.with_fitted(*rates)), len(wave) - 1)

    free = _free(parameters)
    estimates = fit_scaled_curve(
        lambda *x: run(*x)[1, kept], free, wave[kept], 1e6 * wave.max(), is_cumulative=True
    )
    start, *rates, scale = (estimate.value for estimate in estimates)
    orbit, resolved = run(start, *rates), parameters.with_fitted(*rates)
    if not all(holds.all() for holds in rule.domain(tuple(orbit), Rates(**resolved)).values()):
        raise CasecastError(
            "outside_domain", "The best curve leaves the map's domain. Hold other parameters."
        )
    fitted = scale * orbit[1]
    errors, _ = compare_curves(counts, window, "cumulative", {"cumulative": wave}, {"cumulative": fitted})
    new = np.diff(fitted, prepend=np.nan)
    _, curves = compare_curves(
        counts,
        window,
        "cumulative",
        {"cumulative": wave + before, "new_cases": counts.new[window]},
        {"cumulative": fitted + before, "new_cases": new},
    )
    size = scale * rule.plateau(Rates(**resolved))
    halfway = np.flatnonzero(fitted >= size / 2)
    return Fit(
        first_date=counts.date(window.start),
        last_date=counts.date(window.stop - 1),
        observable="cumulative",
        measures=counts.measures("cases"),
        parameters=resolved,
        initial=dict.fromkeys(NAMES[:2], start),
        scale=scale,
        estimates=estimates,
        held=list(parameters.held),
        errors=errors,
        figures={
            "reproduction_number": rule.reproduction_number(Rates(**resolved)),
            "wave_size": size,
            "half_step": np.interp(size / 2, fitted[: halfway[0] + 1], np.arange(halfway[0] + 1))
            if halfway.size
            else None,
            "cases_before_wave": before,
        },
        warnings=[
            *notices,
            HELD_WARNING,
            *warn_if_not_levelled_off(counts.new[window]),
            *warn_if_end_is_missed(counts.new[window], new[1:]),
        ],
        onward=Onward(
            parameters=resolved,
            initial=dict(zip(NAMES, orbit[:, -1], strict=True)),
            totals={"cumulative": counts.cumulative[-1]},
        ),
        curves=curves,
    )


def convert_to_people(fitted: Fit, parameters: Input, orbit: Floats) -> dict[str, Floats]:
    """A scenario can lower the plateau, but cannot undo cases: the total then stays where it is."""
    added = fitted.scale * (np.maximum.accumulate(orbit[1]) - orbit[1, 0])
    return {
        "new_cases": np.diff(added, prepend=np.nan),
        "cumulative": fitted.onward.totals["cumulative"] + added,
    }


FITTER = Fitter(HenonFitParameters, fit, convert_to_people)
