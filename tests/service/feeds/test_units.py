from datetime import UTC, date, datetime, timedelta, timezone
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.calendars import steps_after
from models.forecasting.quantiles import normal_scores
from models.forecasting.request import DEFAULT_LEVELS, ForecastSettings
from models.forecasting.result import Quantiles
from models.forecasting.scale import Scale
from models.regions import Region
from service.feeds.schemas import utc_day
from service.feeds.units import forecast_in, observed_in, periods_between
from tests.support.cases import START, panel_of, waves

DATES = st.dates(date(1971, 1, 1), date(2100, 1, 1))
STEPS = st.sampled_from(["day", "week", "month"])


def normal_forecast(step, horizon, mean, deviation):
    levels = np.array(DEFAULT_LEVELS)
    asked = {"model": "baseline", "measure": "cases", "data_version": 1, "quantiles": [0.5]}
    settings = ForecastSettings(**asked, origin=date(2024, 1, 31), step=step, horizon=horizon)
    values = np.tile(mean + deviation * normal_scores(levels), (1, horizon, 1))
    return Quantiles(settings, (Region("a"),), levels, values)


@given(DATES, STEPS, st.integers(1, 14))
def test_periods_tile_time_and_match_a_forecast_from_their_anchor(anchor, step, horizon):
    steps = steps_after(anchor, step, horizon)
    periods = periods_between(anchor, step, anchor - timedelta(400), steps[-1][1])
    assert periods[-horizon:] == steps
    assert periods[0][0] <= anchor - timedelta(400) <= periods[0][1]
    assert all(after[0] - before[1] == timedelta(1) for before, after in pairwise(periods))


@given(st.integers(0, 139), STEPS, st.integers(0, 139))
def test_a_period_is_the_sum_of_its_days_or_missing(anchor, step, gap):
    values = waves(1)
    values[0, gap] = np.nan
    panel = panel_of(values)
    by_day = dict(zip(panel.dates, values[0], strict=True))
    periods = periods_between(START + timedelta(anchor), step, START, panel.last + timedelta(40))
    expected = [
        sum(by_day.get(first + timedelta(n), np.nan) for n in range((last - first).days + 1))
        for first, last in periods
    ]
    np.testing.assert_array_equal(observed_in(panel, periods)[0], expected)


def test_a_month_is_shared_among_its_own_days():
    days, _ = forecast_in(normal_forecast("month", 2, 899, 10), "day", [0.5], is_stock=False, scale=Scale())
    assert days[0, :, 0].tolist() == pytest.approx([31] * 29 + [29] * 31)


def test_days_add_up_to_whole_weeks_whose_interval_is_not_the_sum_of_theirs():
    daily = normal_forecast("day", 20, 100, 10)
    [weeks], _ = forecast_in(daily, "week", [0.5, 0.975], is_stock=False, scale=Scale())
    assert weeks[:, 0] == pytest.approx([700, 700], rel=0.01)
    assert (weeks[:, 1] - 700 > 19.6 * 7**0.5 * 0.9).all() and (weeks[:, 1] - 700 < 19.6 * 7).all()
    [means], _ = forecast_in(daily, "week", [0.5], is_stock=True, scale=Scale())
    assert means[:, 0] == pytest.approx([100, 100], rel=0.01)


@given(st.datetimes(datetime(1971, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)), st.integers(-12, 14))
def test_every_spelling_of_an_instant_is_one_day(instant, hours):
    local = instant.astimezone(timezone(timedelta(hours=hours))).isoformat()
    spellings = local, local.replace("+", " "), f"{instant:%Y-%m-%d %H:%M}", f"{int(instant.timestamp())}000"
    assert {utc_day(text) for text in spellings} == {instant.date()}


@pytest.mark.parametrize(
    "text", ["", "20240301", "1709251200", "03/04/2024", "2024-02-30", "9" * 15, "0001-01-01T00:00+05:00"]
)
def test_other_times_are_refused(text):
    with pytest.raises(ValueError, match="epoch milliseconds"):
        utc_day(text)
