from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.schedules.cron import Cron, checked_expression, checked_timezone


def ticks(expression, zone, start, count):
    found = Cron(expression, zone).upcoming(datetime.fromisoformat(start), count)
    return [f"{tick:%d %H:%M%z}" for tick in found]


def test_a_skipped_time_fires_when_the_clocks_change():
    found = ticks("30 2 * * *", "America/New_York", "2025-03-08T00:00Z", 3)
    assert found == ["08 02:30-0500", "09 03:00-0400", "10 02:30-0400"]


def test_a_repeated_time_fires_once():
    found = ticks("30 1 * * *", "America/New_York", "2025-11-01T00:00Z", 3)
    assert found == ["01 01:30-0400", "02 01:30-0400", "03 01:30-0500"]
    assert ticks("30 1 * * *", "America/New_York", "2025-11-02T01:10-05:00", 1) == ["03 01:30-0500"]


def test_a_missing_midnight_fires_on_its_own_day():
    assert ticks("0 0 * * sun", "America/Santiago", "2025-09-06T00:00Z", 1) == ["07 01:00-0300"]


@pytest.mark.parametrize("start", ["2025-03-30T00:00Z", "2025-10-25T23:00Z"])
def test_an_expression_for_every_hour_keeps_its_rhythm(start):
    found = Cron("*/20 * * * *", "Europe/Berlin").upcoming(datetime.fromisoformat(start), 15)
    assert {later.timestamp() - earlier.timestamp() for earlier, later in pairwise(found)} == {1200}


@given(
    st.sampled_from(["America/New_York", "Europe/Dublin", "Australia/Lord_Howe", "America/Havana", "UTC"]),
    st.sampled_from(["2025-03-05T12:00Z", "2025-10-01T12:00Z"]),
    st.integers(0, 3),
    st.integers(0, 59),
)
def test_a_daily_schedule_fires_once_on_every_local_day(zone, start, hour, minute):
    found = Cron(f"{minute} {hour} * * *", zone).upcoming(datetime.fromisoformat(start), 36)
    assert {(later.date() - earlier.date()).days for earlier, later in pairwise(found)} == {1}


@given(st.sampled_from(["0 6 * * *", "15 */5 * * 1-5", "0,1,2 2 * * *"]), st.integers(0, 20_000))
def test_the_latest_tick_is_the_last_that_has_come(expression, minutes):
    cron = Cron(expression, "Europe/Berlin")
    due = cron.after(datetime(2025, 3, 25, tzinfo=UTC))
    now = due + timedelta(minutes=minutes)
    latest = cron.latest(due, now)
    assert due <= latest <= now < cron.after(latest)
    assert cron.after(latest - timedelta(seconds=1)) == latest


@pytest.mark.parametrize(
    "expression", ["", "@daily", "* * * * * *", "60 * * * *", "0 0 30 2 *", "R * * * *", "*/0 * * * *"]
)
def test_a_bad_expression_is_refused(expression):
    with pytest.raises(ValueError, match="cron expression"):
        checked_expression(expression)


def test_names_and_last_days_are_understood():
    assert checked_expression(" 0  6 L mar-apr * ") == "0 6 L mar-apr *"
    assert ticks("0 6 L * *", "America/Mexico_City", "2028-02-01T00:00Z", 1) == ["29 06:00-0600"]


@pytest.mark.parametrize(
    ("odd", "plain"),
    [
        ("0 6-6 * * *", "0 6 * * *"),
        ("05-5 6-6/2,9 * * *", "5 6,9 * * *"),
        ("0 6 31-31 jan-1 *", "0 6 31 1 *"),
        ("0 6 * * WED-wed", "0 6 * * 3"),
        ("0 0-0 * * 0-sun", "0 0 * * sun"),
        ("0 6 * * sun-7", "0 6 * * *"),
        ("0 6 */1 * mon#1", "0 6 * * mon#1"),
        ("0 6 1-31 * L5", "0 6 * * L5"),
        ("0 6 15W * 0-6", "0 6 15W * *"),
        ("0 6 *,5 * mon", "0 6 * * mon"),
        ("0 6 30 2 mon", "0 6 * 2 mon"),
    ],
)
def test_an_odd_spelling_fires_as_the_plain_one(odd, plain):
    found, meant = (
        ticks(checked_expression(e), "Europe/Berlin", "2025-10-20T00:00Z", 9) for e in (odd, plain)
    )
    assert found == meant


@pytest.mark.parametrize(
    ("expression", "days"),
    [("0 6 15 * mon#1", [6, 15, 3, 15]), ("0 6 6 * mon#1", [6, 3, 6, 3]), ("0 6 1 * L5", [1, 31, 1, 28])],
)
def test_either_day_field_fires_whatever_its_form(expression, days):
    found = Cron(checked_expression(expression), "UTC").upcoming(datetime(2025, 1, 1, tzinfo=UTC), 4)
    assert [tick.day for tick in found] == days


def test_an_impossible_date_is_refused_but_one_that_is_stored_breaks_nothing():
    with pytest.raises(ValueError, match="no date"):
        checked_expression("0 6 31-31 4 *")
    assert Cron("0 6 31-31 4 *", "UTC").after(datetime(2025, 1, 1, tzinfo=UTC)).month == 4


@pytest.mark.parametrize("name", ["Mexico City", "", "../zoneinfo/UTC", "localtime", "America"])
def test_a_bad_time_zone_is_refused(name):
    with pytest.raises(ValueError, match="IANA"):
        checked_timezone(name)
