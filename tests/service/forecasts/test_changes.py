import numpy as np
import pytest

from tests.support.cases import long_csv, waves_csv

REQUEST = {"model": "trend", "preparation": {"late_periods": 0, "adjust_reports": False}}


def test_a_turn_a_revision_and_a_miss(server, dataset):
    noise = np.random.default_rng(0)
    before = {code: noise.poisson(400, 40).tolist() for code in ("north", "south")}
    server.upload(dataset, long_csv(before, days=7))
    first = server.job("forecast", dataset, **REQUEST)
    url = f"/v1/forecasts/{first['id']}"
    assert server.get(f"{url}/changes")["previous"] is None

    after = {
        "north": [*before["north"], 700, 1300],
        "south": [*before["south"][:-1], before["south"][-1] + 25, 400, 400],
    }
    server.upload(dataset, long_csv(after, days=7))
    server.job("forecast", dataset, **REQUEST)
    second = server.job("forecast", dataset, **REQUEST)  # Running it twice must hide nothing.
    found = server.get(f"/v1/forecasts/{second['id']}/changes")
    assert (found["previous"]["id"], found["different_settings"]) == (first["id"], [])
    assert [move["trend"] for move in found["turned"] if move["region"] == "north"] == ["rising"]

    def medians(job):
        return [
            step["median"]
            for step in server.get(f"/v1/forecasts/{job['id']}/answers", region="north")["items"][0]["steps"]
        ]

    move = found["moves"][0]
    assert move["region"] == "north"
    assert move["same_days"] == pytest.approx(
        {"before": sum(medians(first)[2:]), "now": sum(medians(second)[:2])}
    )
    assert found["revised"]["largest"] == [
        {"region": "south", "name": None, "before": before["south"][-1], "now": before["south"][-1] + 25}
    ]
    outcome = found["outcome"]
    assert (outcome["inside"], outcome["above"], outcome["misses"][0]["reported"]) == (1, 1, 2000)

    said = {one["topic"]: one["text"] for one in found["summary"]}
    assert "Now rising: north." in said["turned"] and "held in 1 of 2 regions" in said["outcome"]
    spanish = server.client.get(f"/v1/forecasts/{second['id']}/changes", headers={"Accept-Language": "es-MX"})
    assert "Ahora suben: north." in spanish.text


def test_it_follows_the_forecasts_that_there_are_and_says_what_else_differs(server, dataset):
    server.upload(dataset, waves_csv())
    latest = server.job("forecast", dataset, model="baseline")
    url = f"/v1/forecasts/{latest['id']}/changes"
    assert server.get(url)["previous"] is None
    earlier = server.job("forecast", dataset, model="trend", step="week", origin="2023-05-13")
    found = server.get(url)
    assert (found["previous"]["id"], found["revised"]) == (earlier["id"], None)
    assert {"model", "step"} <= set(found["different_settings"]) and "the model" in found["summary"][0][
        "text"
    ]
    backwards = server.client.get(f"/v1/forecasts/{earlier['id']}/changes", params={"against": latest["id"]})
    assert backwards.json()["code"] == "not_comparable"
    server.client.delete(f"/v1/forecasts/{earlier['id']}").raise_for_status()
    assert server.get(url)["previous"] is None
