from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from models.errors import CasecastError
from models.history import history_of
from models.preparation import PreparationOptions, prepare
from models.preparation.blocks import to_blocks
from tests.support.cases import panel_of, waves

NAN = np.nan
WEEK = [60, 130, 125, 120, 115, 100, 50]


def prepared(values, cadence="day", counts="new", **options):
    panel = panel_of(values, cadence=cadence, first=date(2023, 1, 31), counts=counts)
    return prepare(panel.as_new(), history_of([(None, panel)]), PreparationOptions(**options))


def messages(result):
    return {warning.code: warning.message for warning in result.warnings}


def test_clean_data_is_left_alone():
    values = waves(5, 200)
    result = prepared(values)
    assert_array_equal(result.panel.values, values)
    assert not result.warnings and not result.estimated.any()
    assert result.log_error_sd == pytest.approx(0)


@pytest.mark.parametrize("cadence", ["day", "week"])
def test_a_backlog_is_replaced_and_shown(cadence):
    result = prepared([400, 420, 390, 4400, 410], cadence)
    assert_allclose(result.panel.values[0], [400, 420, 390, 400, 410])
    assert "4,400 taken as 400" in messages(result)["backlog"]


def test_the_start_of_an_outbreak_is_no_backlog():
    result = prepared([2, 1, 3, 2, 5, 90], "week")
    assert result.panel.values[0, -1] == 90 and list(messages(result)) == ["sudden_jump"]
    assert not result.estimated.any() and result.log_error_sd[0] > 0


def test_a_catch_up_is_spread_back_and_shown():
    result = prepared([100, 0, 0, 300, 100])
    assert_allclose(result.panel.values[0], 100)
    assert "300 taken as 100" in messages(result)["batched_reports"]


def test_adjustments_can_be_switched_off():
    values = [100, 0, 0, 300, 100, 4400, 100]
    assert_array_equal(prepared(values, adjust_reports=False).panel.values[0], values)


def test_a_change_to_weekly_reports_keeps_the_weekly_totals():
    result = prepared([100] * 30 + [0, 0, 0, 0, 0, 0, 700] * 3 + [0] * 5)
    assert_allclose(to_blocks(result.panel)[0, 1:], 700)
    assert result.log_error_sd == pytest.approx(0)


@pytest.mark.parametrize("last", [0, -770])
def test_a_weekly_reporter_that_misses_a_report_has_not_collapsed(last):
    values = np.array([[0, 700, 0, 0, 0, 0, 0] * 6, [100] * 42, [100] * 42])
    values[0, -6] = last
    result = prepared(values)
    assert to_blocks(result.panel)[0, -1] == pytest.approx(700, rel=0.1)
    assert result.log_error_sd[0] > 0 and result.log_error_sd[1] == pytest.approx(0)


def test_silent_weekends_stay_silent():
    values = [300, 100, 100, 100, 100, 0, 0] * 8
    result = prepared(values)
    assert_allclose(result.panel.values[0, 7:], values[7:], rtol=0.01, atol=0.01)
    assert "weekday_pattern" in messages(result)


def test_zeros_in_a_village_are_believed():
    values = np.random.default_rng(0).poisson(0.3, (20, 200))
    assert_array_equal(prepared(values).panel.values, values)


def test_gaps_are_named_and_are_not_zero_unless_the_user_says_so():
    values = np.full(35, NAN)
    values[[0, 18, 34]] = 50
    estimated, zero = prepared(values), prepared(values, missing="zero", adjust_reports=False)
    assert_allclose(estimated.panel.values, 50)
    assert "2023-02-01 to 2023-02-17" in messages(estimated)["gaps"]
    assert zero.panel.values.sum() == pytest.approx(150)


def test_a_falling_total_is_flagged_and_never_negative():
    result = prepared([10, 20, 32, 31], counts="cumulative")
    assert (result.panel.values >= 0).all()
    assert "-1 taken as" in messages(result)["negative_counts"]


def test_a_region_that_stops_early_is_carried_forward_with_an_error():
    values = np.full((3, 70), 100.0)
    values[1, -21:] = NAN
    result = prepared(values)
    assert_allclose(result.panel.values, 100)
    assert [(w.code, w.regions) for w in result.warnings] == [("region_ends_early", ("r1",))]
    assert result.log_error_sd[1] > 0.3 and result.log_error_sd[0] == pytest.approx(0)


@pytest.mark.parametrize("cadence", ["day", "week", "month"])
def test_a_sudden_fall_at_the_end_of_every_region_is_late_reports(cadence):
    values = [[100, 102, 98, 101, 60, 20]] * 3
    result = prepared(values, cadence)
    assert result.late_periods == 2 and "late_reports" in messages(result)
    assert_allclose(result.panel.values[:, -2:], 100, rtol=0.1)
    assert_array_equal(prepared(values, cadence, late_periods=0).panel.values, values)


