import io
import secrets
from urllib.parse import quote

import numpy as np
import pytest

from tests.support.cases import long_csv, waves, waves_csv
from tests.support.comparing import differences

PUBLISHED = "permissiveness-published"
CONTROLLED = ["ensemble", "permissiveness", PUBLISHED]
TREE = "region,population,parent\nall,3000000,\nnorth,1000000,all\nsouth,1000000,all\neast,1000000,all\n"


def forecast(server, dataset, **request):
    return f"/v1/forecasts/{server.job('forecast', dataset, **request)['id']}"


def stored_part(answer):
    """Without the fields that are computed on each request."""
    computed = {"curves", "probabilities", "today", "projections", "accuracy"}
    return {name: value for name, value in answer.items() if name not in computed}


def load(server, dataset):
    server.upload(dataset, waves_csv(periods=400))
    assert server.client.put(f"/v1/datasets/{dataset}/regions", content=TREE).is_success


@pytest.fixture(scope="module")
def urls(sqlite_server):
    """Each model's forecast of one dataset, three weeks ahead."""
    dataset = f"test-{secrets.token_hex(5)}"
    load(sqlite_server, dataset)
    request = {"step": "week", "horizon": 3, "quantiles": [0.1, 0.5, 0.93]}
    made = {
        model: forecast(sqlite_server, dataset, model=model, **request) for model in [*CONTROLLED, "baseline"]
    }
    return made | {"dataset": f"/v1/datasets/{dataset}"}


@pytest.mark.parametrize("model", [*CONTROLLED, "baseline"])
def test_a_region_has_the_stored_quantiles(sqlite_server, urls, model):
    region = sqlite_server.get(f"{urls[model]}/regions/north")
    rows = [row for row in sqlite_server.get(f"{urls[model]}/values")["items"] if row["region"] == "north"]
    assert len(rows) == 9
    assert [
        (s["period_end"], *pair)
        for s in region["steps"]
        for pair in zip(region["levels"], s["quantiles"], strict=True)
    ] == [(row["period_end"], row["quantile"], row["value"]) for row in rows]
    assert (region["state"] is None) == (region["curves"] is None) == (model == "baseline")


@pytest.mark.parametrize("model", CONTROLLED)
@pytest.mark.parametrize("code", ["north", "all"])
def test_state_curves_and_p_array_agree(sqlite_server, urls, model, code):
    url = f"{urls[model]}/regions/{code}"
    region, array = sqlite_server.get(url), sqlite_server.get(f"{url}/p-array")
    state, curves, counts = region["state"], region["curves"], np.array(array["counts"])
    assert sqlite_server.get(url, curves=False) == region | {"curves": None}
    assert (len(curves["dates"]), curves["dates"][-1]) == (400, region["origin"])
    for name in ("mean7", "permissiveness", "growth"):
        assert curves[name][-1] == pytest.approx(state[name])
    assert (array["days"], counts.sum()) == (21, state["transitions"])
    assert (
        counts[state["growth_bin"], state["permissiveness_bin"]].tolist()
        == state["counts"]
        == array["today"]["counts"]
    )
    assert counts.shape == tuple(
        len(array[f"{axis}_edges"]) - 1 for axis in ("growth", "permissiveness", "outcome")
    )
    seen = counts.any(axis=2) if model == PUBLISHED else np.ones(counts.shape[:2])
    assert np.sum(array["probabilities"], axis=2) == pytest.approx(seen.astype(float))


def test_the_published_projection_is_d_times_e_dot_g(sqlite_server, urls):
    url = f"{urls[PUBLISHED]}/regions/north"
    state, today = sqlite_server.get(url)["state"], sqlite_server.get(f"{url}/p-array")["today"]
    assert state["projection"] == pytest.approx(
        state["mean7"] * np.dot(today["probabilities"], today["factors"])
    )


def test_slices_and_archives_hold_the_same_numbers(sqlite_server, urls):
    url = f"{urls['permissiveness']}/regions/north/p-array"
    whole, part = sqlite_server.get(url, horizon=1), sqlite_server.get(url, horizon=1, growth_bin=7)
    assert (whole["days"], part["counts"]) == (7, whole["counts"][7:8])
    assert part["growth_edges"] == whole["growth_edges"][7:9]
    archive = np.load(
        io.BytesIO(sqlite_server.client.get(url, params={"horizon": 1, "format": "npz"}).content)
    )
    assert archive["counts"].tolist() == whole["counts"]
    assert archive["today_probabilities"].tolist() == pytest.approx(whole["today"]["probabilities"], rel=1e-9)


@pytest.mark.parametrize("model", CONTROLLED)
def test_the_other_features_answer(sqlite_server, urls, model):
    url = urls[model]
    low, high = (
        sqlite_server.client.post(f"{url}/scenarios", json={"region": "north", "permissiveness": v}).json()
        for v in (0.1, 0.5)
    )
    assert "what-if" in low["caveat"] and len(low["dates"]) == 21
    assert low["infected"][-1] < low["infected"][0] < high["infected"][0] < high["infected"][-1]
    assert len(sqlite_server.get(f"{url}/regions/north/retrospective", limit=5)["projections"]) == 5
    family = sqlite_server.get(f"{url}/regions/all/children")
    assert family["children"] == ["east", "north", "south"]
    stored = sqlite_server.get(f"{url}/regions/all")["state"]
    assert family["own"]["projection"] == pytest.approx(stored["projection"], rel=1e-9)
    assert len(sqlite_server.get(f"{url}/tuning")["gains"]) > 30


