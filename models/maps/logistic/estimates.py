"""Estimating the logistic map's parameters from a series with one value a fortnight."""

import numpy as np

from models.errors import CasecastError
from models.types import Floats

# The paper's series: mean daily counts in the State of Mexico, by fortnight from 15 June 2020.
# fmt: off
MEXICO_CASES = [
    606.9, 680.9, 663.6, 538.6, 547.2, 439.2, 456.1, 426.5, 639.1, 478.6, 365.5, 528.7, 994.9, 1210.1, 1097.1,
    1788.2, 999.6, 782.7, 624.6, 463.4, 413.8, 309.6, 197, 186.53, 315.57, 291.06, 601.07, 1395.35, 1670.71,
    1227.76,
]
MEXICO_DEATHS = [
    68.1, 140.8, 66.7, 63.5, 54.8, 43.1, 48.8, 60.9, 25.8, 34.5, 297.9, 516.1, 102.2, 126.5, 169.9, 209.2,
    155.1, 123.1, 80.9, 75.6, 114.2, 40.4, 32.2, 144, 13.4, 17.3, 20.4, 54.8, 87.4,
]
# fmt: on


COLLINEAR = 1e-12  # Set by judgement: with a smaller relative determinant, N and N^2 cannot be told apart.


def fit_growth_and_crowding(infected: Floats) -> tuple[Floats, Floats]:
    """The coefficients of N' = growth N - crowding N^2 along the last axis, or NaN if N hardly varies.

    This is ordinary least squares of each value on the one before and its square, with the normal equations
    solved by Cramer's rule. A series may begin with NaN, for steps before the data.
    """
    scale = np.nanmax(infected, axis=-1, keepdims=True)
    shares = np.nan_to_num(infected / scale)  # A step from zero adds nothing to any sum.
    now, following = shares[..., :-1], shares[..., 1:]
    s2, s3, s4 = ((now**power).sum(axis=-1) for power in (2, 3, 4))
    t1, t2 = (following * now).sum(axis=-1), (following * now**2).sum(axis=-1)
    determinant = np.where(s2 * s4 - s3**2 > COLLINEAR * s2 * s4, s2 * s4 - s3**2, np.nan)
    return (t1 * s4 - t2 * s3) / determinant, (t1 * s3 - t2 * s2) / determinant / scale[..., 0]


def fit_contagion_and_population(infected: Floats, removal: float) -> tuple[float, float]:
    """The contagion number R and the effective population N_inf, given `removal` = alpha + beta.

    The data fix only R - removal and R / N_inf. Refuses a series whose regression is not a logistic map.
    """
    growth, crowding = map(float, fit_growth_and_crowding(infected))
    if np.isnan(growth):
        raise CasecastError(
            "not_identifiable", "The series hardly varies. Fit a period in which cases change."
        )
    if crowding <= 0:
        raise CasecastError(
            "no_saturation",
            "The N^2 coefficient has the wrong sign: growth does not slow as cases rise, so the logistic "
            "map does not describe this series. Fit a period that includes a peak, or another model.",
        )
    if not 0 <= growth <= 4:
        raise CasecastError(
            "outside_domain",
            f"The fitted growth factor is {growth:.3g}, and the map allows 0 to 4. Fit a longer period.",
        )
    return growth + removal, (growth + removal) / crowding


def contagion_numbers(infected: Floats, removal: float, population: float) -> Floats:
    """The R of each step, (N' / N + removal) / (1 - N / N_inf), or NaN if nobody or everybody is infected."""
    now = np.where((infected[:-1] > 0) & (infected[:-1] < population), infected[:-1], np.nan)
    return (infected[1:] / now + removal) / (1 - now / population)


def death_ratios(cases: Floats, deaths: Floats) -> Floats:
    """Deaths per case in the steps that have both."""
    both = min(len(cases), len(deaths))
    cases, deaths = cases[:both], deaths[:both]
    known = (cases > 0) & np.isfinite(deaths)
    return deaths[known] / cases[known]
