import os
import subprocess
import sys
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from models.backtests.scores import task_scores
from models.errors import CasecastError
from models.forecasting.methods.ensemble import MEMBERS
from models.forecasting.methods.permissiveness.fit import get_controller_fit
from models.forecasting.methods.pretrained.rising_days import carry_rise_on
from models.forecasting.request import ForecastRequest, resolve
from models.forecasting.run import run_forecast
from models.history import history_of
from service.cli.files import load_cases
from service.reading.options import ImportOptions
from tests.support.cases import panel_of, waves
from tests.support.forecasts import forecast_of
from tests.support.needs import ROOT, reference

MONTH_END = date(2005, 1, 31)
NO_WEIGHTS = dict.fromkeys(
    (f"{name}_weight" for name in ("network", "trees", "autoregression", "trend", "permissiveness")), 0
)


def scores(values, cadence, model, origins, horizon=4):
    """Mean scores of forecasts from these numbers of periods."""
    panels = (panel_of(values[:, :end], cadence=cadence, first=MONTH_END) for end in origins)
    made = np.array([forecast_of(panel, model=model, horizon=horizon).quantiles.values for panel in panels])
    followed = np.array([values[:, end : end + horizon] for end in origins])
    return {name: score.mean() for name, score in task_scores(made, followed).items()}


def medians(result):
    return result.quantiles.at([0.5])[..., 0]


def seasons(regions=12, months=130):
    random = np.random.default_rng(2)
    log_rates = 1.5 * np.sin(2 * np.pi * np.arange(months) / 12) + random.normal(0, 0.15, (regions, months))
    return random.poisson(100 * np.exp(log_rates)).astype(float)


@pytest.mark.parametrize("model", ["ensemble", "pretrained", "autoregression", "trees", "network"])
def test_waves_are_forecast_better_than_by_no_change(model):
    values, origins = waves(12, 200, size=2000), (150, 170, 190)
    own, flat = (scores(values, "week", name, origins) for name in (model, "baseline"))
    assert own["log_wis"] < 0.85 * flat["log_wis"]


@pytest.mark.parametrize("growth", [-0.2, 0.2])
def test_the_trend_carries_growth_on_and_damps_it(growth):
    values = (5000 * np.exp(growth * np.maximum(np.arange(-25, 5), 0))).round()
    path = medians(forecast_of(panel_of(values, cadence="week"), model="trend"))[0]
    shares = np.diff(np.log([values[-1], *path])) / growth
    assert (shares > 0).all() and 0.5 < shares[:2].mean() < 1.2 and shares[-1] < shares[:2].max()


def test_regions_that_move_apart_keep_their_own_directions():
    days = np.arange(120)
    values = np.array([20 * np.exp(0.05 * days), 90_000 * np.exp(-0.05 * days)])
    rising, falling = medians(forecast_of(panel_of(values), step="week")) / values[:, -7:].sum(1)[:, None]
    assert (rising > 1.15).all() and (falling < 0.85).all()


@pytest.mark.parametrize("horizon", [3, 18])
def test_seasons_are_learnt(horizon):
    own, flat, seasonal = (
        scores(seasons(), "month", name, (100, 106), horizon)["log_wis"]
        for name in ("ensemble", "baseline", "seasonal")
    )
    assert seasonal < 0.25 * flat and own < 0.4 * flat


def test_villages_of_mostly_zeros():
    rates = np.geomspace(0.02, 1.5, 150)[:, None]
    values = np.random.default_rng(0).poisson(rates, (150, 64)).astype(float)
    own, flat = (scores(values, "week", name, (50, 60)) for name in ("ensemble", "baseline"))
    assert own["wis"] < 0.9 * flat["wis"] and own["coverage_95"] > 0.93


def test_intervals_follow_past_errors():
    values = np.random.default_rng(0).poisson(5000, (20, 120))
    panel = panel_of(values, cadence="week")
    calibrated, plain = (forecast_of(panel, parameters={"calibrate": on}) for on in (True, False))
    widths = [np.diff(result.quantiles.at([0.05, 0.95])).mean() for result in (calibrated, plain)]
    assert widths[0] < 0.8 * widths[1]
    assert calibrated.prediction.fitted["width_factors"]["0.95"] < 0.8


