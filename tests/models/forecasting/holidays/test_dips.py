"""Growth, the trend and the warning around holidays. The true count is flat unless a test says otherwise."""

from datetime import date, timedelta

import numpy as np
import pytest

from models.answers.summary import summarise
from models.holidays import days_after_christmas, days_after_easter, lunar_new_year
from tests.support.cases import panel_of
from tests.support.forecasts import forecast_of

WEEKDAYS = np.array([1.25, 1.15, 1.1, 1.05, 1, 0.8, 0.65])
AS_REPORTED = {"late_periods": 0, "adjust_reports": False}

seeds_and_sizes = pytest.mark.parametrize(("seed", "weekly"), [(0, 900), (1, 5600), (2, 70_000)])


def christmas(day):
    after = days_after_christmas(day)
    return 0.6 if -2 <= after <= 4 else 1.25 if 5 <= after <= 11 else 1


def easter(day):
    return {-2: 0.4, 1: 0.35}.get(days_after_easter(day), 1)


def national_day(day):
    return 0.3 if (day.month, day.day) == (9, 16) else 1


def lunar(day):
    return 0.5 if 0 <= (day - lunar_new_year(day.year)).days < 7 else 1


def no_holiday(_day):
    return 1


def counts(share, last, weeks, cadence, weekly, seed, regions=3):
    """A panel in which each day has `share(day)` of its weekday's usual count."""
    days = [last - timedelta(back) for back in range(7 * weeks)][::-1]
    means = np.array([weekly / 7 * WEEKDAYS[day.weekday()] * share(day) for day in days])
    if cadence == "week":
        days, means = days[6::7], means.reshape(-1, 7).sum(axis=1)
    values = np.random.default_rng(seed).poisson(means, (regions, len(means)))
    return panel_of(values, cadence=cadence, first=days[0])


def answers(panel, model="baseline"):
    """The summaries, and the warning about holidays or None."""
    forecast = forecast_of(panel, model=model, step="week", preparation=AS_REPORTED)
    warning = next((warning for warning in forecast.warnings if warning.code == "holiday"), None)
    return summarise(forecast.quantiles, forecast.task), warning


@seeds_and_sizes
@pytest.mark.parametrize(
    ("share", "last", "weeks", "cadence", "cause"),
    [
        (christmas, date(2024, 12, 29), 220, "week", "Christmas"),
        (christmas, date(2025, 1, 5), 220, "week", "Christmas"),
        (christmas, date(2025, 1, 12), 220, "week", "Christmas"),
        (christmas, date(2018, 12, 29), 9, "week", "Christmas"),
        (christmas, date(2019, 1, 5), 9, "week", "Christmas"),
        (christmas, date(2022, 1, 4), 70, "day", "Christmas"),
        (easter, date(2025, 4, 22), 14, "day", "Easter"),
        (easter, date(2024, 4, 9), 6, "day", "Easter"),
        (national_day, date(2024, 9, 18), 14, "day", "a holiday"),
        (national_day, date(2024, 9, 25), 14, "day", "a holiday"),
        (lunar, date(2025, 2, 7), 14, "day", "a holiday"),
        (lunar, date(2025, 2, 2), 220, "week", "a holiday"),
    ],
)
def test_a_dip_or_rebound_is_named_and_not_taken_for_growth(share, last, weeks, cadence, cause, seed, weekly):
    panel = counts(share, last, weeks, cadence, weekly, seed)
    summaries, warning = answers(panel)
    assert all(summary.growth.rate.low < 0 < summary.growth.rate.high for summary in summaries)
    assert cause in warning.message
    assert warning.regions == panel.codes


@pytest.mark.parametrize("seed", range(3))
def test_past_years_show_a_single_day_off_in_weekly_data(seed):
    summaries, warning = answers(counts(national_day, date(2024, 9, 22), 170, "week", 20_000, seed))
    assert all(summary.growth.rate.low < 0 < summary.growth.rate.high for summary in summaries)
    assert len(warning.regions) == 3


@pytest.mark.parametrize("seed", range(3))
def test_small_regions_learn_of_a_dip_from_each_other(seed):
    _, warning = answers(counts(christmas, date(2024, 12, 29), 20, "week", 40, seed, regions=30))
    assert len(warning.regions) >= 24


@seeds_and_sizes
@pytest.mark.parametrize(("cadence", "weeks"), [("week", 220), ("week", 12), ("day", 12)])
@pytest.mark.parametrize("growth", [0, -0.03, 0.03])
def test_steady_data_at_a_holiday_gets_no_warning(cadence, weeks, growth, seed, weekly):
    last = date(2024, 12, 29)
    panel = counts(
        lambda day: np.exp(growth * max((day - last).days, -90)), last, weeks, cadence, weekly, seed
    )
    summaries, warning = answers(panel)
    assert warning is None
    assert [summary.growth.rate.value for summary in summaries] == pytest.approx([growth] * 3, abs=0.02)


@seeds_and_sizes
@pytest.mark.parametrize("factor", [0.6, 1.6])
@pytest.mark.parametrize(
    ("share", "last", "cadence"),
    [
        (christmas, date(2024, 7, 21), "week"),
        (easter, date(2024, 10, 9), "day"),
        (no_holiday, date(2024, 12, 29), "week"),
    ],
)
def test_a_real_change_keeps_its_narrow_interval(share, last, cadence, factor, seed, weekly):
    """The last case lies at a Christmas, but four earlier ones had no dip."""
    panel = counts(
        lambda day: share(day) * (factor if (last - day).days < 7 else 1), last, 220, cadence, weekly, seed
    )
    summaries, warning = answers(panel)
    assert warning is None
    for rate in (summary.growth.rate for summary in summaries):
        assert rate.value == pytest.approx(np.log(factor) / 7, abs=0.02)
        assert rate.high - rate.low < 0.05


@seeds_and_sizes
def test_the_interval_still_reaches_the_growth_that_was_reported(seed, weekly):
    panel = counts(christmas, date(2024, 12, 29), 12, "week", weekly, seed)
    lows = [summary.growth.rate.low for summary in answers(panel)[0]]
    assert (lows <= np.log(panel.values[:, -1] / panel.values[:, -2]) / 7 + 1e-4).all()


@pytest.mark.parametrize("last", [date(2024, 12, 29), date(2025, 1, 5)])
@pytest.mark.parametrize("seed", range(3))
def test_a_return_to_the_usual_level_is_no_trend(last, seed):
    panel = counts(christmas, last, 220, "week", 9000, seed)
    summaries, _ = answers(panel, "seasonal")
    assert {summary.trend.label for summary in summaries} == {"stable"}
    assert [summary.latest for summary in summaries] == panel.values[:, -1].tolist()


def test_the_lunar_new_year_is_found_within_a_day():
    for known in (date(2017, 1, 28), date(2020, 1, 25), date(2023, 1, 22), date(2026, 2, 17)):
        assert abs((lunar_new_year(known.year) - known).days) <= 1
