from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from models.backtests.scores import task_scores
from models.errors import CasecastError
from models.regions import Region
from tests.support.cases import START, panel_of
from tests.support.forecasts import forecast_of
from tests.support.signals import leading_pair, wander, with_signals


def weekly(values, **more):
    return panel_of(values, cadence="week", **more)


def compare(history, outcomes, **request):
    """What is recorded of each signal, and the log score over that without signals."""
    used, plain = (forecast_of(history, signals=signals, **request) for signals in (None, []))
    own, other = (
        task_scores(one.quantiles.asked[: len(outcomes)].reshape(-1, 23), outcomes.ravel())["log_wis"].mean()
        for one in (used, plain)
    )
    return {signal["name"]: signal for signal in used.prediction.fitted["signals"]}, own / other


@pytest.mark.parametrize(("seed", "lead"), [(0, 2), (1, 3), (2, 5), (3, 8)])
def test_a_leading_signal_is_found_with_its_lead_and_helps(seed, lead):
    early, late = leading_pair(seed, lead)
    report, ratio = compare(with_signals(weekly(late[:, :-4]), visits=weekly(early[:, :-4])), late[:, -4:])
    assert (report["visits"]["used"], report["visits"]["lead"]) == (True, lead)
    assert ratio < 0.85 and report["visits"]["gain"] > 0.15 and report["visits"]["lead_unit"] == "week"


def test_the_lead_is_in_weeks_on_daily_data_and_in_months_on_monthly_data():
    early, late = leading_pair(0, 3)
    for unit, make in {
        "week": lambda values: panel_of(values.repeat(7, axis=1)),
        "month": lambda values: panel_of(values, cadence="month", first=date(2010, 1, 31)),
    }.items():
        [signal] = forecast_of(with_signals(make(late), visits=make(early))).prediction.fitted["signals"]
        assert (signal["lead"], signal["lead_unit"]) == (3, unit)


@pytest.mark.parametrize("sign", [1, -1])
def test_weather_below_zero_may_work_either_way(sign):
    anomalies = wander(4, 6, 150, persistence=0.6)
    counts = np.random.default_rng(0).poisson(400 * np.exp(sign * 0.4 * anomalies[:, :-4])) * 1.0
    temperature = weekly(-8 + 3 * anomalies[:, 4:-4], counts="level", unit="covariate")
    report, ratio = compare(with_signals(weekly(counts[:, :-4]), temperature=temperature), counts[:, -4:])
    assert report["temperature"]["lead"] == 4 and ratio < 0.7


@pytest.mark.parametrize(("earlier", "later"), [(0, 0), (30, 0), (0, -2), (10, 3)])
def test_a_percentage_may_start_and_end_at_other_times_than_the_target(earlier, later):
    early, late = leading_pair(1, 5, periods=100)
    target = weekly(late[:, earlier:-4], first=START + timedelta(weeks=earlier))
    history = with_signals(target, share=weekly(early[:, : 96 + later] / 1000, unit="percent"))
    report, ratio = compare(history, late[:, -4:])
    assert report["share"]["lead"] == 5 and ratio < 0.75


def test_the_scale_of_a_share_changes_nothing():
    early, late = leading_pair(1, 3)
    first, second = (
        forecast_of(with_signals(weekly(late), share=weekly(early / scale, unit=unit))).quantiles.values
        for scale, unit in ((1e3, "percent"), (1e5, "proportion"))
    )
    assert_allclose(first, second, rtol=1e-3)


def test_a_region_without_the_signal_keeps_its_forecast_and_its_width():
    early, late = leading_pair(2, 4, regions=8)
    early[:3] = np.nan
    history = with_signals(weekly(late), visits=weekly(early))
    used, plain = (
        forecast_of(history, signals=signals).quantiles.at([0.1, 0.5, 0.9]) for signals in (None, [])
    )
    assert_allclose(used[:3], plain[:3], rtol=1e-6)
    widths = np.log(used[..., 2] / used[..., 0]) / np.log(plain[..., 2] / plain[..., 0])
    assert widths[3:].max() < 0.7


def test_a_national_signal_serves_the_regions():
    early, late = leading_pair(3, 4, regions=1)
    shares = np.random.default_rng(0).poisson(late * np.array([[1], [2], [3]])) * 1.0
    regions = [*(Region(code, parent="all") for code in "abc"), Region("all")]
    target = weekly(np.vstack([shares, shares.sum(axis=0)])[:, :-4], regions=regions)
    history = with_signals(target, sewage=weekly(early[:, :-4], regions=regions[3:]))
    assert compare(history, shares[:, -4:])[1] < 0.8


@pytest.mark.parametrize(("seed", "regions"), [(0, 1), (1, 1), (2, 3), (3, 12), (4, 40)])
def test_noise_and_copies_of_the_target_change_nothing(seed, regions):
    _, late = leading_pair(seed, 0, regions)
    useless = {
        "white": weekly(np.random.default_rng(seed).poisson(80, late.shape)),
        "drift": weekly(np.round(500 * np.exp(wander(seed + 50, regions, 90, 0.95)))),
        "rain": weekly(wander(seed + 60, regions, 90), unit="covariate"),
        "altitude": weekly(np.full(late.shape, 1200.1), unit="covariate"),
        "zeros": weekly(np.zeros(late.shape)),
        "copy": weekly(late),
    }
    forecast = forecast_of(with_signals(weekly(late), **useless))
    assert [signal["reason"] for signal in forecast.prediction.fitted["signals"]] == ["no_gain"] * 6
    assert_array_equal(forecast.quantiles.values, forecast_of(weekly(late)).quantiles.values)


def test_one_good_signal_is_found_among_many_and_its_twin_adds_nothing():
    early, late = leading_pair(5, 3)
    noise = {f"a{n}": weekly(np.round(300 * np.exp(wander(n + 9, 6, 90)))) for n in range(8)}
    history = with_signals(weekly(late), **noise, visits=weekly(early), visits_again=weekly(early))
    used = [signal["name"] for signal in forecast_of(history).prediction.fitted["signals"] if signal["used"]]
    assert used == ["visits"]


def test_the_reason_for_leaving_a_signal_out_is_recorded():
    early, late = leading_pair(0, 3)
    for weeks, signal, reason in ((90, early[:, :70], "no_recent_values"), (8, early, "short_history")):
        history = with_signals(weekly(late[:, :weeks]), visits=weekly(signal))
        assert forecast_of(history).prediction.fitted["signals"][0]["reason"] == reason


def test_a_wild_last_value_of_a_signal_cannot_carry_the_forecast_away():
    early, late = leading_pair(0, 1)
    wild = replace(weekly(early), values=np.hstack([early[:, :-1], early[:, -1:] * 1e4]))
    forecast = forecast_of(with_signals(weekly(late), visits=wild)).quantiles
    assert (forecast.at([0.5]).max(axis=(1, 2)) < 10 * late.max(axis=1)).all()


def test_signals_are_chosen_by_name_and_other_models_say_that_they_use_none():
    early, late = leading_pair(0, 3)
    history = with_signals(weekly(late), visits=weekly(early), tests=weekly(early[::-1]))
    assert [s["name"] for s in forecast_of(history, signals=["tests"]).prediction.fitted["signals"]] == [
        "tests"
    ]
    assert "signals_unused" in [
        w.code for w in forecast_of(history, model="baseline", signals=["tests"]).warnings
    ]
    with pytest.raises(CasecastError, match="Choose among: tests, visits"):
        forecast_of(history, signals=["visit"])
