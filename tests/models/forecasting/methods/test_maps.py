from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.forecasting.contract import Task
from models.forecasting.methods.maps import MAP_FORECASTERS
from models.history import history_of
from models.preparation import PreparationOptions, prepare
from models.regions import Region
from models.types import no_progress
from tests.support.fits import panel
from tests.support.maps import simulated

BY_NAME = {forecaster.name: forecaster for forecaster in MAP_FORECASTERS}
QUANTILE_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
each = pytest.mark.parametrize("name", BY_NAME)


def predicted(name, observed, step="week", horizon=4, wanted=None):
    prepared = prepare(observed, history_of([(None, observed)]), PreparationOptions())
    wanted = np.ones(len(observed.regions), dtype=bool) if wanted is None else wanted
    task = Task(observed, prepared, step, horizon, QUANTILE_LEVELS, wanted, 0, no_progress)
    return BY_NAME[name].predict(task, BY_NAME[name].parameters())


def many(rows, cadence="week"):
    regions = tuple(Region(f"{row:03}", None, 1e7) for row in range(len(rows)))
    return replace(panel(rows[0], cadence=cadence), values=np.array(rows, dtype=float), regions=regions)


def own_epidemic(name):
    """Daily new cases that the map itself makes, and a day on which to forecast them."""
    if name == "icv":
        return np.diff(simulated("icv", 200, {"transmission_rate": 0.25}).states["cumulative"]) * 1e7, 140
    if name == "seir":
        return np.array(simulated("seir", 200).derived["new_cases"]) * 1e6, 126
    if name == "henon":
        parameters = {"contact_rate": 0.1, "symptomatic_removal": 0.1}
        return np.diff(simulated("henon", 250, parameters).states["symptomatic"]) * 1e6, 126
    infected = simulated("logistic", 14, {"population": 1e5}, {"infected": 100}).states["infected"]
    return np.repeat(infected, 14), 140


@each
def test_a_map_forecasts_its_own_epidemic(name):
    daily, origin = own_epidemic(name)
    median = predicted(name, panel(daily[:origin])).quantiles[0, :, 2]
    assert median == pytest.approx(daily[origin : origin + 28].reshape(4, 7).sum(axis=1), rel=0.15)


@pytest.mark.parametrize("name", ["icv", "seir", "henon"])
@pytest.mark.parametrize(("counts", "cadence"), [("level", "day"), ("new", "week"), ("level", "month")])
def test_a_steady_series_keeps_its_unit(name, counts, cadence):
    observed = panel(np.full(40, 700), counts, cadence, 1e9, first=panel([1]).last.replace(day=31))
    low, _, median, _, high = predicted(name, observed, cadence, 1).quantiles[0, 0]
    assert median == pytest.approx(700, rel=0.15)
    assert low < median < high


@each
def test_intervals_cover_about_as_often_as_they_say(name):
    rng = np.random.default_rng(3)
    logs = np.zeros((100, 80))
    for week in range(1, 80):
        logs[:, week] = 0.9 * logs[:, week - 1] + rng.normal(0, 0.15, 100)
    counts = rng.poisson(500 * np.exp(logs))
    quantiles, outcome = predicted(name, many(counts[:, :-4])).quantiles, counts[:, -4:]
    made = np.isfinite(quantiles[:, 0, 0])
    assert made.sum() > 80
    assert 0.8 < ((quantiles[..., 0] <= outcome) & (outcome <= quantiles[..., 4]))[made].mean() < 0.97
    assert 0.38 < ((quantiles[..., 1] <= outcome) & (outcome <= quantiles[..., 3]))[made].mean() < 0.62


@each
def test_a_forecast_does_not_depend_on_which_regions_are_asked_for(name):
    observed = many(np.random.default_rng(0).poisson(200, (3, 30)))
    alone = predicted(name, observed, wanted=np.array([False, True, False]))
    assert alone.quantiles[1] == pytest.approx(predicted(name, observed).quantiles[1])
    assert set(alone.region_fitted) == {1}


def test_a_region_that_cannot_be_fitted_gets_a_reason_and_the_others_a_forecast():
    rising = np.repeat([10, 11, 14, 22, 50, 200], 2)
    found = predicted("logistic", many([rising, np.repeat([10, 20, 35, 50, 55, 56], 2)]))
    assert {row: reason.code for row, reason in found.reasons.items()} == {0: "no_saturation"}
    assert np.isfinite(found.quantiles[1]).all()
    assert (
        predicted("icv", panel(rising, cadence="week", population=600)).reasons[0].code
        == "population_exhausted"
    )
    assert predicted("seir", panel([1, 2, 3])).reasons[0].code == "too_short"


def test_a_short_series_says_that_its_intervals_are_assumed():
    found = predicted("icv", panel([10, 12, 11, 13], cadence="week"))
    assert [warning.code for warning in found.warnings] == ["few_past_errors"]
    assert np.all(np.diff(found.quantiles[0, :, 4] / found.quantiles[0, :, 2]) > 0)


@each
@settings(max_examples=20)
@given(
    values=st.lists(st.sampled_from([0, 0, 1, 9, 400, 1e6]), min_size=1, max_size=40),
    cadence=st.sampled_from(["day", "week"]),
    counts=st.sampled_from(["new", "level"]),
    population=st.sampled_from([None, 100, 1e8]),
    horizon=st.sampled_from([1, 20]),
)
def test_any_series_gives_ordered_quantiles_or_a_reason(name, values, cadence, counts, population, horizon):
    found = predicted(name, panel(values, counts, cadence, population), cadence, horizon)
    if found.reasons:
        assert np.isnan(found.quantiles).all()
    else:
        assert np.isfinite(found.quantiles).all()
        assert found.quantiles.min() >= 0
        assert np.diff(found.quantiles).min() >= -1e-9
