import json

import pytest

from tests.promises.interface import FOLDER, SNAPSHOT, breaks, current


def snapshot():
    return json.loads(SNAPSHOT.read_text())


def fields(openapi, name):
    return openapi["components"]["schemas"][name]["properties"]


@pytest.fixture(params=sorted(FOLDER.iterdir()), ids=lambda file: file.stem)
def release(request):
    return json.loads(request.param.read_text())


def test_no_program_written_against_a_release_breaks(release):
    assert breaks(release, current()) == []


def test_schemas_keep_the_names_that_generated_clients_know(release):
    assert current()["components"]["schemas"].keys() >= release["components"]["schemas"].keys()


def test_the_snapshot_holds_everything_that_is_offered():
    assert breaks(current(), snapshot()) == [], "Renew it: python -m tests.promises.interface"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda api: api["paths"].pop("/v1/datasets"), "GET /v1/datasets is gone"),
        (lambda api: api["paths"]["/v1/datasets"]["get"]["parameters"].pop(), "parameters.limit is gone"),
        (lambda api: fields(api, "ForecastRequest").pop("seed"), "body.seed is gone"),
        (lambda api: fields(api, "ForecastRequest")["seed"].update(maximum=9), "body.seed allows less"),
        (
            lambda api: fields(api, "ForecastRequest")["seed"].update(default=1),
            "body.seed has another default",
        ),
        (
            lambda api: fields(api, "ForecastRequest")["step"]["anyOf"][0]["enum"].pop(),
            "body.step allows less",
        ),
        (
            lambda api: api["components"]["schemas"]["DatasetChange"].update(required=["name"]),
            "is now required",
        ),
        (lambda api: fields(api, "Series").pop("dates"), "200.dates is gone"),
        (
            lambda api: fields(api, "RegionView")["code"].update(type="integer"),
            "items[].code has another type",
        ),
        (lambda api: api["x-names"]["forecast"].remove("--out"), "--out is gone"),
        (lambda api: api["x-names"]["settings"].remove("api_keys"), "api_keys is gone"),
    ],
)
def test_a_breaking_change_is_caught(change, words):
    change(changed := snapshot())
    assert any(words in problem for problem in breaks(snapshot(), changed))


def test_additions_break_nothing():
    changed = snapshot()
    fields(changed, "ForecastRequest")["more"] = fields(changed, "Series")["more"] = {"type": "string"}
    fields(changed, "ForecastRequest")["seed"].update(minimum=-1)
    assert breaks(snapshot(), changed) == []
