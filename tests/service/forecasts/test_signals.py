"""Signals through the routes and the command."""

import csv
import io
from datetime import timedelta

import pytest
from pyarrow import parquet

from tests.support.cases import START, long_csv
from tests.support.server import casecast
from tests.support.signals import cases_and_deaths_csv, leading_pair


def values_of(server, job, **query):
    return server.client.get(f"/v1/forecasts/{job['id']}/values", params={"format": "csv"} | query)


def numbers(text):
    return [float(row["value"]) for row in csv.DictReader(text.splitlines())]


def test_the_service_and_the_command_use_the_other_measures_alike(server, dataset, tmp_path):
    server.upload(dataset, cases_and_deaths_csv())
    job = server.job("forecast", dataset, measure="deaths")
    found = [(signal["name"], signal["used"], signal["lead"]) for signal in job["fitted"]["signals"]]
    assert found == [("cases", True, 3), ("humidity", False, None)]
    without = server.job("forecast", dataset, measure="deaths", signals=[])
    assert "signals" not in without["fitted"]

    file = tmp_path / "cases.csv"
    file.write_text(cases_and_deaths_csv())
    for flags, same in (((), job), (("--signal", "cases"), job), (("--no-signals",), without)):
        done = casecast("forecast", file, "--measure", "deaths", *flags, "--out", "-")
        assert numbers(done.stdout) == pytest.approx(numbers(values_of(server, same).text), abs=0.011)
        assert ("about 3 weeks ahead" in " ".join(done.stderr.split())) == (same is job)
    assert numbers(values_of(server, job).text) != numbers(values_of(server, without).text)


def test_a_signal_that_was_imported_later_was_not_known_before(server, dataset):
    cases, deaths = (dict(zip("abcd", values, strict=True)) for values in leading_pair(0, 3, 4, 60))
    day = START + timedelta(weeks=60)
    server.upload(dataset, long_csv(deaths, days=7, column="deaths"), as_of=str(day))
    before = server.job("forecast", dataset, measure="deaths")
    server.upload(dataset, long_csv(cases, days=7), as_of=str(day + timedelta(3)))
    then = server.job("forecast", dataset, measure="deaths", as_of=str(day))
    assert values_of(server, then).text == values_of(server, before).text
    assert server.job("forecast", dataset, measure="deaths")["fitted"]["signals"][0]["used"]


@pytest.mark.parametrize(
    ("request_", "code"),
    [({"signals": ["rain"]}, "unknown_signal"), ({"measure": "humidity"}, "measure_is_covariate")],
)
def test_a_wrong_choice_is_refused(sqlite_server, dataset, request_, code):
    sqlite_server.upload(dataset, cases_and_deaths_csv())
    answer = sqlite_server.client.post(f"/v1/datasets/{dataset}/forecasts", json=request_)
    assert (answer.status_code, answer.json()["code"]) == (422, code)


def test_parquet_holds_the_same_rows_as_csv(sqlite_server, dataset):
    sqlite_server.upload(dataset, cases_and_deaths_csv())
    job = sqlite_server.job("forecast", dataset, model="baseline")
    for text, typed, more in (("csv", "parquet", {}), ("hubverse", "hubverse-parquet", {"samples": 7})):
        table = parquet.read_table(io.BytesIO(values_of(sqlite_server, job, format=typed, **more).content))
        lines = values_of(sqlite_server, job, format=text, **more).text
        assert table.column_names == lines.splitlines()[0].split(",")
        assert table["value"].to_pylist() == pytest.approx(numbers(lines), abs=0.011)
    assert table["output_type"].to_pylist().count("sample") == 7 * 4 * 4
