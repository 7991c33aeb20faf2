from datetime import date

import numpy as np
from numpy.testing import assert_allclose

from tests.support.cases import panel_of
from tests.support.forecasts import forecast_of


def test_the_baseline_is_the_last_value_spread_by_past_changes_and_their_negatives():
    panel = panel_of(10_000 + np.cumsum(np.arange(101) * 10), cadence="week")
    low, median, high = forecast_of(panel, model="baseline").quantiles.at([0.05, 0.5, 0.95])[0].T
    assert_allclose(median, panel.values[0, -1])
    assert_allclose(high - median, median - low, atol=0.01)
    assert_allclose(high[0] - median[0], 900, rtol=0.02)
    assert (np.diff(high) > 0).all()


def test_seasonal_repeats_the_same_month_of_past_years():
    year = np.arange(1, 13) * 100.0
    values = np.concatenate([0.5 * year, 2 * year, year, year[:3]])
    panel = panel_of(values, cadence="month", first=date(2020, 1, 31))
    medians = forecast_of(panel, model="seasonal", horizon=30).quantiles.at([0.5])
    assert_allclose(medians[0, :, 0], np.tile(year, 3)[3:33])


def test_seasonal_weeks_align_by_date_over_many_years():
    panel = panel_of(np.zeros(521), cadence="week", first=date(2010, 1, 3))
    panel.values[0] = [1000 + day.timetuple().tm_yday for day in panel.dates]
    result = forecast_of(panel, model="seasonal", horizon=30, parameters={"window_weeks": 0}).quantiles
    assert_allclose(result.at([0.5])[0, -1], 1000 + result.steps[-1][1].timetuple().tm_yday, atol=3)
