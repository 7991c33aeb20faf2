"""Ordinary situations in which a forecast could be confidently wrong, each over several seeds and sizes.

The inputs are invented, so the truth is known. The first region is the one that is judged.
"""

from datetime import date, timedelta

import numpy as np
import pytest
from dateutil.easter import easter
from numpy.testing import assert_allclose

from models.calendars import Calendar
from models.history import history_of
from tests.support.cases import panel_of
from tests.support.forecasts import forecast_of
from tests.support.situations import Outcome, poisson, start, weekly, within

pytestmark = pytest.mark.parametrize(("seed", "size"), [(0, 1), (1, 0.5), (2, 3), (3, 10)])


@pytest.mark.parametrize("quiet_days", [7, 10])
def test_an_outbreak_that_has_ended_stays_ended(seed, size, quiet_days):
    curve = np.round(np.array([3, 24, 71, 93, 44, 16, 4, 1]) * size**0.7)
    values = [0] * (35 + 9 * seed) + [*curve] + [0] * quiet_days
    outcome = Outcome(panel_of(values, first=start(seed)), step="week")
    assert outcome.summary.latest <= 5 and outcome.median[0] <= 5 * max(size, 1) and outcome.low[0] == 0
    assert outcome.summary.trend.label != "rising"
    assert not {"missed_reports", "weekday_pattern"} & outcome.warnings.keys()


@pytest.mark.parametrize(("regions", "factor"), [(6, 11), (1, 7), (20, 20)])
def test_a_last_jump_may_be_an_outbreak_or_a_backlog(seed, size, regions, factor):
    values = poisson(seed, [35 * size] * (40 + 20 * seed), regions)
    values[0, -1] = jump = round(35 * size * factor)
    outcome = Outcome(weekly(values, seed))
    assert outcome.high[0] >= jump and outcome.low[0] <= 0.4 * jump
    assert outcome.chance_above(100 * size) >= 0.25
    assert outcome.summary.reported == jump and outcome.warnings["sudden_jump"] == ("r0",)


@pytest.mark.parametrize(("every", "since"), [(30, 20), (28, 6), (14, 12), (45, 30)])
def test_a_change_to_rare_reports_keeps_the_level(seed, size, every, since):
    values = poisson(seed, [90 * size] * (60 + 3 * every + since), 1 + seed)
    batches = values[0, 60 : 60 + 3 * every].reshape(3, every).sum(axis=1)
    values[0, 60:] = 0
    values[0, 59 + every :: every] = batches
    outcome = Outcome(panel_of(values, first=start(seed)), step="week")
    assert within(outcome.median.mean(), 400 * size, 950 * size)


@pytest.mark.parametrize(("cadence", "periods"), [("day", 98), ("day", 200), ("week", 30)])
def test_a_flat_series_has_no_trend(seed, size, cadence, periods):
    values = poisson(seed, [100 * size * (7 if cadence == "week" else 1)] * periods)
    outcome = Outcome(panel_of(values, cadence=cadence, first=start(seed)), step="week")
    assert within(outcome.median[3], 560 * size, 860 * size)
    assert max(outcome.summary.trend.rising, outcome.summary.trend.falling) <= 0.6


@pytest.mark.parametrize("sds", [-3, 3])
def test_a_return_from_a_chance_week_is_no_trend(seed, size, sds):
    values = poisson(seed, [700 * size] * 30)
    values[0, -1] = round(700 * size + sds * np.sqrt(700 * size))
    trend = Outcome(weekly(values, seed)).summary.trend
    assert max(trend.rising, trend.falling) <= 0.6


@pytest.mark.parametrize(("years", "lead"), [(6, 14), (4, 18)])
def test_a_season_that_starts_from_zero_comes_again(seed, size, years, lead):
    weeks = np.arange(-round(years * 52.18) - lead, 1 - lead)
    distance = (weeks + 26.09) % 52.18 - 26.09
    values = poisson(seed, 500 * size * np.exp(-((distance / 4) ** 2) / 2), 4)
    peak = date(2025, 1, 26) + timedelta(weeks=26 * (seed == 3))
    outcome = Outcome(
        panel_of(values, cadence="week", first=peak + timedelta(weeks=int(weeks[0]))), horizon=20
    )
    assert within(outcome.median[lead - 1], 200 * size, 900 * size) and outcome.high[lead - 1] >= 500 * size


@pytest.mark.parametrize(
    ("cadence", "zeros"), [("week", 1), ("week", 3), ("week", 8), ("day", 21), ("day", 40)]
)
def test_reports_that_stop_are_named_and_may_go_on(seed, size, cadence, zeros):
    days = 7 if cadence == "day" else 1
    values = poisson(seed, [480 * size / days] * 60 * days, 6)
    values[0, -zeros:] = 0
    outcome = Outcome(panel_of(values, cadence=cadence, first=start(seed)), step="week")
    assert outcome.warnings["sudden_zeros"] == ("r0",)
    assert outcome.high[0] >= 300 * size and outcome.low[0] <= 100 * size