@pytest.mark.parametrize("cadence", ["day", "week", "month"])
def test_one_region_with_twelve_points_carries_its_growth_on(cadence):
    values = (20 * 1.12 ** np.arange(12)).round()
    result = forecast_of(panel_of(values, cadence=cadence, first=MONTH_END), horizon=3)
    assert_allclose(medians(result), values[-1], rtol=0.3)
    assert "trend_fallback" in {warning.code for warning in result.warnings}


@pytest.mark.parametrize(
    ("values", "cadence"), [([0] * 30 + [3, 60, 700], "week"), ([2, 5, 9, 20, 38, 80, 170], "day")]
)
def test_a_new_outbreak_is_not_forecast_to_fall(values, cadence):
    result = forecast_of(panel_of(values, cadence=cadence), step="week", horizon=1)
    assert medians(result) > values[-1] * (7 if cadence == "day" else 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("days", "growth"), [(7, 0.2), (10, 0.1), (14, 0.15), (10, 0.3), (21, 0.25)])
def test_a_steady_rise_of_the_first_days_may_go_on(seed, days, growth):
    means = 300 * np.exp(growth * np.arange(1 - days, 8))
    result = forecast_of(panel_of(np.random.default_rng(seed).poisson(means[:days])), step="week", horizon=1)
    assert medians(result) > 0.9 * 7 * 300 and result.quantiles.at([0.975]) > means[days:].sum()


@pytest.mark.parametrize("size", [3, 50, 5000])
@pytest.mark.parametrize("days", [1, 5, 7, 14])
def test_flat_days_are_seldom_taken_for_a_rise(size, days):
    random = np.random.default_rng(0)
    counts = random.poisson(size * random.lognormal(0, 0.2, (2000, days)))
    assert (carry_rise_on(counts.astype(float)) > 0).mean() < 0.01


def test_daily_steps_repeat_the_weekdays_and_add_up_to_the_weeks():
    pattern = np.array([0.4, 1.4, 1.3, 1.2, 1.2, 1.0, 0.5])
    panel = panel_of(np.random.default_rng(0).poisson(1000 * np.tile(pattern, (3, 20))))
    days, weeks = medians(forecast_of(panel, horizon=14)), medians(forecast_of(panel, step="week", horizon=2))
    assert_allclose(days, 1000 * np.tile(pattern, (3, 2)), rtol=0.08)
    assert_allclose(days.reshape(3, 2, 7).sum(axis=2), weeks, rtol=0.02)


@pytest.mark.parametrize("step", ["day", "week", "month"])
@pytest.mark.parametrize(("counts", "usual"), [("new", 500), ("level", 500), ("level", 0.25)])
def test_new_counts_are_summed_over_a_step_and_levels_averaged(step, counts, usual):
    panel = panel_of(np.full((2, 90), usual), counts=counts)
    result = forecast_of(panel, step=step, horizon=1)
    days = {"day": 1, "week": 7, "month": 30}[step] if counts == "new" else 1
    assert_allclose(medians(result), usual * days, rtol=0.05)
    assert (result.quantiles.at([0.9]) < 2.5 * usual * days).all()


def test_a_longer_horizon_leaves_the_first_steps_alone():
    panel = panel_of(waves(4, 100), cadence="week")
    short, long = (forecast_of(panel, horizon=horizon).quantiles.values for horizon in (2, 20))
    assert_array_equal(short, long[:, :2])


@pytest.mark.parametrize("name", ["permissiveness", "pretrained", *(member.name for member in MEMBERS)])
def test_all_weight_on_one_member_gives_that_member(name):
    panel = panel_of(waves(4, 100), cadence="week")
    parameters = NO_WEIGHTS | {f"{name}_weight": 3, "calibrate": False}
    weighted, alone = forecast_of(panel, parameters=parameters), forecast_of(panel, model=name)
    assert_allclose(weighted.quantiles.values, alone.quantiles.values, rtol=1e-4)


