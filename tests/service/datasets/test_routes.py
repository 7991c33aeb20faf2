import gzip

import pytest

from tests.support.cases import long_csv

CASES = long_csv({"01001": [5, 3, None, 7], "NA": [1, 0, 2, 1]})
ROWS = [{"date": f"2023-01-0{day}", "region": "a", "cases": cases} for day, cases in ((1, 5), (2, 3), (3, 7))]
WIDE = "region,2023-01-01,2023-01-02,2023-01-03\na,5,3,7\n"


def values(server, dataset, region, **query):
    return server.get(f"/v1/datasets/{dataset}/series", region=region, **query)["values"]


@pytest.mark.parametrize(
    "body",
    [
        {"content": WIDE, "headers": {"content-type": "application/x-www-form-urlencoded"}},
        {"content": gzip.compress(long_csv({"a": [5, 3, 7]}).encode())},
        {"files": {"file": ("cases.csv", WIDE)}},
        {"json": ROWS},
    ],
)
def test_a_file_comes_raw_in_a_form_or_as_json_rows(server, dataset, body):
    assert server.client.post(f"/v1/datasets/{dataset}/imports", **body).status_code == 201
    series = server.get(f"/v1/datasets/{dataset}/series")
    assert (series["dates"], series["values"]) == (["2023-01-01", "2023-01-02", "2023-01-03"], [5, 3, 7])


def test_versions_keep_what_was_known_when(server, dataset):
    server.upload(dataset, CASES, as_of="2023-01-05")
    assert not server.upload(dataset, CASES, as_of="2023-01-06")["changed"]
    server.upload(dataset, long_csv({"01001": [None, 4, None, 7, 2]}), as_of="2023-01-07")
    server.upload(dataset, long_csv({"NA": [1, 0, 2]}), as_of="2023-01-08", mode="replace")

    assert values(server, dataset, "01001", as_of="2023-01-06") == [5, 3, None, 7]
    assert values(server, dataset, "01001", as_of="2023-01-07") == [5, 4, None, 7, 2]
    assert values(server, dataset, "01001") == [None] * 3
    changes = [version["changes"][0] for version in server.get(f"/v1/datasets/{dataset}/versions")["items"]]
    assert [(c["added"], c["revised"], c["removed"]) for c in changes] == [(7, 0, 0), (1, 1, 0), (0, 0, 5)]


def test_running_totals_are_stored_as_sent_and_served_as_new_counts(server, dataset):
    server.upload(dataset, long_csv({"a": [10, 32, 31, 40]}, column="deaths"), counts="cumulative")
    assert values(server, dataset, "a") == [10, 22, -1, 9]
    assert values(server, dataset, "a", as_sent=True) == [10, 32, 31, 40]


def test_a_dry_run_reports_and_stores_nothing(server, dataset):
    assert server.upload(dataset, CASES, dry_run=True)["report"]["regions"] == 2
    assert server.client.get(f"/v1/datasets/{dataset}").status_code == 404


@pytest.mark.parametrize(
    ("body", "query", "named"),
    [
        ("", {}, "empty"),
        ("region,cases\na,1\nb,2\n", {}, "date"),
        ("date,region,population,cases\n2023-01-01,a,-5,1\n2023-01-02,a,-5,2\n", {}, "population"),
        (CASES, {"as_of": "2999-01-01"}, "future"),
        (CASES, {"asof": "2023-01-01"}, "asof"),
        (CASES, {"mode": "append"}, "mode"),
    ],
)
def test_a_bad_import_names_its_cause_and_stores_nothing(server, dataset, body, query, named):
    response = server.client.post(f"/v1/datasets/{dataset}/imports", content=body, params=query)
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    assert named in response.json()["detail"]
    assert server.client.get(f"/v1/datasets/{dataset}").status_code == 404


@pytest.mark.parametrize(
    ("body", "query", "code"),
    [
        (long_csv({"NA": [9, 8, 9]}), {"as_of": "2023-01-04"}, "as_of_before_latest"),
        (long_csv({"NA": [9, 8, 9]}, days=7), {"forget": True}, "calendar_mismatch"),
        (long_csv({"NA": [7, 8, 9]}), {"counts": "cumulative"}, "counts_mismatch"),
    ],
)
def test_an_import_that_does_not_fit_the_dataset_is_refused(server, dataset, body, query, code):
    server.upload(dataset, CASES, as_of="2023-01-05")
    response = server.client.post(f"/v1/datasets/{dataset}/imports", content=body, params=query)
    assert (response.status_code, response.json()["code"]) == (409, code)
    assert values(server, dataset, "NA") == [1, 0, 2, 1]


def test_regions_are_described_by_csv_or_json(server, dataset):
    server.upload(dataset, CASES)
    path = f"/v1/datasets/{dataset}/regions"
    table = "region,name,population,parent\nNA,Namibia,2500000,all\n01001,,,all\nall,All,,\n1001,Typo,,\n"
    assert server.client.put(path, content=table).json()["warnings"][0]["regions"] == ["1001"]
    server.client.put(path, json=[{"code": "NA", "name": None}]).raise_for_status()
    listed = server.get(path)
    assert {"code": "NA", "name": None, "population": 2500000, "parent": "all"} in listed["items"]
    assert server.client.put(path, json=listed).json() == {"added": 0, "changed": 0, "warnings": []}
    assert values(server, dataset, "all") == [6, 3, None, 8]

    for bad in ({"population": -1}, {"parent": "nobody"}, {"parent": "NA"}, {"size": 1}):
        assert server.client.put(path, json=[{"code": "all", **bad}]).status_code == 422
    assert server.get(path) == listed


@pytest.mark.parametrize("text", ["region,name\nNA,Москва\n", '[{"code": "NA", "name": "Москва"}]'])
def test_regions_in_a_code_page_warn_until_it_is_given(server, dataset, text):
    server.upload(dataset, CASES)
    path, content = f"/v1/datasets/{dataset}/regions", text.encode("cp1251")
    [warning] = server.client.put(path, content=content).json()["warnings"]
    assert warning["code"] == "encoding_assumed"
    assert server.client.put(f"{path}?encoding=cp1251", content=content).json()["warnings"] == []
    assert "Москва" in [region["name"] for region in server.get(path)["items"]]


def test_lists_are_paged(server, dataset):
    server.upload(dataset, long_csv({f"r{n}": [3, 1, 2 + n] for n in range(5)}))
    first = server.get(f"/v1/datasets/{dataset}/regions", limit=3)
    second = server.get(f"/v1/datasets/{dataset}/regions", limit=3, cursor=first["next"])
    assert [region["code"] for region in first["items"] + second["items"]] == [f"r{n}" for n in range(5)]
    assert second["next"] is None


def test_a_dataset_is_renamed_and_deleted_with_its_results(server, dataset):
    server.upload(dataset, CASES)
    forecast = server.job("forecast", dataset, model="baseline")
    name = "'; DROP TABLE datasets; --"
    assert server.client.patch(f"/v1/datasets/{dataset}", json={"name": name}).json()["name"] == name
    assert server.client.delete(f"/v1/datasets/{dataset}").status_code == 204
    for path in (f"/v1/datasets/{dataset}", f"/v1/forecasts/{forecast['id']}"):
        assert server.client.get(path).status_code == 404
