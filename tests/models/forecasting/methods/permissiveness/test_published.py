import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from models.errors import CasecastError
from models.forecasting.methods.permissiveness import PUBLISHED
from models.forecasting.methods.permissiveness.fit import get_controller_fit
from service.reading.options import ImportOptions
from service.reading.read import read_cases
from tests.support.needs import reference
from tests.support.permissiveness import assert_same_state, panel_of, states_of, task_of, waves

CASES = json.loads((Path(__file__).parent / "reference.json").read_text())


def predict(task, **parameters):
    return PUBLISHED.predict(task, PUBLISHED.parameters(**parameters))


@pytest.fixture(scope="module")
def mexico():
    data = reference("data/mexico/Casos_Diarios_Estado_Nacional_Confirmados_20230625.csv").read_bytes()
    reading = read_cases(data, ImportOptions())
    return reading.snapshots[0].measures["cases"].for_regions(reading.regions)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['region']}-{case['origin']}")
@pytest.mark.parametrize(("step", "horizon"), [("day", 21), ("week", 1)])
def test_reference_cases_whatever_the_horizon(mexico, case, step, horizon):
    panel = mexico.until(date.fromisoformat(case["origin"]))
    row = panel.row(case["region"])
    prediction = predict(task_of(panel, step, horizon))
    fit = get_controller_fit(prediction)
    assert panel.periods == case["days"]
    for name in case.keys() - {"region", "origin", "days"}:
        expected = pytest.approx(case[name], rel=1e-6) if isinstance(case[name], float) else case[name]
        assert getattr(fit.states[row], name) == expected, name
    if horizon == 21:
        counts = fit.p_arrays[fit.p_array_numbers[row]].counts[-1]
        assert counts.sum() == case["transitions"]
        assert counts[case["growth_bin"], case["permissiveness_bin"]].tolist() == case["counts"]
        assert (row in prediction.reasons) == (case["projection"] is None)


def test_quantiles_are_uniform_within_the_bin_that_always_followed():
    task = task_of(panel_of([100] * 300), "week", 3)
    rates = (task.levels - 0.5) * 0.56 / 15
    assert predict(task).quantiles[0] == pytest.approx(700 * np.exp(np.outer([7, 14, 21], rates)))


def test_a_day_takes_its_weekdays_share():
    week = [10, 20, 30, 40, 0, 0, 40]
    assert predict(task_of(panel_of(week * 40), "day", 14)).quantiles[0, :, 2] == pytest.approx(week * 2)


def test_a_level_is_averaged_over_a_week():
    task = task_of(panel_of([100] * 300, counts="level"), "week", 1)
    assert predict(task).quantiles[0, 0, 2] == pytest.approx(100)


def test_missing_days_count_as_zero_and_the_mean_is_floored():
    states = states_of(PUBLISHED, task_of(panel_of([[7] * 99 + [np.nan], [7] * 99 + [-100]])))
    assert [state.mean7 for state in states.values()] == pytest.approx([6, 0])


@pytest.mark.parametrize(
    ("panel", "step", "code"),
    [
        (panel_of([700] * 60, "week"), "week", "not_daily"),
        (panel_of([7] * 300), "month", "step_not_supported"),
        (panel_of([7] * 4), "day", "history_too_short"),
        (panel_of([7] * 200 + [70_000]), "day", "state_unseen"),
    ],
)
def test_reasons(panel, step, code):
    prediction = predict(task_of(panel, step))
    assert prediction.reasons[0].code == code
    assert np.isnan(prediction.quantiles).all()
    json.dumps(
        [state.model_dump() for state in get_controller_fit(prediction).states.values()], allow_nan=False
    )


def test_regions_do_not_affect_each_other():
    panel = panel_of(waves([5, 50, 500]))
    together, alone = predict(task_of(panel)), predict(task_of(panel, wanted=[False, True, False]))
    one, every = get_controller_fit(alone), get_controller_fit(together)
    assert one.states.keys() == {1}
    assert_same_state(one.states[1], every.states[1])
    assert np.array_equal(one.p_arrays[one.p_array_numbers[1]].counts, every.p_arrays[1].counts)
    assert alone.quantiles[1] == pytest.approx(together.quantiles[1], rel=1e-9, nan_ok=True)


@pytest.mark.parametrize(("days", "warned"), [(188, True), (189, False)])
def test_history_under_nine_times_the_horizon_is_flagged(days, warned):
    warnings = predict(task_of(panel_of([7] * days), "day", 21)).warnings
    assert [warning.code for warning in warnings] == ["short_history"] * warned


def test_p_arrays_that_would_take_too_long_are_refused():
    with pytest.raises(CasecastError, match="fewer bins"):
        predict(task_of(panel_of(np.ones((600, 30))), "day", 120), outcome_bins=201)


def test_it_says_that_it_ignores_the_preparation():
    warnings = predict(task_of(panel_of([7] * 200 + [np.nan] + [7] * 99))).warnings
    assert [warning.code for warning in warnings] == ["data_not_cleaned"]
