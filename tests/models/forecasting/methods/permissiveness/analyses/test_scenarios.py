import numpy as np
import pytest
from pydantic import ValidationError

from models.forecasting.methods.permissiveness import PERMISSIVENESS, PUBLISHED
from models.forecasting.methods.permissiveness.analyses.scenarios import (
    PermissivenessScenarioRequest,
    run_scenario,
)
from models.forecasting.methods.permissiveness.fit import get_controller_fit
from tests.support.permissiveness import LEVELS, panel_of, task_of, variant_of, waves


def what_if(task, model, permissiveness=None, **more):
    prediction = model.predict(task, model.parameters())
    fit = get_controller_fit(prediction)
    state, p_array = fit.states[0], fit.p_arrays[fit.p_array_numbers[0]]
    path = state.permissiveness if permissiveness is None else permissiveness
    request = PermissivenessScenarioRequest(region="r000", permissiveness=path, **more)
    return prediction, run_scenario(task, variant_of(model), state, p_array, request, LEVELS.tolist())


@pytest.mark.parametrize("model", [PUBLISHED, PERMISSIVENESS])
def test_todays_v_gives_the_forecast_back(model):
    prediction, scenario = what_if(task_of(panel_of(waves([200, 300], days=900)), "week"), model)
    assert 7 * np.array([o.quantiles for o in scenario.outlooks]) == pytest.approx(prediction.quantiles[0])
    assert scenario.outlooks[2].projection == pytest.approx(
        get_controller_fit(prediction).states[0].projection
    )


@pytest.mark.parametrize(("cadence", "ticks"), [("day", 1), ("week", 7), ("month", 7)])
def test_under_lockdown_the_infected_only_recover(cadence, ticks):
    task = task_of(panel_of([9000] * 60, cadence))
    prediction, scenario = what_if(task, PERMISSIVENESS, 0)
    expected = get_controller_fit(prediction).states[0].model_infected * (13 / 14) ** (
        ticks * np.arange(1, 4)
    )
    assert scenario.infected == pytest.approx(expected)
    assert scenario.dates == [last for _, last in task.steps]
    assert [o.period_end for o in scenario.outlooks] == ([] if cadence == "day" else scenario.dates)


def test_the_steady_v_holds_the_infected_level():
    task = task_of(panel_of([1000] * 300, population=50_000))
    steady = what_if(task, PUBLISHED)[1].steady_permissiveness
    prediction, scenario = what_if(task, PUBLISHED, steady)
    assert steady > 0.3
    assert scenario.infected[0] == pytest.approx(get_controller_fit(prediction).states[0].model_infected)


@pytest.mark.parametrize("path", [[0.9, 0.9, 0.1], {"values": [0.9, 0.1], "breakpoints": [1]}])
def test_a_path_keeps_its_last_value_and_the_array_is_read_at_its_mean(path):
    _, scenario = what_if(task_of(panel_of([100] * 300), "week", 1), PUBLISHED, path)
    assert scenario.permissiveness == [0.9, 0.9, 0.1, 0.1, 0.1, 0.1, 0.1]
    (outlook,) = scenario.outlooks
    assert (outlook.permissiveness, outlook.permissiveness_bin) == (pytest.approx(2.3 / 7), 3)


def test_an_unseen_state_has_no_published_projection():
    (outlook,) = what_if(task_of(panel_of([0] * 300), "week", 1), PUBLISHED, 1)[1].outlooks
    assert (outlook.transitions, outlook.projection, set(outlook.quantiles)) == (0, None, {None})


@pytest.mark.parametrize("path", [-0.1, 1.1, float("nan"), [], [0.5, 2], "high", {"values": [0.1, 0.2]}])
def test_a_bad_path_is_refused(path):
    with pytest.raises(ValidationError):
        PermissivenessScenarioRequest(region="r000", permissiveness=path)
