"""The shipped dashboard's queries, run as the Infinity data source runs them."""

import json
import re
from datetime import datetime
from functools import reduce
from urllib.parse import quote

from tests.support.cases import waves_csv
from tests.support.feeds import forecast, set_regions
from tests.support.needs import ROOT

DASHBOARD = json.loads((ROOT / "docs/grafana-dashboard.json").read_text())
TYPES = {"string": (str,), "number": (int, float), "boolean": (bool,), "timestamp": (str,)}


def run(server, query, variables):
    """Columns by title. Each must be in every row, hold a value somewhere, and be of its declared type."""

    def fill(match):
        return quote(variables[match[1]], safe="") if match[2] else variables[match[1]]

    assert (query["type"], query["parser"], query["url_options"]) == ("json", "backend", {"method": "GET"})
    answer = server.get(re.sub(r"\$\{(\w+)(:percentencode)?\}", fill, query["url"]))
    rows = answer[query["root_selector"]] if query["root_selector"] else answer
    columns = {}
    for column in query["columns"]:
        cells = [reduce(dict.__getitem__, column["selector"].split("."), row) for row in rows]
        known = [cell for cell in cells if cell is not None]
        assert known and all(type(cell) in TYPES[column["type"]] for cell in known), column
        if column["type"] == "timestamp":
            assert column["timestampFormat"] == "2006-01-02"  # Go's way to write %Y-%m-%d
            cells = [datetime.strptime(cell, "%Y-%m-%d") for cell in cells]
        columns[column["text"]] = cells
    return columns


def test_every_query_finds_its_columns(sqlite_server, dataset):
    server, region = sqlite_server, "A & B/1"
    server.upload(dataset, waves_csv((region, "south")), measure="new cases")
    set_regions(server, dataset, [{"code": region, "name": "Isles", "population": 500_000}])
    job = forecast(server, dataset)
    picks = {"dataset": dataset, "measure": "new cases", "region": region, "forecast": job}

    variables = {"__timeFrom": "1682899200000", "__timeTo": "1685577599999"}  # May 2023
    for variable in DASHBOARD["templating"]["list"][1:]:
        options, name = run(server, variable["query"]["infinityQuery"], variables), variable["name"]
        assert picks[name] in options["__value"]
        variables[name] = picks[name]

    chart, about, ranking = (
        run(server, query, variables) for panel in DASHBOARD["panels"] for query in panel["targets"]
    )
    assert chart["time"] == [datetime(2023, 5, day) for day in range(1, 32)]
    assert chart["lower_95"][-1] < chart["median"][-1] < chart["upper_95"][-1]
    assert (about["Model"][0], about["Data up to"][0]) == ("baseline", "2023-05-20")
    assert set(ranking["Code"]) == {region, "south"}


def test_no_query_lets_grafana_turn_a_column_into_a_label():
    """In the format `timeseries`, Infinity splits the rows into a series for each value of a text or boolean."""
    queries = [query for panel in DASHBOARD["panels"] for query in panel["targets"]]
    assert {query["format"] for query in queries} == {"table"}


def test_styles_name_columns_that_exist():
    for panel in DASHBOARD["panels"]:
        titles = {column["text"] for query in panel["targets"] for column in query["columns"]}
        for override in panel.get("fieldConfig", {}).get("overrides", ()):
            named = [p["value"] for p in override["properties"] if p["id"] == "custom.fillBelowTo"]
            named += [override["matcher"]["options"]] * (override["matcher"]["id"] == "byName")
            assert titles.issuperset(named)


def test_the_range_extends_into_the_future_in_utc():
    assert DASHBOARD["timezone"] == "utc"
    assert DASHBOARD["time"]["to"].startswith("now+")
