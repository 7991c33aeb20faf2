"""Dividing or multiplying rates only rescales what is made of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from models.answers.summary import summarise
from models.forecasting.methods.permissiveness import PERMISSIVENESS
from models.forecasting.methods.permissiveness.analyses.family import compare_with_children
from models.forecasting.methods.permissiveness.analyses.retrospective import (
    RetrospectiveOptions,
    build_retrospective,
)
from models.forecasting.methods.permissiveness.analyses.scenarios import (
    PermissivenessScenarioRequest,
    run_scenario,
)
from models.forecasting.methods.permissiveness.analyses.tuning import tune
from models.regions import Region
from tests.support.cases import panel_of, waves
from tests.support.forecasts import forecast_of
from tests.support.permissiveness import variant_of

TREE = [Region("all", population=9000), Region("b", None, 5000, "all"), Region("c", None, 4000, "all")]
AS_REPORTED = {"late_periods": 0, "adjust_reports": False}
VARIANT = variant_of(PERMISSIVENESS)


def rates(factor, cadence="week", seed=0):
    parts = waves(2, 130, seed) / 7
    return panel_of(factor * np.array([parts.sum(axis=0), *parts]), TREE, cadence, unit="rate")


def forecast(panel, model="permissiveness", **request):
    return forecast_of(panel, model=model, preparation=AS_REPORTED, **request)


@pytest.mark.parametrize(
    "model", ["permissiveness", "baseline", "seasonal", "icv", "seir", "henon", "logistic"]
)
@pytest.mark.parametrize(
    ("factor", "cadence", "seed", "consistent"),
    [(1e-3, "week", 0, False), (1e3, "day", 1, False), (3e-8, "day", 2, True)],
)
def test_a_forecast_and_its_answers_are_rescaled(model, factor, cadence, seed, consistent):
    one, other = (forecast(rates(f, cadence, seed), model, consistent=consistent) for f in (1, factor))
    assert one.quantiles.regions
    assert_allclose(other.quantiles.values / factor, one.quantiles.values, rtol=1e-4, atol=1e-4)
    for ours, theirs in zip(*(summarise(f.quantiles, f.task) for f in (one, other)), strict=True):
        assert theirs.expected.high / factor == pytest.approx(ours.expected.high, rel=1e-4)
        assert dict(theirs.growth.rate) == pytest.approx(dict(ours.growth.rate), abs=2e-5)
        assert theirs.trend.rising == pytest.approx(ours.trend.rising, abs=0.002)


@pytest.mark.parametrize(("model", "name"), [("seir", "scale"), ("logistic", "endemic_level")])
def test_a_maps_fitted_size_is_in_the_datas_unit(model, name):
    one, other = (forecast(rates(factor), model).prediction.region_fitted[0] for factor in (1, 1e-3))
    assert other == pytest.approx(one | {name: one[name] / 1000})


def controller_figures(factor):
    """Figures in the data's unit, and figures without one."""
    made = forecast(rates(factor))
    fit, task = made.prediction.method_fit, made.task
    state, p_array = fit.states[0], fit.p_arrays[fit.p_array_numbers[0]]
    request = PermissivenessScenarioRequest(region="all", permissiveness=0.3)
    scenario = run_scenario(task, VARIANT, state, p_array, request, [0.1, 0.9])
    family = compare_with_children(task, "all", VARIANT, with_curves=True)
    past = build_retrospective(task, "all", VARIANT, RetrospectiveOptions(limit=3))
    curves = family.own_curves
    assert state.mean7 == pytest.approx(task.observed.values[0, -1] / 7) == curves.mean7[-1]
    assert state.model_infected == pytest.approx(curves.infected[-1])
    sized = [state.projection, state.level, family.from_children.mean7, *curves.infected, *curves.removed]
    sized += [*scenario.infected, *scenario.outlooks[0].quantiles, *(p.projected for p in past.projections)]
    unitless = [
        state.growth,
        *curves.permissiveness,
        curves.tracking_error,
        *(p.error for p in past.projections),
    ]
    return np.array(sized), [*unitless, *tune(task, VARIANT).parameters.values()]


def test_the_controllers_state_and_analyses_are_in_the_datas_unit():
    (sized, unitless), (small, same) = controller_figures(1), controller_figures(1e-3)
    assert_allclose(small * 1000, sized, rtol=1e-6)
    assert_allclose(same, unitless, atol=1e-6)


@pytest.mark.parametrize(("model", "warned"), [("permissiveness", False), ("permissiveness-published", True)])
def test_only_the_model_that_takes_rates_for_counts_says_so(model, warned):
    warnings = forecast(rates(1e-3, "day"), model, horizon=7).warnings
    assert ("not_counts" in [warning.code for warning in warnings]) == warned
