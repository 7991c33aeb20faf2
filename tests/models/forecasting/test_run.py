from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pydantic import ValidationError

from models.errors import CasecastError
from models.forecasting.request import DEFAULT_LEVELS, ForecastRequest, resolve
from models.history import history_of
from models.regions import Region
from tests.support.cases import panel_of, waves
from tests.support.forecasts import forecast_of


@pytest.mark.parametrize(("cadence", "horizon"), [("day", 21), ("week", 4), ("month", 3)])
def test_defaults(cadence, horizon):
    panel = panel_of(waves(2, 60), cadence=cadence, first=date(2020, 1, 31))
    quantiles = forecast_of(panel, model="baseline").quantiles
    assert (quantiles.settings.origin, quantiles.settings.step) == (panel.last, cadence)
    assert quantiles.asked.shape == (2, horizon, 23)
    assert DEFAULT_LEVELS[:4] == (0.01, 0.025, 0.05, 0.1)


def test_resolved_settings_give_the_same_numbers_again():
    panel = panel_of(waves())
    first = forecast_of(panel, step="week", seed=3).quantiles
    again = forecast_of(panel, **first.settings.model_dump(mode="json")).quantiles
    assert again.settings == first.settings
    assert_array_equal(again.values, first.values)


def test_the_order_of_regions_and_the_choice_of_some_change_no_forecast():
    panel = panel_of(waves(5))
    whole = forecast_of(panel).quantiles
    assert_array_equal(forecast_of(panel.take([4, 3, 2, 1, 0])).quantiles.values[::-1], whole.values)
    assert_array_equal(forecast_of(panel, regions=["r2"]).quantiles.values, whole.values[2:3])


def test_any_levels_are_served_and_do_not_move_the_others():
    panel = panel_of(waves())
    quantiles = forecast_of(panel, quantiles=[0.975, 0.57, (1 - 0.9) / 2, 0.05, 0.00001]).quantiles
    assert quantiles.settings.quantiles == [0.00001, 0.05, 0.57, 0.975]
    assert (np.diff(quantiles.asked) >= 0).all()
    assert_array_equal(quantiles.at([0.05, 0.975]), forecast_of(panel).quantiles.at([0.05, 0.975]))


@pytest.mark.parametrize("levels", [[0], [1], [-5], [], [float("nan")]])
def test_impossible_levels_are_refused(levels):
    with pytest.raises(ValidationError):
        ForecastRequest(quantiles=levels)


def test_a_region_without_data_gets_a_reason_and_the_rest_a_forecast():
    values = waves(4)
    values[1], values[2, :100] = np.nan, np.nan
    forecast = forecast_of(panel_of(values), origin="2023-03-01")
    assert [region.code for region in forecast.quantiles.regions] == ["r0", "r3"]
    assert [(reason.code, reason.regions) for reason in forecast.reasons] == [("no_data", ("r1", "r2"))]


def test_the_population_bounds_a_forecast_unless_the_data_shows_it_wrong():
    regions = [Region("a", population=1200), Region("b", population=2)]
    forecast = forecast_of(panel_of([[1, 10, 100, 1000]] * 2, regions, "week"), model="baseline", horizon=30)
    assert forecast.quantiles.values[0].max() == pytest.approx(1200)
    assert forecast.quantiles.values[1].max() > 1200
    assert [w.regions for w in forecast.warnings if w.code == "population_too_small"] == [("b",)]


def test_an_undated_file_is_cut_at_as_of():
    assert forecast_of(panel_of(waves()), as_of="2023-03-01").quantiles.settings.origin == date(2023, 3, 1)


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        ({"origin": "2022-12-25"}, "origin_outside_data"),
        ({"origin": "2030-01-06"}, "origin_outside_data"),
        ({"origin": "2023-02-01"}, "origin_inside_period"),
        ({"step": "day"}, "step_mismatch"),
        ({"horizon": 61}, "horizon_too_long"),
        ({"model": "oracle"}, "unknown_model"),
        ({"regions": ["nowhere"]}, "unknown_region"),
        ({"parameters": {"nonsense": 1}}, "invalid_request"),
    ],
)
def test_refusals(request_, code):
    with pytest.raises(CasecastError) as caught:
        forecast_of(panel_of(waves(), cadence="week"), **request_)
    assert caught.value.code == code


def test_too_large_a_history_is_refused_before_it_is_loaded():
    outline, regions = history_of([(None, panel_of([1] * 1001))]), [Region(str(n)) for n in range(20_000)]
    with pytest.raises(CasecastError) as caught:
        resolve(ForecastRequest(), "cases", outline, regions)
    assert caught.value.code == "history_too_large"
