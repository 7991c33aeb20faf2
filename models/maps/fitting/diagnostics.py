"""How well a fit matches, and what to warn of whatever the model."""

from collections.abc import Mapping

import numpy as np

from models.errors import Notice
from models.maps.fitting.contract import Curves, Errors, Estimate, Fit
from models.maps.fitting.daily_counts import DailyCounts
from models.maps.results import finite_or_none, series
from models.types import Floats, Ints

POOR_R_SQUARED = 0.8
FEW_CASES = 100


def measure_errors(observed: Floats, fitted: Floats) -> Errors:
    misses, positive = fitted - observed, observed > 0
    rmse = np.sqrt(np.mean(misses**2))
    varies = observed.std() > 1e-9 * observed.max()
    return Errors(
        rmse=rmse,
        rmse_share_of_peak=rmse / observed.max(),
        r_squared=finite_or_none(1 - rmse**2 / observed.var()) if varies else None,
        mean_relative_error=np.mean(np.abs(misses[positive]) / observed[positive]),
    )


def build_curves(
    counts: DailyCounts, days: Ints, observed: Mapping[str, Floats], fitted: Mapping[str, Floats]
) -> Curves:
    """Each array has one value for each of `days`."""
    return Curves(
        dates=[counts.date(day) for day in days],
        observed={name: series(values) for name, values in observed.items()},
        fitted={name: series(values) for name, values in fitted.items()},
    )


def compare_curves(
    counts: DailyCounts,
    window: slice,
    observable: str,
    observed: Mapping[str, Floats],
    fitted: Mapping[str, Floats],
) -> tuple[Errors, Curves]:
    """From daily arrays over the window. Days inside a week or month, never observed, are left out."""
    kept = np.flatnonzero(counts.period_ends[window])
    observed, fitted = ({name: values[kept] for name, values in side.items()} for side in (observed, fitted))
    errors = measure_errors(observed[observable], fitted[observable])
    return errors, build_curves(counts, kept + window.start, observed, fitted)


def common_warnings(fit: Fit, counts: DailyCounts) -> list[Notice]:
    found = []
    if fit.errors.r_squared is not None and fit.errors.r_squared < POOR_R_SQUARED:
        message = f"The fit is poor (R^2 = {fit.errors.r_squared:.2f}). Do not rely on its projections."
        found.append(Notice("poor_fit", message))
    if names := _names([estimate for estimate in fit.estimates if estimate.at_bound]):
        message = f"The fit pushed {names} to a limit of the search, so the value is not a measurement."
        found.append(Notice("at_bound", message))
    if names := _names([estimate for estimate in fit.estimates if _vague(estimate)]):
        message = f"The data hardly fix {names}: the standard error is more than half of the value."
        found.append(Notice("poorly_identified", message))
    if counts.new[(fit.first_date - counts.first).days :].sum() < FEW_CASES:
        message = (
            f"The fit rests on fewer than {FEW_CASES} cases, where chance counts for more than any rate."
        )
        found.append(Notice("few_cases", message))
    return found


def warn_if_end_is_missed(observed: Floats, fitted: Floats) -> list[Notice]:
    """For a map whose projections go on from its own last state."""
    seen, modelled = observed[-7:].mean(), fitted[-7:].mean()
    if abs(seen - modelled) <= max(min(seen, modelled), 0.01 * observed.max(), 1):
        return []
    message = (
        f"Over the last week the fitted curve is at {modelled:,.0f} a day and the data at {seen:,.0f}. "
        "Projections go on from the fitted curve."
    )
    return [Notice("misses_last_days", message)]


def _vague(estimate: Estimate) -> bool:
    return estimate.standard_error is None or estimate.standard_error > abs(estimate.value) / 2


def _names(estimates: list[Estimate]) -> str:
    return ", ".join(f"{e.name} from {e.first_date}" if e.first_date else e.name for e in estimates)
