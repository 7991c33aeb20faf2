from tests.support.cases import lagging_csv
from tests.support.feeds import day


def test_the_form_asks_for_a_nowcast_and_the_fan_shows_it(visitor, sqlite_server, dataset):
    sqlite_server.upload(dataset, lagging_csv())
    sqlite_server.job("backtest", dataset, models=["trend"], origins=[day(7 * 54)], nowcast=2)
    visitor.open(f"#/data?dataset={dataset}")
    visitor.page.get_by_label("Model", exact=True).select_option("trend")
    visitor.page.get_by_label("Weeks to nowcast").fill("3")
    visitor.press("Forecast")
    visitor.page.wait_for_url("**/overview*")
    visitor.open(f"#/region?dataset={dataset}&region=north")

    current = sqlite_server.get(f"/v1/datasets/{dataset}/current-forecast")["id"]
    region = sqlite_server.get(f"/v1/forecasts/{current}/regions/north")
    band, *_ = visitor.figure("Reports and forecast")["data"]
    line = visitor.traces("Reports and forecast")["nowcast"]
    assert line["x"] == band["x"][:3] == [day(7 * week) for week in (57, 58, 59)]
    assert line["y"] == [step["quantiles"][region["levels"].index(0.5)] for step in region["nowcast"]]
    assert visitor.traces("Past forecasts and what happened")["forecast"]["x"][0] == day(7 * 55)
