from contextlib import closing

import pytest

from db.engine.database import Database
from service.backtests import values
from tests.support.cases import long_csv, waves


def names(parts):
    return [(part.settings.origin.day, region.code) for part in parts for region in part.regions]


@pytest.mark.parametrize("per_page", [1, 2, 3, 5, 8])
def test_pages_hold_every_forecast_once_when_a_region_is_added(sqlite_server, dataset, monkeypatch, per_page):
    a, b, c = waves(3, 90)
    sqlite_server.upload(dataset, long_csv({"b": b[:70], "c": c[:70]}), as_of="2023-03-12")
    sqlite_server.upload(dataset, long_csv({"a": a, "b": b, "c": c}), as_of="2023-04-01")
    days = {"2023-03-10": "2023-03-12", "2023-03-20": "2023-04-01", "2023-03-30": "2023-04-01"}
    origins = [{"origin": origin, "as_of": as_of} for origin, as_of in days.items()]
    job = sqlite_server.job("backtest", dataset, models=["baseline"], horizon=1, origins=origins)
    monkeypatch.setattr(
        "service.forecasts.values.ROWS_PER_PAGE", per_page * len(job["settings"]["quantiles"])
    )

    pages, cursor = [], "0"
    with closing(Database(sqlite_server.database_url)) as database:
        stored = values.StoredForecasts.open(database, job["id"], None, None)
        while cursor:
            parts, cursor = stored.page(cursor)
            pages.append(names(parts))
    every = [(10, "b"), (10, "c"), *((day, code) for day in (20, 30) for code in "bca")]
    assert pages == [every[start : start + per_page] for start in range(0, len(every), per_page)]
