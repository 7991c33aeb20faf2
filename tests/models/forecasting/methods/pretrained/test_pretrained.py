from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from models.forecasting.mixtures import mix
from models.forecasting.quantiles import GRID, SCORES
from tests.support.cases import panel_of
from tests.support.forecasts import forecast_of

MONTH_END = date(1995, 1, 31)


@pytest.mark.parametrize(
    ("cadence", "periods", "horizon"), [("day", 3, 7), ("week", 3, 2), ("week", 1560, 52), ("month", 360, 12)]
)
@pytest.mark.parametrize("regions", [1, 300])
def test_three_points_or_thirty_years_of_a_steady_series_stay_steady(cadence, periods, horizon, regions):
    values = np.random.default_rng(0).poisson(600, (regions, periods))
    result = forecast_of(
        panel_of(values, cadence=cadence, first=MONTH_END), model="pretrained", horizon=horizon
    )
    low, median, high = np.moveaxis(result.quantiles.at([0.025, 0.5, 0.975]), 2, 0)
    assert_allclose(np.median(median, axis=0), 600, rtol=0.2)
    assert (low < 600).all() and (high > 600).all()


def test_a_mixture_keeps_both_readings():
    mixed = mix(np.array([[100 + 5 * SCORES]]), np.array([[1000 + 50 * SCORES]]), 0.2)[0, 0]
    chances = 0.8 * norm.cdf(mixed, 100, 5) + 0.2 * norm.cdf(mixed, 1000, 50)
    assert_allclose(chances, GRID, atol=3e-3)
