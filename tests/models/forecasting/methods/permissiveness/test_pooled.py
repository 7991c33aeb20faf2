import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from models.forecasting.methods.permissiveness import PERMISSIVENESS
from models.forecasting.methods.permissiveness.fit import get_controller_fit
from models.forecasting.methods.permissiveness.parameters import PooledParameters
from models.forecasting.methods.permissiveness.pooled.history import build_history
from models.forecasting.methods.permissiveness.pooled.smoothing import smooth_counts
from tests.support.permissiveness import assert_same_state, panel_of, task_of, waves


def predict(task, **parameters):
    return PERMISSIVENESS.predict(task, PooledParameters(**parameters))


def test_it_beats_no_change_on_waves_and_its_intervals_hold():
    cases = waves([100, 200, 300, 400, 500, 600, 700, 800], days=600)
    errors, unchanged, inside = [], [], []
    for days in range(400, 580, 20):
        quantiles = predict(task_of(panel_of(cases[:, :days], population=1e8), "week")).quantiles[:, 2]
        truth = cases[:, days + 14 : days + 21].sum(axis=1)
        errors += [np.abs(np.log(quantiles[:, 2] / truth))]
        unchanged += [np.abs(np.log(cases[:, days - 7 : days].sum(axis=1) / truth))]
        inside += [(quantiles[:, 0] <= truth) & (truth <= quantiles[:, -1])]
    assert np.mean(errors) < 0.7 * np.mean(unchanged)
    assert np.mean(inside) > 0.85


@pytest.mark.parametrize(
    ("cadence", "counts", "step", "expected"),
    [
        ("day", "new", "day", 700),
        ("day", "new", "week", 4900),
        ("day", "level", "week", 700),
        ("week", "new", "week", 700),
        ("month", "new", "month", 700),
        ("month", "level", "month", 700),
    ],
)
@pytest.mark.parametrize("periods", [4, 12, 120])
def test_a_steady_series_stays_steady_with_some_spread(cadence, counts, step, expected, periods):
    quantiles = predict(task_of(panel_of([700] * periods, cadence, counts=counts), step)).quantiles[0]
    assert quantiles[:, 2] == pytest.approx(expected, rel=0.06)
    assert (quantiles[:, 0] < expected).all() and (quantiles[:, -1] > expected).all()


def test_a_village_without_cases_gets_no_outbreak_from_its_rising_neighbours():
    cases = np.vstack([np.zeros(60), *[20 * 1.1 ** np.arange(60)] * 5])
    quantiles = predict(task_of(panel_of(cases, "week"))).quantiles
    assert quantiles[0, :, 2].max() < 0.5
    assert (quantiles[1:, 0, 2] > cases[1:, -1]).all()


def test_villages_do_not_widen_a_citys_forecast():
    cities, villages = waves([2000] * 20), waves([0.05] * 100, seed=2)
    alone, together = (
        predict(task_of(panel_of(cases, population=1e8), "week"), shared_growth=0).quantiles[:20]
        for cases in (cities, np.vstack([cities, villages]))
    )
    assert together == pytest.approx(alone)


def test_a_rise_above_the_peak_is_damped():
    task = task_of(panel_of([100 * 1.5 ** np.arange(14)] * 20, "week", population=1e9))
    free, damped = (predict(task, record_damping=share).quantiles[0, :, 2] for share in (0, 0.6))
    last = task.observed.values[0, -1]
    assert np.log(damped / last) == pytest.approx(0.4 * np.log(free / last), rel=0.01)
    assert (damped > last).all()


def test_a_region_that_stopped_reporting_gets_a_wider_forecast():
    cases = np.full((30, 40), 1000.0)
    cases[0, -3:] = np.nan
    widths = np.ptp(predict(task_of(panel_of(cases, "week"))).quantiles[:, 0], axis=1)
    assert widths[0] > 2 * widths[1]


def test_a_forecast_does_not_depend_on_which_regions_or_how_many_steps_are_asked_for():
    panel = panel_of(waves([1, 30, 900], days=200))
    whole, part = predict(task_of(panel, "week", 6)), predict(task_of(panel, "week", 2, [False, True, False]))
    assert part.quantiles[1] == pytest.approx(whole.quantiles[1, :2])
    states = get_controller_fit(part).states
    assert states.keys() == {1}
    assert_same_state(states[1], get_controller_fit(whole).states[1])


def test_the_history_of_a_block_ignores_later_data():
    panel, estimated = panel_of(waves([2, 80], days=140)), np.zeros((2, 140), dtype=bool)
    early = build_history(panel.with_values(panel.values[:, :70]), estimated[:, :70], PooledParameters())
    cut = build_history(panel, estimated, PooledParameters()).until(10)
    for name, values in vars(early).items():
        assert np.allclose(values, vars(cut)[name]), name


def test_fallbacks_are_named():
    warnings = predict(task_of(panel_of([10, 12, 11, 13], population=None))).warnings
    assert {warning.code for warning in warnings} == {"short_history", "no_population", "few_transitions"}


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 3), st.integers(1, 30)),
        elements=st.sampled_from([0, 0, 1, 7, 300, 1e9]),
    ),
    st.sampled_from(["day", "week", "month"]),
    st.sampled_from([None, 50, 1e7]),
    st.sampled_from([{}, {"growth_bins": 1, "outcome_bins": 3}, {"outcome_range": 1, "error": "absolute"}]),
)
def test_every_region_gets_ordered_finite_quantiles(values, cadence, population, parameters):
    prediction = predict(task_of(panel_of(values, cadence, population)), **parameters)
    assert not prediction.reasons
    assert np.isfinite(prediction.quantiles).all() and (prediction.quantiles >= 0).all()
    assert (np.diff(prediction.quantiles) >= -1e-9 * prediction.quantiles[..., 1:]).all()
    json.dumps(
        [state.model_dump() for state in get_controller_fit(prediction).states.values()], allow_nan=False
    )


@given(arrays(float, (4, 3, 7), elements=st.sampled_from([0, 0, 0, 1, 500])))
def test_no_state_is_unseen(counts):
    chances = smooth_counts(counts, 100)
    assert (chances >= 0).all()
    assert chances.sum(axis=2) == pytest.approx(1)


def test_a_well_known_state_keeps_its_own_outcomes():
    counts = np.zeros((15, 10, 21))
    counts[2, 5, 4] = counts[12, 5, 4] = counts[7, 5, 16] = 1e5
    assert smooth_counts(counts, 100)[[2, 12, 7], 5, [4, 4, 16]] == pytest.approx(1, abs=0.01)
