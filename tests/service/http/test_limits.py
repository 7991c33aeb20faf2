"""Past each stated limit there is a refusal, under a memory cap. benchmarks/limits.py goes right up to them."""

import socket

import pytest

from service.reading.limits import MAX_BYTES
from tests.support.capped import CAPPED
from tests.support.cases import waves_csv
from tests.support.server import Server

FORECASTS, BACKTESTS = "/v1/datasets/d/forecasts", "/v1/datasets/d/backtests"
LEVELS = [n / 102 for n in range(1, 102)]


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("capped")
    env = {"CASECAST_MAX_QUEUED_JOBS": "3"}
    with Server(
        f"sqlite:///{folder}/c.db", folder / "server.log", "--no-worker", env=env, command=CAPPED
    ) as server:
        server.upload("d", waves_csv([f"r{n}" for n in range(2500)], 60))
        yield server


@pytest.mark.parametrize(
    ("path", "body", "status", "code"),
    [
        (FORECASTS, {"content": " " * 1_000_001}, 413, "body_too_large"),
        (FORECASTS, {"content": (b" " * 100_000 for _ in range(11))}, 413, "body_too_large"),
        (FORECASTS, {"content": '{"parameters":' + "[" * 900_000}, 422, "json_too_deep"),
        (FORECASTS, {"content": '{"seed":' + "9" * 900_000 + "}"}, 422, "invalid_json"),
        (FORECASTS, {"content": '{"measure":"\\u0000"}'}, 422, "invalid_text"),
        (FORECASTS, {"content": '{"measure":"\\ud800"}'}, 422, "invalid_text"),
        (FORECASTS, {"json": {"horizon": 121}}, 422, "invalid_request"),
        (FORECASTS, {"json": {"horizon": 14, "step": "month"}}, 422, "horizon_too_long"),
        (FORECASTS, {"json": {"quantiles": [*LEVELS, 0.001]}}, 422, "invalid_request"),
        (FORECASTS, {"json": {"quantiles": LEVELS, "horizon": 120}}, 422, "forecast_too_large"),
        (BACKTESTS, {"json": {"origin_count": 1001}}, 422, "invalid_request"),
        (
            BACKTESTS,
            {"json": {"horizon": 120, "origins": [f"2023-02-{d}" for d in range(10, 28)]}},
            422,
            "backtest_too_large",
        ),
        ("/v1/datasets/e/imports", {"content": "[" * 5_000_000}, 413, "file_too_large"),
        ("/v1/models/seir/simulations", {"json": {"steps": 10_001}}, 422, "invalid_request"),
        ("/v1/models/henon/analyses/sweep", {"json": {"count": 10**9}}, 422, "invalid_request"),
        ("/v1/models/logistic/analyses/bifurcation", {"json": {"count": 10**9}}, 422, "invalid_request"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_past_a_limit(capped, path, body, status, code):
    response = capped.client.post(path, **body)
    assert (response.status_code, response.json()["code"]) == (status, code)


def test_too_large_a_file_is_refused_before_it_is_sent(capped):
    with socket.create_connection(("127.0.0.1", capped.client.base_url.port), timeout=60) as connection:
        head = f"POST /v1/datasets/e/imports HTTP/1.1\r\nHost: localhost\r\nContent-Length: {MAX_BYTES + 1}\r\n\r\n"
        connection.sendall(head.encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_the_queue_is_bounded(capped):
    assert [capped.client.post(f"{FORECASTS}?wait=0").status_code for _ in range(4)] == [202, 202, 202, 429]
