"""Measures how forecast errors persist over time, and fits the numbers in models/forecasting/persistence.py.

CASECAST_REFERENCE_DIR=... python -m training.persistence

An error is the outcome's normal score in the pretrained network's forecast. The fit is by least squares to each
past epidemic's correlations between steps, and weighs near and neighbouring steps most, as answers do.
"""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from models.calendars import Cadence
from models.forecasting.distribution import score_of
from models.forecasting.persistence import FITTED, Persistence, days_ahead, measure_apparent_noise
from models.forecasting.quantiles import normal_scores
from models.forecasting.request import ForecastRequest, resolve
from models.forecasting.run import run_forecast
from models.history import history_of
from models.network import MOST_BLOCKS
from models.panel import Panel
from models.regions import Region
from models.types import Floats
from training.corpus import RESPIRATORY_WEIGHT, PastEpidemic, read_corpus

HORIZONS: dict[Cadence, int] = {"day": 28, "week": 30, "month": 8}
ORIGINS, REGIONS = 16, 20  # of each epidemic; the regions are its largest
LEAST_PERIODS = 12
LEAST_MEDIAN = 5  # With fewer cases expected, a score says little.
FULL_WEIGHT_PAIRS = 100  # A correlation from fewer pairs counts less.
MOST_SCORE = 2.5  # The outermost quantiles lie about here.
SHOWN = ((1, 2), (3, 4), (1, 4), (4, 12), (8, 14))


@dataclass(frozen=True)
class Errors:
    """One epidemic's. The arrays are forecasts x steps."""

    epidemic: PastEpidemic
    days: Floats
    scores: Floats  # NaN where there is no outcome.
    apparent_noise: Floats

    @cached_property
    def known(self) -> Floats:
        return np.isfinite(self.scores).astype(float)

    @cached_property
    def pairs(self) -> Floats:
        return self.known.T @ self.known

    @cached_property
    def measured(self) -> Floats:
        """Steps x steps: the correlation about zero, since a bias persists too."""
        scores = np.nan_to_num(self.scores)
        squares = (scores**2).T @ self.known
        return np.asarray(scores.T @ scores / np.sqrt(squares * squares.T + 1e-9))

    def modelled(self, persistence: Persistence) -> Floats:
        smooth = np.sqrt(1 - persistence.share_noise(self.apparent_noise)) * self.known
        return np.asarray(persistence.correlate(self.days) * (smooth.T @ smooth) / (self.pairs + 1e-9))

    def misfit(self, persistence: Persistence) -> Floats:
        near, far = np.triu_indices(len(self.days), 1)
        weights = np.minimum(self.pairs[near, far] / FULL_WEIGHT_PAIRS, 1) / (near + 1) / (far - near)
        weights *= RESPIRATORY_WEIGHT if self.epidemic.is_respiratory else 1
        return np.asarray((self.modelled(persistence) - self.measured)[near, far] * np.sqrt(weights))


def measure_errors(epidemic: PastEpidemic) -> Errors | None:
    """None if the epidemic is too short."""
    horizon = HORIZONS[epidemic.calendar.cadence]
    values = epidemic.values[np.argsort(-np.nansum(epidemic.values, axis=1))[:REGIONS]]
    regions = tuple(Region(f"{row:03}") for row in range(len(values)))
    reported = np.flatnonzero(np.isfinite(values[:, :-horizon]).any(axis=0))[LEAST_PERIODS:]
    if not reported.size:
        return None
    scores, noise = [], []
    for last in np.unique(np.random.default_rng(0).choice(reported, ORIGINS)):
        first = max(last - MOST_BLOCKS, 0)
        calendar, unit = epidemic.calendar.shifted(first), "rate" if epidemic.is_rate else "count"
        history = history_of([(None, Panel(values[:, first : last + 1], calendar, regions, "new", unit))])  # type: ignore[arg-type]
        request = ForecastRequest(model="pretrained", horizon=horizon)
        forecast = run_forecast(history, resolve(request, "cases", history, regions))
        made, scale = forecast.quantiles, forecast.scale
        outcomes = values[[int(region.code) for region in made.regions], last + 1 : last + 1 + horizon]
        own = np.clip(score_of(made.values, made.levels, np.nan_to_num(outcomes)), -MOST_SCORE, MOST_SCORE)
        usable = np.isfinite(outcomes) & (made.at([0.5])[..., 0] >= LEAST_MEDIAN * scale.case_value)
        scores.append(np.where(usable, own, np.nan))
        cases = made.values / scale.case_value
        noise.append(measure_apparent_noise(cases, normal_scores(made.levels), scale.overdispersion or 0))
    return Errors(epidemic, days_ahead(made.steps), np.concatenate(scores), np.concatenate(noise))


def fit(errors: list[Errors]) -> Persistence:
    def misfit(numbers: Floats) -> Floats:
        return np.concatenate([one.misfit(Persistence(*numbers)) for one in errors])

    return Persistence(
        *(float(f"{x:.3g}") for x in least_squares(misfit, [30, 0.5, 1, 1], bounds=(0.01, 500)).x)
    )


def main() -> None:
    corpus = read_corpus(Path(os.environ["CASECAST_REFERENCE_DIR"], "corpus"))
    errors = list(filter(None, map(measure_errors, corpus)))
    print(
        f"{len(errors)} epidemics, {sum(one.known[:, 0].sum() for one in errors):.0f} forecasts:", fit(errors)
    )
    weekly = [one for one in errors if one.epidemic.calendar.cadence == "week"]
    print("| Weeks ahead | Measured | In the paths |\n|---|---|---|")
    for near, far in SHOWN:
        at = near - 1, far - 1
        both = [(one.measured[at], one.modelled(FITTED)[at]) for one in weekly]
        measured, modelled = np.average(both, axis=0, weights=[one.pairs[at] for one in weekly])
        print(f"| {near} and {far} | {measured:.2f} | {modelled:.2f} |")


if __name__ == "__main__":
    main()
