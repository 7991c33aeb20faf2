from dataclasses import replace
from datetime import date
from importlib.resources import files

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from models.forecasting.methods.pretrained.features import build_inputs
from models.forecasting.methods.pretrained.forecast import forecast_as_prepared
from models.forecasting.methods.pretrained.network import WEIGHTS_FILE
from models.forecasting.methods.pretrained.windows import cut_windows
from models.forecasting.mixtures import mix
from models.forecasting.quantiles import GRID, SCORES
from tests.support.cases import panel_of, waves
from tests.support.forecasts import forecast_of

MONTH_END = date(1995, 1, 31)


def test_the_weights_are_plain_arrays_of_at_most_4_mb():
    path = files("models.forecasting.methods.pretrained").joinpath(WEIGHTS_FILE)
    with np.load(path, allow_pickle=False) as arrays:
        assert all(np.isfinite(values).all() for values in arrays.values())
    assert len(path.read_bytes()) <= 4_000_000


@pytest.mark.parametrize(("cadence", "periods"), [("day", 700), ("week", 200), ("month", 60)])
def test_no_input_sees_past_its_origin(cadence, periods):
    panel = panel_of(waves(4, periods), cadence=cadence, first=MONTH_END)
    series = forecast_as_prepared(forecast_of(panel, model="baseline").task).scaled.series
    origins, leads = np.array([len(series.ends) - 30, len(series.ends) - 1]), np.array([1, 4, 12, 53])
    changed = replace(
        series, blocks=series.blocks.copy(), days=None if series.days is None else series.days.copy()
    )
    changed.blocks[:, -29:] *= 5
    if changed.days is not None:
        changed.days[:, -29 * 7 :] *= 5
    one, other = (build_inputs(cut_windows(each, origins), leads) for each in (series, changed))
    for name in ("last", "origin", "leads", "guesses"):
        assert_array_equal(getattr(one, name)[:4], getattr(other, name)[:4])
        assert not np.array_equal(getattr(one, name)[4:], getattr(other, name)[4:])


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