@pytest.mark.parametrize("regions", [1, 6])
def test_a_first_cluster_may_grow(seed, size, regions):
    values = poisson(seed, [0.3 * seed] * 60, regions)
    values[0] = [0] * 59 + [round(42 * size**0.7)]
    outcome = Outcome(weekly(values, seed))
    assert outcome.high[0] >= 1.9 * values[0, -1] and outcome.chance_above(values[0, -1] / 2.1) >= 0.25
    assert outcome.summary.trend.falling <= 0.8


@pytest.mark.parametrize("weeks_after", [0, 1])
def test_christmas_does_not_move_the_level(seed, size, weeks_after):
    first = date(2020 - seed % 2, 10, 18 + 2 * (seed % 2))
    ends = Calendar("week", first).ends((date(2024, 12, 29) - first).days // 7 + 1 + weeks_after)
    christmas = np.array([0 <= (end - date(end.year - (end.month == 1), 12, 25)).days < 7 for end in ends])
    means = 900 * size * np.where(christmas, 0.6, np.where(np.append(False, christmas[:-1]), 1.25, 1))
    outcome = Outcome(panel_of(poisson(seed, means, 4), cadence="week", first=first))
    assert within(outcome.median[1:], 750 * size, 1100 * size)
    assert outcome.summary.growth.rate.low <= 0 <= outcome.summary.growth.rate.high


@pytest.mark.parametrize("zeros", [8, 10, 16])
def test_an_outage_invents_no_weekend(seed, size, zeros):
    values = poisson(seed, [130 * size] * 120, 1 + seed)
    values[0, -zeros:] = 0
    outcome = Outcome(panel_of(values, first=start(seed)))
    assert within(outcome.median[:7], 90 * size, 180 * size) and "batched_reports" not in outcome.warnings


@pytest.mark.parametrize("versions", [6, 14])
def test_a_region_that_is_never_revised_is_not_scaled_up(seed, size, versions):
    final, snapshots = poisson(seed, [400 * size] * 26, 5), []
    for weeks in range(27 - versions, 27):
        values = final[:, :weeks].copy()
        values[1:, -3:] *= [0.9, 0.7, 0.45]
        panel = weekly(values.round(), seed)
        snapshots.append((panel.last + timedelta(2), panel))
    outcome = Outcome(history_of(snapshots))
    assert_allclose(outcome.summary.latest, final[0, -1], rtol=0.05)
    assert within(outcome.median[0], 360 * size, 450 * size)


def test_february_is_no_decline(seed, size):
    calendar = Calendar("month", date(2020 - seed, 3, 31))
    days = np.array([end.day for end in calendar.ends(60)])
    outcome = Outcome(panel_of(poisson(seed, 800 * size * days, 3), cadence="month", first=calendar.first))
    assert abs(outcome.summary.growth.rate.value) < 0.001
    assert within(outcome.median[0], 24_000 * size, 25_600 * size)


def test_a_dry_seasons_zero_is_believed(seed, size):
    year = np.array([0, 0, 0, 0, 40, 190, 390, 500, 390, 190, 40, 0]) * size
    first = Calendar("month", date(2021, 1, 31)).end(2 * seed)
    outcome = Outcome(
        panel_of(poisson(seed, np.tile(year, 4 + seed)), cadence="month", first=first), horizon=12
    )
    assert not {"missed_reports", "sudden_zeros", "late_reports"} & outcome.warnings.keys()
    assert (
        outcome.median[0] <= 3 and outcome.low[0] == 0 and within(outcome.median[7], 250 * size, 900 * size)
    )


@pytest.mark.parametrize("weekend", [1, 0.5])
def test_easter_is_no_collapse(seed, size, weekend):
    origin = easter(2022 + seed) + timedelta(2)
    shares = np.array(
        [weekend if (origin - timedelta(back)).weekday() > 4 else 1 for back in range(99, -1, -1)]
    )
    means = 5600 * size * shares / shares[:7].sum()
    means[[-5, -2]] *= [0.4, 0.35]
    outcome = Outcome(panel_of(poisson(seed, means, 1 + seed), first=origin - timedelta(99)), step="week")
    assert within(outcome.median[0], 4500 * size, 6500 * size) and within(
        5600 * size, outcome.low, outcome.high
    )
    assert outcome.summary.trend.falling <= 0.6 and "holiday" in outcome.warnings


@pytest.mark.parametrize("cadence", ["day", "week"])
def test_dividing_rates_only_rescales_their_forecast(seed, size, cadence):
    values = poisson(seed, 60 * size * np.exp(np.sin(np.arange(90) / 8)), 4) / 7.3
    values[0, -2:], values[1, 40], values[2, -1], values[3, 50:53] = 0, 900 * size, 2000 * size, np.nan
    whole, divided = (
        forecast_of(panel_of(values / by, cadence=cadence)).quantiles.values for by in (1, 1000)
    )
    assert_allclose(divided * 1000, whole, rtol=2e-3, atol=1e-3)
