"""Puts one of everything into a server. Each function returns the ids, by the name of their resource."""

from tests.support.cases import long_csv, waves_csv
from tests.support.shapes import geojson

_REGIONS = "region,name,population,parent\nnorth,Nörth,900000,all\nsouth,,2000000,all\nall,All,2900000,\n"


def fill(server):
    server.upload("d", waves_csv(("north", "south"), 90), as_of="2023-04-01")
    server.upload("d", long_csv({"north": [None] * 88 + [250, 260.5, 240]}), as_of="2023-04-02")
    server.client.put("/v1/datasets/d/regions", content=_REGIONS).raise_for_status()
    weekly = {"step": "week", "horizon": 2, "quantiles": [0.1, 0.5, 0.9]}
    return {
        "datasets": "d",
        "forecasts": server.job("forecast", "d", **weekly)["id"],
        "backtests": server.job("backtest", "d", models=["permissiveness"], origin_count=2, **weekly)["id"],
        "fits": server.job("fit", "d", regions=["north"])["id"],
    }


def add_later_work(server):
    """After `fill`: boundaries for maps, and a forecast from older data to compare with."""
    server.client.put("/v1/datasets/d/boundaries", content=geojson("north", "south")).raise_for_status()
    server.job("forecast", "d", model="baseline", step="week", as_of="2023-04-01")


def add_annotated_nowcast(server):
    """After `fill`: an annotation, and a forecast and a backtest with a nowcast. Gives the addresses of all three."""
    backlog = {
        "kind": "backlog",
        "region": "north",
        "start": "2023-03-20",
        "end": "2023-03-21",
        "note": "Läb",
    }
    added = server.client.post("/v1/datasets/d/annotations", json=backlog).raise_for_status()
    request = {"step": "week", "horizon": 1, "nowcast": 2, "quantiles": [0.1, 0.5, 0.9]}
    forecast = server.job("forecast", "d", model="baseline", **request)
    backtest = server.job("backtest", "d", models=["baseline"], origin_count=1, **request)
    return added.headers["location"], f"/v1/forecasts/{forecast['id']}", f"/v1/backtests/{backtest['id']}"


def fill_unattended(server, url="https://hooks.example/casecast"):
    """With the default `url`, only for a server that has no worker to call it."""
    forecast = {"model": "baseline", "step": "week", "horizon": 1}
    bodies = {
        "webhooks": {"url": url},
        "schedules": {"dataset": "d", "cron": "0 6 1 1 *", "forecast": forecast},
    }
    return {
        name: server.client.post(f"/v1/{name}", json=body).raise_for_status().json()["id"]
        for name, body in bodies.items()
    }