@pytest.mark.parametrize("model", CONTROLLED)
def test_tuned_parameters_can_be_sent_back(sqlite_server, urls, model):
    tuned = sqlite_server.get(f"{urls[model]}/tuning")["parameters"]
    url = forecast(sqlite_server, urls["dataset"].rpartition("/")[2], model=model, parameters=tuned)
    region, tuned = sqlite_server.get(f"{url}/regions/north"), tuned.get("permissiveness", tuned)
    assert tuned.items() <= region["parameters"].get("permissiveness", region["parameters"]).items()
    assert region["curves"]["permissiveness"][-1] == pytest.approx(region["state"]["permissiveness"])
    assert len(sqlite_server.get(f"{url}/regions/north/p-array")["counts"]) == tuned["growth_bins"]


def test_autocorrelation_finds_the_week(sqlite_server, dataset):
    sqlite_server.upload(dataset, long_csv({"north": waves(1)[0] * np.tile([2, 2, 2, 2, 2, 1, 1], 20)}))
    found = sqlite_server.get(f"/v1/datasets/{dataset}/autocorrelation")
    assert (found["region"], found["cycle"], len(found["of_values"])) == ("north", 7, 29)


@pytest.mark.parametrize(
    ("model", "path", "status", "code"),
    [
        (PUBLISHED, "regions/west", 404, "unknown_region"),
        (PUBLISHED, "regions/west/p-array", 404, "unknown_region"),
        (PUBLISHED, "regions/north/p-array?horizon=4", 422, "horizon_outside_forecast"),
        (PUBLISHED, "regions/north/p-array?permissiveness_bin=10", 422, "bin_outside_array"),
        (PUBLISHED, "regions/north/children", 422, "no_children"),
        ("baseline", "regions/north/p-array", 422, "no_controller"),
        ("baseline", "tuning", 422, "no_controller"),
        ("dataset", "autocorrelation?region=west", 422, "unknown_region"),
    ],
)
def test_refusals(sqlite_server, urls, model, path, status, code):
    response = sqlite_server.client.get(f"{urls[model]}/{path}")
    assert (response.status_code, response.json()["code"]) == (status, code)


@pytest.mark.parametrize(
    ("change", "field"), [({"region": "west"}, "region"), ({"permissiveness": 2}, "permissiveness")]
)
def test_a_bad_scenario_names_its_field(sqlite_server, urls, change, field):
    body = {"region": "north", "permissiveness": 0.5} | change
    response = sqlite_server.client.post(f"{urls[PUBLISHED]}/scenarios", json=body)
    assert (response.status_code, response.json()["field"]) == (422, field)


def test_a_fitted_map_gives_its_parameters_and_no_state(sqlite_server, urls):
    url = forecast(sqlite_server, urls["dataset"].rpartition("/")[2], model="seir", regions=["north"])
    region = sqlite_server.get(f"{url}/regions/north")
    assert region["fitted"] and len(region["steps"]) == 21
    assert region["state"] is None and region["curves"] is None


def test_any_text_is_a_region_code(sqlite_server, dataset):
    codes = ["a", "a/p-array", "a/children", "São / Tomé?#%20", "/x/"]
    sqlite_server.upload(dataset, waves_csv(codes, periods=30))
    url = forecast(sqlite_server, dataset, model="permissiveness")
    for code in codes:
        region = f"{url}/regions/{quote(code, safe='')}"
        assert sqlite_server.get(region)["region"] == sqlite_server.get(f"{region}/p-array")["region"] == code
    assert sqlite_server.get(f"{url}/regions//x/")["region"] == "/x/"


def test_a_region_with_a_reason_keeps_its_state(sqlite_server, dataset):
    sqlite_server.upload(dataset, long_csv({"north": [7, 8] * 100 + [70_000]}))
    url = f"{forecast(sqlite_server, dataset, model=PUBLISHED)}/regions/north"
    region = sqlite_server.get(url)
    assert (region["steps"], region["reason"]["code"], region["state"]["projection"]) == (
        [],
        "state_unseen",
        None,
    )
    assert sqlite_server.get(f"{url}/p-array")["today"]["probabilities"] is None


def test_weekly_data_has_a_controller_only_in_the_pooled_variant(sqlite_server, dataset):
    sqlite_server.upload(dataset, waves_csv(periods=12, days=7))
    pooled, published = (
        f"{forecast(sqlite_server, dataset, model=m)}/regions/north" for m in CONTROLLED[-2:]
    )
    assert sqlite_server.get(f"{pooled}/p-array")["days"] == 28
    assert sqlite_server.get(published)["reason"]["code"] == "not_daily"
    assert sqlite_server.client.get(f"{published}/p-array").json()["code"] == "no_state"


def test_a_forecast_outlives_a_restart_and_later_data(start_server, database_url, dataset):
    server = start_server(database_url=database_url)
    load(server, dataset)
    made = [forecast(server, dataset, model=model) for model in CONTROLLED]
    paths = [
        f"{url}/regions/north{below}" for url in made for below in ("", "/p-array", "/retrospective?limit=3")
    ]
    before = [server.get(path) for path in paths]
    server.upload(dataset, waves_csv(periods=420, seed=1))
    server.client.put(
        f"/v1/datasets/{dataset}/regions", content="region,population\nnorth,50000\n"
    ).raise_for_status()
    server.stop()
    server = start_server("--no-worker", database_url=database_url)
    after = [server.get(path) for path in paths]
    assert differences(after, before) == []
    assert list(map(stored_part, after)) == list(map(stored_part, before))
