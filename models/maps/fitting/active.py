"""Finding a region's reported active cases, and deciding whether they are plausible."""

from dataclasses import dataclass, field

import numpy as np

from models.errors import Notice
from models.maps.fitting.daily_counts import DailyCounts
from models.types import Floats

# Both are set by judgement.
MAX_DAYS_ACTIVE = 60  # A longer mean duration suggests that recoveries are not being counted.
NEGATIVE_SHARE = 0.01  # A dip below zero of up to this share of the peak is put down to reporting noise.


@dataclass(frozen=True)
class ActiveCases:
    values: Floats | None  # None where the fit must work from cases alone
    measures: list[str]
    warnings: list[Notice] = field(default_factory=list)


def find_active_cases(counts: DailyCounts, start: int) -> ActiveCases:
    """Daily active cases: the active measure, or else cases less the recovered and the dead.

    They are rejected with a warning if, from day `start` on, they have gaps, turn negative or imply that
    cases stay active for too long.
    """
    active, recovered, deaths = (
        counts.related_if_complete(role, start) for role in ("active", "recovered", "deaths")
    )
    if active is not None:
        roles = ["active"]
    elif recovered is not None and counts.has_cases:
        active = counts.cumulative - recovered - (0 if deaths is None else deaths)
        roles = ["cases", "recovered", *([] if deaths is None else ["deaths"])]
    elif {"active", "recovered"} & set(counts.related):
        return reject_active_cases(counts, "they do not cover the fitted dates")
    else:
        return ActiveCases(None, counts.measures("cases"))
    if counts.has_cases and active[start:].min() < -NEGATIVE_SHARE * active[start:].max():
        return reject_active_cases(counts, "they make the active cases negative")
    if counts.has_cases and mean_days_active(counts, active, start) > MAX_DAYS_ACTIVE:
        return reject_active_cases(
            counts, f"by them a case stays active for more than {MAX_DAYS_ACTIVE} days"
        )
    # Days before the start serve only to smooth the first ones.
    return ActiveCases(np.where(np.isnan(active), active[start], active).clip(0), counts.measures(*roles))


def reject_active_cases(counts: DailyCounts, because: str) -> ActiveCases:
    message = (
        f"The reported active cases or recoveries were not used, as {because}. The fit uses cases alone."
    )
    return ActiveCases(None, counts.measures("cases"), [Notice("active_cases_unused", message)])


def mean_days_active(counts: DailyCounts, active: Floats, start: int) -> float:
    """The mean duration of a case: the person-days spent active, divided by the number of cases."""
    return float(active[start:].sum() / max(counts.new[start:].sum() + active[start], 1e-9))
