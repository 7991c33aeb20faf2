"""What caches, spreadsheets and pages of other sites need of the feed."""

import re

from service.feeds.schemas import FeedRow
from tests.support.cases import long_csv, waves_csv
from tests.support.feeds import csv_rows, day, feed, forecast, set_regions
from tests.support.needs import ROOT
from tests.support.server import client_of


def test_the_etag_changes_exactly_when_the_answer_does(server, dataset):
    path = f"/v1/datasets/{dataset}/feed?region=total"
    server.upload(dataset, waves_csv())
    set_regions(server, dataset, [{"code": "total"}, {"code": "north", "parent": "total"}])
    held = server.client.get(path)

    def changed():
        nonlocal held
        asked = server.client.get(path, headers={"If-None-Match": f'"other", {held.headers["etag"]}'})
        before, held = held, server.client.get(path)
        assert asked.status_code == (304 if held.content == before.content else 200)
        assert asked.headers["etag"] == held.headers["etag"]
        return asked.status_code == 200

    assert not changed()
    job = forecast(server, dataset)
    assert changed()
    forecast(server, dataset, origin=day(90))
    server.upload(dataset, long_csv({"north": [1, 0, 2]}, column="deaths"))
    assert not changed()
    server.upload(dataset, long_csv({"north": [7, 3]}))
    assert changed()
    set_regions(server, dataset, [{"code": "total", "name": "Nation"}])
    assert changed()
    set_regions(server, dataset, [{"code": "south", "parent": "total"}])
    assert changed()
    server.client.delete(f"/v1/forecasts/{job}")
    assert changed()
    others = [server.client.get(f"{path}&{query}") for query in ("format=csv", "last=3", f"to={day(9)}")]
    assert len({answer.headers["etag"] for answer in (held, *others)}) == 4


def test_a_dataset_made_anew_has_a_new_etag(sqlite_server, dataset):
    tags = set()
    for seed in (0, 1):
        sqlite_server.upload(dataset, waves_csv(seed=seed))
        tags.add(sqlite_server.client.get(f"/v1/datasets/{dataset}/feed").headers["etag"])
        sqlite_server.client.delete(f"/v1/datasets/{dataset}")
    assert len(tags) == 2


def test_csv_holds_the_same_rows_as_json(sqlite_server, dataset):
    sqlite_server.upload(dataset, waves_csv([f"{code:05}" for code in range(1001, 1031)]))
    set_regions(sqlite_server, dataset, [{"code": "01001", "name": 'São "José", {0}; 東京'}])
    forecast(sqlite_server, dataset)
    answer = sqlite_server.client.get(f"/v1/datasets/{dataset}/feed?format=csv")
    assert answer.content.startswith(b"\xef\xbb\xbfregion,region_name,")
    assert answer.headers["content-type"] == "text/csv; charset=utf-8"
    words = {"None": "", "True": "true", "False": "false"}
    rows = csv_rows(answer)
    assert rows == [
        {k: words.get(str(v), str(v)) for k, v in r.items()} for r in feed(sqlite_server, dataset)
    ]
    assert (len(rows), rows[0]["region"], rows[0]["region_name"]) == (
        30 * 161,
        "01001",
        'São "José", {0}; 東京',
    )


def test_no_text_can_become_a_formula(sqlite_server, dataset):
    sqlite_server.upload(dataset, long_csv({"=1+1": [3, -1, 4]}), measure="@cases", counts="new")
    set_regions(sqlite_server, dataset, [{"code": "+a"}, {"code": "=1+1", "name": "-b;=2", "parent": "+a"}])
    row = csv_rows(sqlite_server.client.get(f"/v1/datasets/{dataset}/feed?format=csv"))[1]
    texts = ("region", "region_name", "parent", "measure")
    assert [row[name] for name in (*texts, "observed")] == ["'=1+1", "'-b;=2", "'+a", "'@cases", "-1"]
    assert [feed(sqlite_server, dataset)[0][name] for name in texts] == ["=1+1", "-b;=2", "+a", "@cases"]


def test_the_documented_power_query_types_every_column_that_is_not_text():
    [query] = re.findall(r"```powerquery\n(.*?)```", (ROOT / "docs/feeds.md").read_text(), re.DOTALL)
    typed = dict(re.findall(r'\{"(\w+)", type (\w+)\}', query))
    kinds = {"float": "number", "bool": "logical", "datetime.date": "date"}
    assert typed == {
        name: kind
        for name, field in FeedRow.model_fields.items()
        for word, kind in kinds.items()
        if word in str(field.annotation)
    }


def test_a_read_key_opens_the_feed_to_programs_and_listed_sites(start_api):
    wall = "https://wall.example"
    keys = {"CASECAST_API_KEYS": "full", "CASECAST_READ_KEYS": "viewer", "CASECAST_CORS_ORIGINS": wall}
    server = start_api("--no-worker", env=keys)
    server.upload("flu", waves_csv())
    path, bearer = "/v1/datasets/flu/feed", {"Authorization": "Bearer viewer"}
    with client_of(server.url) as client:
        refused = client.get(path, headers={"If-None-Match": "*"})
        assert refused.status_code == 401
        assert "Basic" in refused.headers["www-authenticate"]
        assert client.get(path, auth=("viewer", "wrong")).status_code == 401
        assert len(csv_rows(client.get(f"{path}?format=csv", auth=("anyone", "viewer")))) == 420
        assert client.delete("/v1/datasets/flu", auth=("anyone", "viewer")).status_code == 403

        asking = {"Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "authorization"}
        assert client.options(path, headers=asking | {"Origin": wall}).status_code == 200
        answer = client.get(path, headers=bearer | {"Origin": wall})
        assert answer.headers["access-control-allow-origin"] == wall
        assert "ETag" in answer.headers["access-control-expose-headers"]
        unlisted = client.get(path, headers=bearer | {"Origin": "https://other.example"})
        assert "access-control-allow-origin" not in unlisted.headers
