"""Inputs that broke other epidemic tools, over every forecaster.

Some models refuse some of these inputs. `forecast` asserts that a model refuses exactly where it is expected to,
and with which code. A test then compares numbers only if there was no refusal.
"""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from models.calendars import steps_after
from models.forecasting.methods.maps import MAP_FORECASTERS
from models.forecasting.methods.permissiveness import PUBLISHED
from models.forecasting.registry import FORECASTERS
from models.preparation.blocks import to_blocks
from models.regions import Region
from tests.support.cases import panel_of, waves
from tests.support.forecasts import forecast_of

POPULATION = 1_000_000
MAY_DECLINE = {forecaster.name for forecaster in (PUBLISHED, *MAP_FORECASTERS)}
ALWAYS_ANSWER = [name for name in FORECASTERS if name not in MAY_DECLINE]
LEAST_BLOCKS = {"icv": 2, "seir": 3, "henon": 3, "logistic": 8}  # The logistic map needs four fortnights.
LEAST_LOGISTIC_MONTHS = 4
NO_SATURATION = {"logistic": "no_saturation"}
STATE_UNSEEN = {PUBLISHED.name: "state_unseen"}

every_model = pytest.mark.parametrize("model", FORECASTERS)
days_and_weeks = pytest.mark.parametrize("cadence", ["day", "week"])


def refusal_for_shape(model, panel, step, horizon):
    """The code with which the model must refuse a panel of this cadence and length, whatever its values."""
    cadence = panel.calendar.cadence
    if model == PUBLISHED.name:
        if cadence != "day":
            return "not_daily"
        if step == "month":
            return "step_not_supported"
        days_ahead = (steps_after(panel.last, step, horizon)[-1][1] - panel.last).days
        return (
            "history_too_short" if panel.periods <= PUBLISHED.parameters().growth_days + days_ahead else None
        )
    least = LEAST_LOGISTIC_MONTHS if (model, cadence) == ("logistic", "month") else LEAST_BLOCKS.get(model, 0)
    blocks = to_blocks(panel.with_values(np.zeros(panel.values.shape))).shape[1]
    return "too_short" if blocks < least else None


def forecast(values, model, cadence, counts="new", horizon=4, refuses=None, refuses_some=None, **request):
    """A forecast, once what must hold of any has been checked.

    `refuses` gives, by model, the code for these values where their shape alone is no reason. `refuses_some` gives
    the code with which a model may leave out some regions, but not all.
    """
    values = np.atleast_2d(np.array(values, dtype=float))
    regions = [Region(f"r{row:03}", population=POPULATION) for row in range(len(values))]
    panel = panel_of(values, regions, cadence, date(2023, 1, 31), counts)
    result = forecast_of(panel, model=model, horizon=horizon, **request)
    assert_array_equal(panel.values, values)
    answered = [region.code for region in result.quantiles.regions]
    declined = [code for reason in result.reasons for code in reason.regions]
    assert sorted([*declined, *answered]) == list(panel.codes)
    assert all(reason.code != "model_failed" for reason in result.reasons)
    assert model in MAY_DECLINE or not declined

    refusal = refusal_for_shape(model, panel, request.get("step", cadence), horizon) or (refuses or {}).get(
        model
    )
    if refusal:
        assert [(reason.code, reason.regions) for reason in result.reasons] == [(refusal, panel.codes)]
        return result
    assert answered and {reason.code for reason in result.reasons} <= {(refuses_some or {}).get(model)}
    own = result.prediction.quantiles[[panel.row(code) for code in answered]]
    assert np.isfinite(own).all() and (own >= 0).all() and (np.diff(own) >= -1e-6 * (1 + own[..., 1:])).all()
    return result


def refused(result):
    """Whether no region has a forecast, which `forecast` allows only where it has asserted the refusal."""
    return not result.quantiles.regions


def at(result, level):
    """Regions x steps. It is never empty, as any comparison would then pass."""
    values = result.quantiles.at([level])[..., 0]
    assert values.size, f"There are no quantiles to compare: {result.reasons}"
    return values


def codes(result):
    return {warning.code for warning in result.warnings}


def test_a_refusal_cannot_be_compared():
    with pytest.raises(AssertionError, match="no quantiles to compare"):
        at(forecast([5], PUBLISHED.name, "day"), 0.5)


@every_model
@days_and_weeks
@pytest.mark.parametrize(
    ("values", "median", "upper", "refuses"),
    [
        ([0, 0, 0, 0, 1, 3, 7], 30, 300, None),
        ([0] * 8, 0.5, 5, None),
        ([0] * 60, 0.5, 7, None),
        ([5] + [0] * 7, 1, 15, NO_SATURATION),
    ],
)
def test_zeros_invent_no_outbreak(model, cadence, values, median, upper, refuses):
    result = forecast(values, model, cadence, refuses=refuses)
    if not refused(result):
        assert (at(result, 0.5) <= median).all() and (at(result, 0.975) <= upper).all()


@every_model
@days_and_weeks
@pytest.mark.parametrize("values", [[10, 12, 11, 13], [5] * 30])
def test_short_and_constant_series_keep_a_spread(model, cadence, values):
    result = forecast(values, model, cadence, refuses=NO_SATURATION)
    if not refused(result):
        assert (at(result, 0.95) - at(result, 0.05) > (0 if model == PUBLISHED.name else 2)).all()
        assert_allclose(at(result, 0.5), np.mean(values), rtol=0.5)


@pytest.mark.parametrize("model", sorted(set(ALWAYS_ANSWER) - {"baseline", "trend", "pretrained"}))
@days_and_weeks
@pytest.mark.parametrize("values", [[10, 12, 11, 13], [5] * 30])
def test_a_fallback_is_named(model, cadence, values):
    assert any("falls back" in warning.message for warning in forecast(values, model, cadence).warnings)


