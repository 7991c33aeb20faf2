import os
import signal

import httpx
import psutil
import psycopg
import pytest

from service.worker.attempts import MAX_ATTEMPTS
from tests.faults.tools import (
    COMPUTING,
    STORING_A_FORECAST,
    STORING_AN_IMPORT,
    contents,
    forget_workers,
    is_right,
    scalar,
    submit,
    values,
)
from tests.support.cases import waves_csv
from tests.support.server import wait_for
from tests.support.sites import Site, reply
from tests.support.unattended import LOOPBACK, USUAL


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_an_import_killed_halfway_leaves_no_trace(database_url, start_server, gate, meanwhile):
    server = start_server("--no-worker", database_url=database_url, env=gate.env)
    server.upload("flu", waves_csv())
    acknowledged = contents(server)
    revised = waves_csv(("north", "west"), periods=150, seed=1)
    gate.close(STORING_AN_IMPORT)
    upload = meanwhile(server.upload, "flu", revised)
    gate.reached()
    server.kill()
    with pytest.raises(httpx.TransportError):
        upload.result()

    server = start_server("--no-worker", database_url=database_url)
    assert contents(server) == acknowledged
    server.upload("flu", revised)
    _, regions, versions, _ = contents(server)
    assert (len(regions), [version["number"] for version in versions]) == (4, [1, 2])


def test_a_forecast_killed_halfway_is_made_whole_after_a_restart(database_url, start_server, gate):
    server = start_server(database_url=database_url, env=gate.env, child_worker=True)
    server.upload("flu", waves_csv())
    earlier = submit(server)
    acknowledged = values(server, earlier)
    gate.close(STORING_A_FORECAST)
    job_id = submit(server)
    [worker] = gate.reached()
    server.process.kill()
    wait_for(lambda: has_ended(worker), "the worker to end with its server")
    assert scalar(database_url, "SELECT count(DISTINCT job_id) FROM forecast_regions") == 1

    forget_workers(database_url)
    server = start_server(database_url=database_url)
    assert values(server, earlier) == values(server, job_id) == acknowledged


def test_a_killed_workers_jobs_finish_on_another(database_url, start_server, start_worker, gate):
    server = start_server("--no-worker", database_url=database_url)
    server.upload("flu", waves_csv())
    forecast, backtest = submit(server), submit(server, "backtest", origin_count=3)
    gate.close(COMPUTING)
    doomed = start_worker(database_url, env=gate.env)
    for job_id in (forecast, backtest):
        doomed.logged(f"Piece started.*{job_id}")
    other = start_worker(database_url).started()
    doomed.kill()

    assert is_right(server, forecast)
    assert is_right(server, backtest, "backtest", origin_count=3)
    assert "A worker has gone silent" in other.log.read_text()
    assert server.get("/ready")["workers"] == 1


def test_a_worker_taken_for_dead_does_no_harm_when_it_wakes(postgres, start_server, start_worker, gate):
    database_url = postgres.new_database()
    server = start_server("--no-worker", database_url=database_url)
    server.upload("flu", waves_csv())
    job_id = submit(server)
    gate.close(COMPUTING)
    frozen = start_worker(database_url, env=gate.env)
    gate.reached()
    cut_off(frozen, database_url)
    forget_workers(database_url)
    start_worker(database_url)
    before = values(server, job_id), server.get(f"/v1/forecasts/{job_id}")

    gate.open()
    frozen.process.send_signal(signal.SIGCONT)
    wait_for(lambda: server.get("/ready")["workers"] == 2, "both workers")
    assert frozen.stop() == 0
    assert (values(server, job_id), server.get(f"/v1/forecasts/{job_id}")) == before


def cut_off(worker, database_url):
    """As when a machine is suspended, and PostgreSQL drops its connections."""
    worker.process.send_signal(signal.SIGSTOP)
    wait_for(lambda: psutil.Process(worker.process.pid).status() == psutil.STATUS_STOPPED)
    with psycopg.connect(database_url) as connection:
        connection.execute(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = current_database() "
            "AND pid <> pg_backend_pid()"
        )


def test_a_run_that_keeps_killing_its_worker_fails_and_stores_nothing(start_server, gate):
    server = start_server(env=gate.env | LOOPBACK, child_worker=True)
    gate.close(STORING_AN_IMPORT)
    with Site() as site:
        body = USUAL | {"dataset": "flu", "source": site.serve("/a", reply(waves_csv().encode()))}
        runs = server.client.post("/v1/schedules", json=body).headers["location"] + "/runs"
        run = server.client.post(f"{runs}?wait=0").headers["location"]
        kill_each_worker_at(gate)
        assert wait_for(lambda: server.get(run)["error"])["code"] == "worker_lost"
    assert (len(site.visits), server.get("/v1/datasets")["items"]) == (MAX_ATTEMPTS, [])


def kill_each_worker_at(gate):
    killed = set()
    for attempt in range(1, MAX_ATTEMPTS + 1):
        [worker] = gate.reached(attempt) - killed
        os.kill(worker, signal.SIGKILL)
        killed.add(worker)


def test_a_job_that_keeps_killing_its_worker_fails_and_the_server_carries_on(start_server, gate):
    server = start_server(env=gate.env, child_worker=True)
    server.upload("flu", waves_csv())
    gate.close(COMPUTING)
    job_id = submit(server)
    kill_each_worker_at(gate)
    job = server.finished("forecast", job_id)
    assert (job["status"], job["error"]["code"]) == ("failed", "worker_lost")
    gate.open()
    assert values(server, submit(server))