def test_the_user_can_set_the_tail():
    result = prepared([100, 102, 98, 101, 90, 80], "week", late_periods=2)
    assert result.late_periods == 2
    assert_allclose(result.panel.values[0, -2:], 101, rtol=0.05)
    with pytest.raises(CasecastError) as refusal:
        prepared([100, 102], late_periods=2)
    assert refusal.value.code == "late_periods_too_many"


@pytest.mark.parametrize(
    ("values", "cadence"),
    [
        ([[1000 * 0.45**week for week in range(6)]] * 3, "week"),
        ([[1100, 1800, 2660, 2400, 2150, 1960, 1950, 1400, 720]] * 3, "week"),
        ([[700, 650, 750, 650, 3800, 730]] * 3, "week"),
        ([[100] * 6, [100] * 6, [100, 102, 98, 101, 60, 20]], "week"),
        ([np.tile(WEEK, 8) * 50 * 0.92 ** np.arange(56)], "day"),
        ([[300, 100, 100, 100, 100, 0, 0] * 8], "day"),
    ],
    ids=["steady fall", "end of a season", "after a spike", "one region", "daily fall", "weekend"],
)
def test_a_real_decline_is_not_late_reports(values, cadence):
    assert prepared(values, cadence).late_periods == 0


def test_completeness_is_learnt_from_versions():
    final = waves(4, 40, size=2000)
    snapshots = []
    for weeks in range(25, 41):
        values = final[:, :weeks].copy()
        values[:, -2:] *= [0.9, 0.7]
        panel = panel_of(values.round(), cadence="week")
        snapshots.append((panel.last + timedelta(4), panel))
    result = prepare(panel, history_of(snapshots), PreparationOptions())
    assert_allclose(result.panel.values, final, rtol=0.03)
    assert "earlier versions" in messages(result)["late_reports"]


def published(final, ends):
    """Each version's values, with its last two periods incomplete."""
    versions = [final[:, :end].copy() for end in ends]
    for values in versions:
        values[:, -2:] *= [0.9, 0.7]
    return versions


def prepared_last(versions, cadence):
    panels = [panel_of(values.round(), cadence=cadence) for values in versions]
    return prepare(panels[-1], history_of((p.last + timedelta(1), p) for p in panels), PreparationOptions())


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize("earlier", [1, 2, 4])
@pytest.mark.parametrize("regions", [1, 3, 12])
@pytest.mark.parametrize(("cadence", "apart", "lag"), [("day", 7, 12), ("day", 1, 5), ("week", 1, 3)])
def test_a_corrected_typing_error_is_not_expected_again(cadence, apart, lag, regions, earlier, factor):
    final = waves(regions, 90, size=2000) + 200
    versions = published(final, range(90 - earlier * apart, 91, apart))
    clean = prepared_last(versions, cadence)
    for values in versions[:-1]:
        values[0, 89 - apart - lag : 90 - apart - lag] *= factor
    result = prepared_last(versions, cadence)
    assert result.late_periods == clean.late_periods == 2
    assert_allclose(result.panel.values, clean.panel.values, rtol=0.02)


@pytest.mark.parametrize("regions", [1, 12])
def test_a_last_count_that_was_too_high_does_not_shrink_the_next(regions):
    final = (waves(regions, 40, size=2000) + 200).round()
    mistyped = final[:, :39].copy()
    mistyped[0, -1] *= 10
    assert_allclose(prepared_last([mistyped, final], "week").panel.values, final)


def test_a_day_that_is_always_filled_in_later_is_learnt():
    final = waves(1, 90, size=2000) + 200
    versions = [final[:, :end].copy() for end in range(62, 91, 7)]
    for values in versions:
        values[:, -2] *= 0.5
    assert_allclose(prepared_last(versions, "day").panel.values[:, -2], final[:, -2], rtol=0.1)


def test_one_slow_region_is_learnt_from_a_single_earlier_version():
    final = waves(12, 40, size=2000) + 200
    versions = [final[:, :39].copy(), final.copy()]
    for values in versions:
        values[0, -2:] *= [0.8, 0.5]
    result = prepared_last(versions, "week")
    assert (result.panel.values[0, -2:] > 1.03 * versions[-1][0, -2:]).all()


cells = st.one_of(st.just(NAN), st.just(0.0), st.integers(-50, 500).map(float), st.floats(0, 1e9))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    arrays(float, st.tuples(st.integers(1, 3), st.integers(1, 45)), elements=cells),
    st.sampled_from(["day", "week", "month"]),
    st.sampled_from(["new", "level"]),
)
def test_any_panel_comes_out_finite_and_not_negative_and_is_not_changed(values, cadence, counts):
    values[:, 0] = np.nan_to_num(values[:, 0])
    panel = panel_of(values, cadence=cadence, first=date(2023, 1, 31), counts=counts)
    result = prepare(panel, history_of([(None, panel)]), PreparationOptions())
    assert result.panel.values.shape == values.shape
    assert np.isfinite(result.panel.values).all() and (result.panel.values >= 0).all()
    assert np.isfinite(result.log_error_sd).all()
    assert_array_equal(panel.values, values)
