import csv
import io

import pytest

from tests.support.cases import long_csv, waves_csv
from tests.support.needs import reference
from tests.support.server import casecast

TREE = "region,population,parent\nnorth,100000,all\nsouth,9000000,all\neast,,all\nall,,\n"


def rows_of(server, forecast, **query):
    text = server.client.get(f"/v1/forecasts/{forecast['id']}/values", params={"format": "csv", **query}).text
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def forecast(server, dataset):
    server.upload(dataset, waves_csv())
    server.client.put(f"/v1/datasets/{dataset}/regions", content=TREE).raise_for_status()
    return server.job("forecast", dataset, model="permissiveness", step="week", consistent=True)


def test_mexicos_file_is_forecast_and_still_served_after_a_restart(start_server, database_url):
    first = start_server(database_url=database_url)
    first.upload(
        "mx", reference("data/mexico/Casos_Diarios_Estado_Nacional_Confirmados_20230625.csv").read_bytes()
    )
    forecast = first.client.post("/v1/datasets/mx/forecasts", params={"wait": 300}).json()
    paths = [
        f"/v1/forecasts/{forecast['id']}{tail}"
        for tail in ("", "/values", "/regions/09", "/regions/09/p-array")
    ]
    before = [first.get(path) for path in paths]
    assert len(before[1]["items"]) == 33 * 21 * 23
    assert first.stop() == 0
    second = start_server("--no-worker", database_url=database_url)
    assert [second.get(path) for path in paths] == before


def test_http_and_the_command_line_give_the_same_rows(server, dataset, tmp_path):
    (tmp_path / "cases.csv").write_text(waves_csv())
    server.upload(dataset, waves_csv())
    forecast = server.job("forecast", dataset, step="week", origin="2023-04-30")
    printed = casecast(
        "forecast", tmp_path / "cases.csv", "--step", "week", "--origin", "2023-04-30", "--out", "-"
    )
    rows = rows_of(server, forecast)
    assert list(csv.DictReader(io.StringIO(printed.stdout))) == rows
    items = server.get(f"/v1/forecasts/{forecast['id']}/values")["items"]
    assert [{name: str(value) for name, value in item.items()} for item in items] == rows
    assert (rows[0]["period_start"], rows[0]["period_end"]) == ("2023-05-01", "2023-05-07")


def test_a_forecast_is_superseded_by_a_revision_and_its_settings_still_repeat_it(server, dataset, forecast):
    assert not forecast["data_superseded"]
    server.upload(dataset, long_csv({"north": [None] * 130 + [900, 800, 950]}))
    assert server.get(f"/v1/forecasts/{forecast['id']}")["data_superseded"]
    assert rows_of(server, server.job("forecast", dataset, **forecast["settings"])) == rows_of(
        server, forecast
    )
    assert rows_of(
        server, server.job("forecast", dataset, **forecast["settings"] | {"data_version": None})
    ) != rows_of(server, forecast)


def test_a_region_that_cannot_be_forecast_has_a_reason(server, dataset):
    server.upload(dataset, long_csv({"a": [5, 3, 6, 4, 5], "late": [None, None, None, 2, 1]}))
    forecast = server.job("forecast", dataset, origin="2023-01-03")
    assert [(reason["region"], reason["code"]) for reason in forecast["reasons"]] == [("late", "no_data")]
    assert {row["region"] for row in rows_of(server, forecast)} == {"a"}
    assert (
        server.client.get(f"/v1/forecasts/{forecast['id']}/values?region=late").json()["code"]
        == "no_forecast"
    )


def test_values_come_in_pages_of_whole_regions(sqlite_server, dataset):
    sqlite_server.upload(dataset, waves_csv([f"r{n}" for n in range(40)], 30))
    path = (
        f"/v1/forecasts/{sqlite_server.job('forecast', dataset, model='baseline', horizon=120)['id']}/values"
    )
    first = sqlite_server.get(path)
    second = sqlite_server.get(path, cursor=first["next"])
    assert (len(first["items"]), len(second["items"]), second["next"]) == (36 * 120 * 23, 4 * 120 * 23, None)


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ('{"model": "oracle"}', "model"),
        ('{"regions": ["atlantis"]}', "regions"),
        ('{"origin": "1999-01-01"}', "origin"),
        ('{"as_of": "1999-01-01"}', "as_of"),
        ('{"measure": "deaths"}', "measure"),
        ('{"horizon": 0}', "horizon"),
        ('{"quantiles": [0.5, NaN]}', "quantiles.1"),
        ('{"model": "permissiveness", "parameters": {"growth_days": NaN}}', "parameters.growth_days"),
        ('{"horizons": 3}', "horizons"),
        ("{horizon: 3}", "body"),
    ],
)
def test_a_bad_request_names_its_field_and_stores_nothing(server, dataset, body, field):
    server.upload(dataset, waves_csv(periods=30))
    response = server.client.post(f"/v1/datasets/{dataset}/forecasts", content=body)
    assert (response.status_code, response.json()["field"]) == (422, field)
    assert server.get("/v1/forecasts", dataset=dataset)["items"] == []


def test_ranking(server, forecast):
    path = f"/v1/forecasts/{forecast['id']}/ranking"
    everyone = server.get(path)["items"]
    expected = [item["expected"]["value"] for item in everyone]
    assert expected == sorted(expected, reverse=True)
    assert (everyone[0]["region"], everyone[0]["children"], everyone[0]["level"]) == ("all", 3, 0)
    by_rate = server.get(path, by="rate", parent="all")["items"]
    assert [item["region"] for item in by_rate] == ["north", "south", "east"]
    assert by_rate[0]["expected_per_100k"] == pytest.approx(by_rate[0]["expected"]["value"])


def test_answers_agree_with_the_quantiles(server, forecast):
    upper = next(row for row in rows_of(server, forecast, region="north") if row["quantile"] == "0.8")
    path = f"/v1/forecasts/{forecast['id']}/answers"
    query = {"threshold_per_100k": upper["value"], "generation_interval": 5, "generation_interval_sd": 5}
    north, _, east, _ = server.get(path, **query)["items"]
    assert north["steps"][0]["chance_above"] == pytest.approx(0.2, abs=0.001)
    assert north["rt"]["value"] == pytest.approx(1 + 5 * north["growth"]["rate"]["value"], abs=0.001)
    assert east["steps"][0]["chance_above"] is None
    assert server.get(path, region="north", **query)["items"] == [north]


def test_a_consistent_parents_paths_add_up_across_requests(server, forecast):
    def paths(region):
        return server.get(f"/v1/forecasts/{forecast['id']}/paths", region=region, count=20)["items"][0][
            "paths"
        ]

    parts = [paths(region) for region in ("north", "south", "east")]
    for number, path in enumerate(paths("all")):
        assert path == pytest.approx(
            [sum(part[number][step] for part in parts) for step in range(4)], abs=0.03
        )


def test_values_of_one_level_of_the_tree(server, dataset):
    server.upload(dataset, waves_csv(("north", "south", "Total"), 40))
    path = f"/v1/forecasts/{server.job('forecast', dataset, model='baseline')['id']}/values"
    assert {row["region"] for row in server.get(path, level=0)["items"]} == {"Total"}
    assert {row["orgUnit"] for row in server.get(path, level=1, format="dhis2")["dataValues"]} == {
        "north",
        "south",
    }
