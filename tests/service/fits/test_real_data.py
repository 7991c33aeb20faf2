"""Fits to the Johns Hopkins CSSE series, against the errors of other implementations of the methods."""

import pytest

from tests.support.needs import reference

pytestmark = pytest.mark.slow

PANDEMIC = {"start": "2020-03-06", "end": "2021-01-21"}
TARGET_PRECISION = 0.05  # The targets are percentages to one decimal.


@pytest.fixture(scope="module")
def fit(sqlite_server):
    for name, measure in (("confirmed", "cases"), ("deaths", "deaths"), ("recovered", "recovered")):
        file = reference(f"data/jhu/time_series_covid19_{name}_global.csv")
        sqlite_server.upload("fits-jhu", file.read_bytes(), measure=measure)

    def fit(model, region, **request):
        return sqlite_server.job("fit", "fits-jhu", model=model, regions=[region], **request)["results"][
            "items"
        ][0]

    return fit


def percent(result):
    return 100 * result["errors"]["rmse_share_of_peak"]


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


@pytest.mark.parametrize(
    ("region", "population", "steps", "target", "first_rate", "last_rate", "fatality", "critical", "excess"),
    [
        ("Germany", 83.03e6, 5, 3.0, 0.86, 0.227, 0.0183, 0.2057, 2.8),
        ("Italy", 60.36e6, 6, 2.7, 0.62, 0.230, 0.0395, 0.2099, 5.3),
        ("Brazil", 211e6, 5, 5.2, 1.34, 0.213, 0.0268, 0.2093, 3.0),
    ],
)
def test_icv(fit, region, population, steps, target, first_rate, last_rate, fatality, critical, excess):
    result = fit("icv", region, parameters={"population": population, "rate_steps": steps}, **PANDEMIC)
    assert percent(result) <= target + TARGET_PRECISION
    assert (
        percent(fit("icv", region, parameters={"population": population}, **PANDEMIC))
        < target - TARGET_PRECISION
    )
    figures = result["figures"]
    names = ("mean_rate_of_first_7_days", "mean_rate_of_last_90_days", "fatality_ratio", "critical_rate")
    assert [figures[name] for name in names] == pytest.approx(
        [first_rate, last_rate, fatality, critical], rel=0.005
    )
    assert figures["cases_per_reported_case"] == pytest.approx(excess, rel=0.06)
    assert "cumulative_mismatch" in codes(result)


@pytest.mark.parametrize(
    ("region", "start", "end", "target", "half_time"),
    [
        ("Austria", "2020-02-25", "2020-06-15", 1.1, 33.7),
        ("New Zealand", "2020-02-28", "2020-06-08", 0.8, 33.5),
    ],
)
def test_henon(fit, region, start, end, target, half_time):
    result = fit("henon", region, end=end)
    assert result["first_date"] == start
    assert percent(result) <= target + TARGET_PRECISION
    assert result["figures"]["half_step"] == pytest.approx(half_time, abs=0.5)
    assert "not_levelled_off" not in codes(result)


def test_henon_warns_of_a_wave_that_is_still_under_way(fit):
    assert "not_levelled_off" in codes(fit("henon", "India", end="2020-08-31"))


def test_seir(fit):
    result = fit("seir", "Uzbekistan", start="2020-03-15", end="2021-01-05")
    assert [estimate["value"] for estimate in result["estimates"]] == pytest.approx(
        [0.0986, 2.5e-4, 42_400], rel=0.02
    )
    assert percent(result) == pytest.approx(14, abs=0.5)
    assert result["errors"]["r_squared"] == pytest.approx(0.64, abs=0.005)
    assert {"poor_fit", "several_waves"} <= codes(result)
