"""A nowcast reaches every output. How good its numbers are is tested with the models."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
from arro3.io import read_parquet

from service.formats import csv as csv_format
from service.formats import dhis2, hubverse
from service.formats import json as json_format
from tests.support.cases import lagging_csv, panel_of, waves, waves_csv
from tests.support.documents import Html, svg_text
from tests.support.feeds import csv_rows, day, feed, forecast
from tests.support.forecasts import forecast_of
from tests.support.server import casecast

WEEKS = {horizon: day(7 * (59 + horizon)) for horizon in range(-2, 3)}
REQUEST = {"model": "baseline", "horizon": 2, "nowcast": 3, "quantiles": [0.025, 0.5, 0.975]}


@pytest.fixture(scope="module")
def made(sqlite_server):
    """The address of a forecast of the dataset `lagging`."""
    sqlite_server.upload("lagging", lagging_csv())
    return f"/v1/forecasts/{sqlite_server.job('forecast', 'lagging', **REQUEST)['id']}"


def medians(server, url, **query):
    rows = server.get(f"{url}/values", region="north", **query)["items"]
    return {row["period_end"]: row["value"] for row in rows if row["quantile"] == 0.5}


def test_the_nowcast_is_stored_before_an_unchanged_forecast(server, dataset):
    server.upload(dataset, lagging_csv())
    plain, both = (
        server.get(f"/v1/forecasts/{forecast(server, dataset, **REQUEST | {'nowcast': count})}/values")[
            "items"
        ]
        for count in (0, 3)
    )
    assert [row for row in both if row["horizon"] > 0] == plain
    assert [(row["horizon"], row["period_end"]) for row in both[:15:3]] == list(WEEKS.items())
    assert both[0]["period_start"] == day(7 * 56 + 1)


def test_every_way_to_the_rows_gives_the_same(sqlite_server, made):
    def ask(**query):
        return sqlite_server.client.get(f"{made}/values", params=query)

    rows = ask().json()["items"]
    texts = [{name: str(value) for name, value in row.items()} for row in rows]
    assert csv_rows(ask(format="csv")) == texts
    assert ask(region="south").json()["items"] == ask(region="south", level=0).json()["items"] == rows[15:]
    assert csv_rows(ask(region="south", format="csv")) == texts[15:]
    assert ask(level=1).json()["items"] == []
    table = read_parquet(io.BytesIO(ask(format="parquet").content)).read_all()
    assert table["horizon"].to_pylist() == [row["horizon"] for row in rows]

    region = sqlite_server.get(f"{made}/regions/north")
    assert [[step["horizon"] for step in region[part]] for part in ("nowcast", "steps")] == [
        [-2, -1, 0],
        [1, 2],
    ]
    assert [value for step in region["nowcast"] for value in step["quantiles"]] == [
        r["value"] for r in rows[:9]
    ]


@pytest.mark.parametrize(("reference", "first"), [(None, -3), (WEEKS[0], -2), (WEEKS[-1], -1)])
def test_a_hubs_horizons_count_from_its_reference_date(sqlite_server, made, reference, first):
    query = {"format": "hubverse", "samples": 2, "decimals": 3} | (
        {"reference_date": reference} if reference else {}
    )
    rows = csv_rows(sqlite_server.client.get(f"{made}/values", params=query))
    assert {(int(row["horizon"]), row["target_end_date"]) for row in rows} == set(
        enumerate(WEEKS.values(), first)
    )
    assert {row["reference_date"] for row in rows} == {reference or WEEKS[1]}
    own = [row for row in rows if (row["location"], row["output_type_id"]) == ("north", "0.5")]
    assert {row["target_end_date"]: float(row["value"]) for row in own} == medians(sqlite_server, made)
    assert {row["target_end_date"] for row in rows if row["output_type"] == "sample"} >= {WEEKS[1], WEEKS[2]}


def test_dhis2_gets_the_past_periods(sqlite_server, made):
    values = sqlite_server.get(f"{made}/values", format="dhis2", region="north", data_element="0.5:M")
    assert [one["period"] for one in values["dataValues"]] == [f"2024W{week}" for week in range(5, 10)]


def test_a_step_of_which_nothing_is_known_has_no_row():
    whole = forecast_of(panel_of(waves(1)), **REQUEST | {"quantiles": [0.5]}).quantiles
    quantiles = replace(whole, nowcast=whole.nowcast * np.array([np.nan, 1, 1])[:, None])
    for text in (
        csv_format.forecast_file([quantiles]),
        hubverse.Submission(quantiles, None, None, 0).as_csv(),
    ):
        assert len(list(csv.DictReader("".join(text).splitlines()))) == 4
    rows = json.loads(json_format.forecast_page([quantiles], None))["items"]
    assert [(row["horizon"], row["value"]) for row in rows[:2]] == list(
        enumerate(whole.with_nowcast.asked[0, 1:3, 0], -1)
    )
    assert len(json.loads("".join(dhis2.data_value_set(quantiles, None, 0)))["dataValues"]) == 4


def test_a_page_counts_the_nowcasts_rows(sqlite_server, dataset):
    sqlite_server.upload(dataset, waves_csv([f"r{number}" for number in range(18)]))
    levels = [number / 100 for number in range(1, 100)]
    url = f"/v1/forecasts/{forecast(sqlite_server, dataset, horizon=1, nowcast=59, quantiles=levels)}/values"
    first = sqlite_server.get(url)
    assert (len(first["items"]), first["next"]) == (16 * 60 * 99, "16")


@pytest.mark.parametrize(
    ("query", "horizons"),
    [
        ({}, [-2, -1, 0, 1, 2]),
        ({"last": 2}, [-1, 0, 1, 2]),
        ({"horizon": 0}, [-2, -1, 0]),
        ({"horizon": 1, "from": WEEKS[0]}, [0, 1]),
        ({"to": WEEKS[-1]}, [-2, -1]),
        ({"from": WEEKS[2]}, [2]),
    ],
)
def test_the_feed_has_it_beside_the_observations(sqlite_server, made, query, horizons):
    rows = [
        row for row in feed(sqlite_server, "lagging", region="north", **query) if row["median"] is not None
    ]
    known = medians(sqlite_server, made)
    assert [(row["date"], row["median"]) for row in rows] == [(WEEKS[h], known[WEEKS[h]]) for h in horizons]
    assert [row["observed"] is not None for row in rows] == [horizon <= 0 for horizon in horizons]


def test_a_feed_in_other_steps_than_the_forecasts(sqlite_server, dataset):
    def shown(step):
        rows = feed(sqlite_server, dataset, region="north", step=step)
        return {row["date"]: row["median"] for row in rows if row["median"] is not None}

    sqlite_server.upload(dataset, waves_csv())
    daily = forecast(sqlite_server, dataset, horizon=7, nowcast=7)
    assert (list(shown("day")), list(shown("week"))) == ([day(n) for n in range(133, 147)], [day(146)])
    weekly = forecast(sqlite_server, dataset, step="week", horizon=1, nowcast=2)
    assert list(shown("week")) == [day(132), day(139), day(146)]
    sqlite_server.client.delete(f"/v1/forecasts/{daily}").raise_for_status()
    days = feed(sqlite_server, dataset, region="north", last=15)
    weeks = medians(sqlite_server, f"/v1/forecasts/{weekly}")
    assert [row["median"] for row in days] == pytest.approx(
        [None, *np.repeat([*weeks.values()], 7) / 7], abs=1e-3
    )


def test_the_chart_and_the_briefing_show_it(sqlite_server, made):
    def read(path, **query):
        return sqlite_server.client.get(f"{made}/{path}", params=query).raise_for_status().text

    assert "Nowcast" in svg_text(read("chart", format="svg"))
    median = medians(sqlite_server, made)[WEEKS[0]]
    assert (
        f"once all reports are in: {median:,.0f}, with"
        in Html(read("briefing", format="html", parent="north")).text
    )


def test_a_schedule_makes_nowcasts(sqlite_server, dataset):
    sqlite_server.upload(dataset, lagging_csv())
    body = {"dataset": dataset, "cron": "0 6 1 1 *", "paused": True, "forecast": REQUEST}
    schedule = sqlite_server.client.post("/v1/schedules", json=body).json()
    run = sqlite_server.client.post(f"/v1/schedules/{schedule['id']}/runs?wait=300").json()
    assert list(medians(sqlite_server, f"/v1/forecasts/{run['forecast_id']}")) == list(WEEKS.values())


def test_a_backtest_scores_it_apart_and_against_the_report_of_the_time(server, dataset):
    server.upload(dataset, lagging_csv())
    origin = day(7 * 55)
    request = {"models": ["baseline"], "horizon": 2, "origins": [origin], "regions": ["north"]}
    plain, both = (server.job("backtest", dataset, **request, nowcast=count) for count in (0, 2))
    past, ahead = both["scores"]["by_horizon"][:2], both["scores"]["by_horizon"][2:]
    assert both["scores"] | {"by_horizon": ahead} == plain["scores"]
    assert [(one["horizon"], one["tasks"], one["answered"]) for one in past] == [(-1, 1, 1), (0, 1, 1)]
    assert "nowcast_untested" not in {warning["code"] for warning in both["warnings"]}

    series = f"/v1/datasets/{dataset}/series"
    final = server.get(series, region="north")["values"][55]
    reported = server.get(series, region="north", as_of=day(7 * 55 + 1))["values"][55]
    assert past[1]["skill"] == pytest.approx(1 - past[1]["wis"] / (final - reported), abs=1e-3)
    median = medians(server, f"/v1/backtests/{both['id']}")[origin]
    assert past[1]["median_error"] == pytest.approx(abs(median - final), abs=1e-3)


def test_data_without_revisions_cannot_test_a_nowcast(sqlite_server, dataset):
    sqlite_server.upload(dataset, waves_csv())
    done = sqlite_server.job("backtest", dataset, models=["baseline"], origin_count=1, nowcast=1)
    assert "nowcast_untested" in {warning["code"] for warning in done["warnings"]}
    assert done["scores"]["by_horizon"][0]["skill"] is None


@pytest.mark.parametrize(
    ("command", "said"), [("forecast", "Nowcast"), ("backtest", "up to 0 are the nowcast")]
)
def test_the_command_line(tmp_path, command, said):
    (tmp_path / "cases.csv").write_text(lagging_csv())
    flags = ["--model", "baseline", "--horizon", "1", "--nowcast", "2", "--out", tmp_path / "out.csv"]
    assert said in casecast(command, tmp_path / "cases.csv", *flags).stdout
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert {row["horizon"] for row in rows} == {"-1", "0", "1"}
