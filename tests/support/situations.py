"""Invented situations, and what a forecast says of one region in them."""

from datetime import date, timedelta

import numpy as np

from models.answers.summary import summarise
from models.forecasting.distribution import chance_above
from tests.support.cases import panel_of
from tests.support.forecasts import forecast_of


class Outcome:
    def __init__(self, data, row=0, **request):
        self.result = forecast_of(data, **request)
        self.quantiles = self.result.quantiles.take([row])
        self.low, self.median, self.high = self.quantiles.at([0.025, 0.5, 0.975])[0].T
        self.summary = summarise(self.quantiles, self.result.task)[0]
        self.warnings = {warning.code: warning.regions for warning in self.result.warnings}

    def chance_above(self, threshold):
        return chance_above(self.quantiles.values[0, 0], self.quantiles.levels, threshold)


def poisson(seed, means, regions=1):
    means = np.asarray(means, dtype=float)
    return np.random.default_rng(seed).poisson(means, (regions, means.shape[-1])).astype(float)


def start(seed):
    """Each seed falls in another season."""
    return date(2022, 1, 2) + timedelta(weeks=11 * seed)


def weekly(values, seed):
    return panel_of(values, cadence="week", first=start(seed))


def within(values, least, most):
    return bool(np.all((least <= values) & (values <= most)))
