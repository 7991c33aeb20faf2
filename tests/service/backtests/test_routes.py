import json

import pytest

from tests.support.cases import long_csv, waves
from tests.support.server import casecast

AS_OF = {112: "2023-04-23", 119: "2023-04-30", 126: "2023-05-07", 168: "2023-06-18"}


@pytest.fixture
def versions():
    """Each version reports its last days too low."""
    values = waves(2, 168)
    return {
        day: long_csv(
            {
                code: [*row[: length - 2], *row[length - 2 : length] // 2]
                for code, row in zip("ab", values, strict=True)
            }
        )
        for length, day in AS_OF.items()
    }


def test_a_backtests_rows_are_those_of_lone_forecasts_over_http_and_the_command_line(
    server, dataset, versions, tmp_path
):
    for day, text in versions.items():
        server.upload(dataset, text, as_of=day)
    lines = [f"{day},{line}" for day, text in versions.items() for line in text.splitlines()[1:]]
    (cases := tmp_path / "cases.csv").write_text("\n".join(["as_of,date,region,cases", *lines]))
    (tmp_path / "origins.csv").write_text("origin\n2023-04-29\n2023-05-06\n")

    backtest = server.job("backtest", dataset, step="week", origins=["2023-04-29", "2023-05-06"])
    served = server.client.get(f"/v1/backtests/{backtest['id']}/values?format=csv").text
    arguments = "--origins", tmp_path / "origins.csv", "--scores", tmp_path / "scores.json"
    printed = casecast("backtest", cases, "--step", "week", *arguments, "--out", "-")
    assert printed.stdout == served
    assert json.loads((tmp_path / "scores.json").read_text()) == backtest["scores"]
    assert [warning["code"] for warning in backtest["warnings"]] == ["few_origins"]

    lone = casecast(
        "forecast", cases, "--step", "week", "--as-of", "2023-05-07", "--out", "-"
    ).stdout.splitlines()[1:]
    assert lone == served.splitlines()[1 + 2 * 4 * 23 :]


def test_scores_come_by_model_horizon_origin_and_region(server, dataset, versions):
    server.upload(dataset, versions["2023-06-18"])
    backtest = server.job(
        "backtest", dataset, models=["permissiveness"], step="week", horizon=3, origin_count=4
    )
    assert {name: len(rows) for name, rows in backtest["scores"].items()} == {
        "by_model": 2,
        "by_horizon": 2 * 3,
        "by_origin": 2 * 4,
        "by_region": 2 * 2,
    }
    assert "revised_data" in [warning["code"] for warning in backtest["warnings"]]
    rows = server.get(f"/v1/backtests/{backtest['id']}/values", region="b", model="baseline")["items"]
    assert ({(row["model"], row["region"]) for row in rows}, len(rows)) == ({("baseline", "b")}, 4 * 3 * 23)
    assert server.job("backtest", dataset, **backtest["settings"])["scores"] == backtest["scores"]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"origins": ["2031-01-01"]}, "origin_outside_data"),
        ({"origins": [{"origin": "2023-03-01", "as_of": "2020-01-01"}]}, "as_of_too_early"),
        ({"models": ["oracle"]}, "unknown_model"),
        ({"parameters": {"gain": {}}}, "unknown_model"),
        ({"origins": ["2023-03-01"] * 1001}, "invalid_request"),
    ],
)
def test_refusals(sqlite_server, dataset, versions, body, code):
    sqlite_server.upload(dataset, versions["2023-06-18"])
    response = sqlite_server.client.post(f"/v1/datasets/{dataset}/backtests", json=body)
    assert (response.status_code, response.json()["code"]) == (422, code)