def test_weights_for_all_the_members_of_the_first_release_leave_no_share_to_the_pretrained_one():
    panel = panel_of(waves())
    every, some = NO_WEIGHTS | {"trend_weight": 1}, {"trend_weight": 1}
    shares = [forecast_of(panel, parameters=given).prediction.fitted["weights"] for given in (every, some)]
    assert shares[0]["pretrained"] == 0 and shares[0]["trend"] == 1 and shares[1]["pretrained"] > 0


@pytest.mark.parametrize("model", ["autoregression", "trees", "network"])
def test_a_learner_mends_what_the_pretrained_network_gets_wrong_again_and_again(model):
    """No epidemic has a cycle of three weeks."""
    values = np.random.default_rng(0).poisson(np.tile([1000, 1500, 2200], (20, 40))).astype(float)
    own, plain = (scores(values, "week", name, (110, 111, 112), 1) for name in (model, "pretrained"))
    assert own["log_wis"] < 0.95 * plain["log_wis"]


def test_some_member_needs_a_weight():
    with pytest.raises(CasecastError, match="at least one member"):
        forecast_of(panel_of(waves()), parameters=NO_WEIGHTS)


def test_the_permissiveness_members_state_is_carried():
    panel = panel_of(waves())
    own, member = (forecast_of(panel, model=name).prediction for name in ("ensemble", "permissiveness"))
    carried, fit = get_controller_fit(own), get_controller_fit(member)
    assert carried.states == fit.states and len(carried.states) == 3
    assert (own.region_fitted, carried.p_array_numbers) == (member.region_fitted, fit.p_array_numbers)
    assert_array_equal(carried.p_arrays[0].counts, fit.p_arrays[0].counts)
    assert sum(own.fitted["weights"].values()) == pytest.approx(1, abs=1e-3)


def test_progress_is_reported_often_and_never_goes_back():
    history, shares = history_of([(None, panel_of(waves(4, 100), cadence="week"))]), []
    settings = resolve(ForecastRequest(horizon=10), "cases", history, history.load(history.latest).regions)
    run_forecast(history, settings, shares.append)
    assert len(shares) > 5 and shares == sorted(shares) and shares[0] >= 0 and shares[-1] <= 1


SCRIPT = """
import hashlib
from tests.support.cases import panel_of, waves
from tests.support.forecasts import forecast_of
result = forecast_of(panel_of(waves(60, 100), cadence="week"), parameters={"trees_weight": 0.5})
print(hashlib.sha256(result.prediction.quantiles.tobytes()).hexdigest(), *(w.code for w in result.warnings))
"""


def in_new_process(**environment):
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.check_output(command, cwd=ROOT, env=os.environ | environment, text=True).split()


@pytest.mark.slow
def test_the_number_of_threads_changes_no_digit():
    one, four = (in_new_process(OMP_NUM_THREADS=count, OPENBLAS_NUM_THREADS=count) for count in "14")
    assert one == four and "trees_unavailable" not in one


def test_a_machine_without_openmp_still_forecasts_and_says_so(tmp_path):
    (tmp_path / "lightgbm.py").write_text("import ctypes\nctypes.CDLL('libgomp-missing.so.1')\n")
    assert "trees_unavailable" in in_new_process(PYTHONPATH=str(tmp_path))


def test_mexicos_late_reports_of_january_2022_are_not_taken_for_a_collapse():
    """The file shows 114,361 cases for its last week, and 420,395 followed."""
    path = reference("data/mexico/Casos_Diarios_Estado_Nacional_Confirmados_20220109.csv")
    history = load_cases(str(path), ImportOptions(), None).history
    weekly, daily = forecast_of(history, step="week"), forecast_of(history)
    nation = [region.name for region in weekly.quantiles.regions].index("Nacional")
    assert medians(weekly)[nation, 0] >= 200_000 and medians(daily)[nation, :7].sum() >= 200_000
    assert "late_reports" in {warning.code for warning in weekly.warnings}
