import jsonschema
import pytest

from models.forecasting.registry import DEFAULT_MODEL, FORECASTERS
from models.maps.registry import MAPS


@pytest.fixture
def client(sqlite_server):
    return sqlite_server.client


def test_every_model_is_listed_once_with_what_it_can_do(sqlite_server):
    models = sqlite_server.get("/v1/models")["items"]
    assert sorted(model["name"] for model in models) == sorted({*MAPS, *FORECASTERS})
    assert [model["name"] for model in models if model["default"]] == [models[0]["name"]] == [DEFAULT_MODEL]
    forecasters = sqlite_server.get("/v1/models", capability="forecast")["items"]
    assert {model["name"] for model in forecasters} == set(FORECASTERS)
    first = sqlite_server.get("/v1/models", limit=2)
    assert first["items"] + sqlite_server.get("/v1/models", cursor=first["next"])["items"] == models


@pytest.mark.slow
@pytest.mark.parametrize("name", MAPS)
def test_a_maps_description_is_enough_to_use_it(sqlite_server, client, name):
    model, paths = sqlite_server.get(f"/v1/models/{name}"), sqlite_server.get("/openapi.json")["paths"]
    assert model["citation"]
    for preset in model["presets"]:
        jsonschema.validate(preset["parameters"], model["parameters"])
        by_name = client.post(f"/v1/models/{name}/simulations", json={"preset": preset["name"]}).json()
        spelt_out = {field: preset[field] for field in ("parameters", "initial", "steps")}
        assert (
            client.post(f"/v1/models/{name}/simulations", json=spelt_out).json()["states"]
            == by_name["states"]
        )
        assert list(by_name["states"]) == model["states"]
    for analysis in model["analyses"]:
        path = f"/v1/models/{name}/analyses/{analysis['name']}"
        answer = client.post(path, json=analysis["example"])
        assert answer.status_code == 200, answer.text
        assert "$ref" in paths[path]["post"]["responses"]["200"]["content"]["application/json"]["schema"]


def test_a_simulation_starts_at_step_zero_and_needs_no_body(client):
    states = client.post("/v1/models/logistic/simulations", json={"steps": 5}).json()["states"]
    assert states["infected"][::5] == pytest.approx([0.01, 0.08933554])
    assert (
        client.post("/v1/models/logistic/simulations").json()["states"]["infected"][:6] == states["infected"]
    )


def test_a_simulation_reports_where_it_leaves_the_domain(client):
    answer = client.post(
        "/v1/models/mitigation/simulations", json={"initial": {"contagion_number": 2}}
    ).json()
    assert (answer["left_domain_at"], answer["broken_condition"]) == (1, "contagion_number >= 0")


@pytest.mark.parametrize(
    ("path", "body", "status", "field", "words"),
    [
        ("sier/simulations", {}, 404, "model", "seir"),
        ("baseline/simulations", {}, 404, "model", "no map"),
        ("seir/analyses/cobweb", {}, 404, "analysis", "decline-region"),
        ("seir/simulations", {"preset": "mars"}, 422, "preset", "uzbekistan"),
        ("seir/simulations", {"steps": 10**9}, 422, "steps", "10000"),
        ("seir/simulations", {"parameters": {"beta": 1}}, 422, "parameters.beta", "no such field"),
        (
            "seir/simulations",
            {"parameters": {"exposed_infectiousness": 9}},
            422,
            "parameters",
            "<= 1 must hold",
        ),
        (
            "icv/simulations",
            {"parameters": {"transmission_rate": -1}},
            422,
            "parameters.transmission_rate",
            "0 to 10",
        ),
        ("icv/analyses/daily-transmission", None, 422, "infected", "required"),
        ("logistic/analyses/bifurcation", {"count": 10**6}, 422, "count", "2000"),
        ("logistic/analyses/sweep", {"parameter": "r"}, 422, "parameter", "contagion_number"),
    ],
)
def test_a_refusal_names_the_field_and_the_fix(client, path, body, status, field, words):
    answer = client.post(f"/v1/models/{path}", json=body)
    assert (answer.status_code, answer.json()["field"]) == (status, field)
    assert words in answer.json()["detail"]


def test_an_unknown_model_is_answered_with_the_known(client):
    answer = client.get("/v1/models/arima")
    assert (answer.status_code, answer.json()["code"]) == (404, "unknown_model")
    assert "baseline" in answer.json()["detail"]