@every_model
@days_and_weeks
def test_explosive_growth_is_damped_with_a_warning(model, cadence):
    result = forecast([1, 10, 100, 1000], model, cadence, horizon=60)
    if not refused(result):
        assert (at(result, 0.99) <= (POPULATION if model in MAY_DECLINE else POPULATION / 2)).all()
    assert "steep_growth" in codes(result)


@every_model
@days_and_weeks
def test_a_dying_outbreak_has_plausible_upper_quantiles(model, cadence):
    result = forecast([9, 4, 2, 1, 0, 0, 1, 0], model, cadence, refuses=NO_SATURATION)
    if not refused(result):
        assert (at(result, 0.99) < 30).all()


@every_model
@days_and_weeks
@pytest.mark.parametrize(
    ("values", "usual", "code"),
    [
        ([400, 420, 390, 4400, 410], 400, "backlog"),
        ([100, 0, 0, 300, 100], 100, "batched_reports"),
        ([[100, 102, 98, 101, 60, 20]] * 3, 100, "late_reports"),
    ],
)
def test_faulty_reports_are_shown_and_not_forecast(model, cadence, values, usual, code):
    result = forecast(values, model, cadence)
    assert code in codes(result)
    if not refused(result):
        assert_allclose(at(result, 0.5), usual, rtol=0.3)


@pytest.mark.parametrize("model", ALWAYS_ANSWER)
def test_the_tail_is_believed_when_the_user_says_it_is_complete(model):
    result = forecast([[100, 102, 98, 101, 60, 20]] * 3, model, "week", preparation={"late_periods": 0})
    assert "late_reports" not in codes(result) and (at(result, 0.5)[:, 0] < 40).all()


@every_model
def test_weekly_counts_stay_weekly(model):
    result = forecast([700, 700, 700], model, "week")
    if not refused(result):
        assert_allclose(at(result, 0.5)[:, 0], 700, rtol=0.02)
        assert_allclose(at(result, 0.5), 700, rtol=0.1)


@every_model
def test_missing_is_not_zero(model):
    values = np.full(35, np.nan)
    values[[0, 18, 34]] = 50
    # The paper counts a missing day as 0, which leaves it in a state that it has not seen.
    result = forecast(values, model, "day", refuses=STATE_UNSEEN)
    assert "gaps" in codes(result)
    if not refused(result):
        assert_allclose(at(result, 0.5), 50, rtol=0.3)


@every_model
@days_and_weeks
@pytest.mark.parametrize("totals", [[32, 31], [10, 20, 32, 31]])
def test_a_falling_total_gives_no_negative_forecast(model, cadence, totals):
    assert "negative_counts" in codes(forecast(totals, model, cadence, counts="cumulative"))


@every_model
def test_a_region_that_stops_early_gets_the_same_dates_and_wider_intervals(model):
    values = waves(1, 150).repeat(3, axis=0)
    values[1, -21:] = np.nan
    result = forecast(values, model, "day", step="week", refuses_some=STATE_UNSEEN)
    assert "region_ends_early" in codes(result)
    if model not in MAY_DECLINE | {"baseline", "seasonal"}:
        width = np.log1p(at(result, 0.9)) - np.log1p(at(result, 0.1))
        assert width[1, 0] > width[0, 0]


@every_model
def test_one_nearly_empty_region_does_not_stop_the_other_199(model):
    values = waves(200, 100)
    values[7] = np.nan
    values[7, 3] = 1
    reasons = STATE_UNSEEN | NO_SATURATION
    with_it, without = (
        forecast(some, model, "day", refuses_some=reasons) for some in (values, np.delete(values, 7, axis=0))
    )
    answered = {region.code for region in with_it.quantiles.regions}
    assert len(answered - {"r007"}) == len(without.quantiles.regions) > 0


@every_model
def test_any_levels_are_served(model):
    levels = [0.000001, 0.025, (1 - 0.9) / 2, 0.57, 0.975, 0.999999]
    values = forecast(
        waves(2, 100), model, "day", refuses_some=STATE_UNSEEN, quantiles=levels
    ).quantiles.asked
    assert len(values) and values.shape[1:] == (4, 6) and (np.diff(values) >= 0).all()


@every_model
@pytest.mark.parametrize(
    ("cadence", "step", "horizon"),
    [
        ("day", "day", 120),
        ("day", "week", 60),
        ("day", "month", 13),
        ("week", "week", 60),
        ("month", "month", 60),
    ],
)
def test_the_longest_horizons_stay_near_the_data(model, cadence, step, horizon):
    values = waves(2, 120)
    result = forecast(values, model, cadence, step=step, horizon=horizon)
    if model not in MAY_DECLINE:
        days = {"day": 1, "week": 7, "month": 31}[step] if cadence == "day" else 1
        assert (at(result, 0.5) < 5 * days * values.max()).all()


cells = st.one_of(st.just(np.nan), st.just(0.0), st.integers(-50, 500).map(float), st.floats(0, POPULATION))


@pytest.mark.parametrize("model", ["ensemble", "baseline", "seasonal"])
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    arrays(float, st.tuples(st.integers(1, 4), st.integers(1, 60)), elements=cells),
    st.sampled_from(["day", "week", "month"]),
    st.sampled_from(["new", "level"]),
    st.integers(1, 12),
)
def test_any_panel_gets_a_forecast(model, values, cadence, counts, horizon):
    values[:, 0] = np.nan_to_num(values[:, 0])
    assert len(forecast(values, model, cadence, counts, horizon).quantiles.regions) == len(values)
