from tests.support.cases import waves_csv


def test_jobs_wait_for_a_worker_and_can_be_cancelled_meanwhile(start_api, database_url):
    server = start_api("--no-worker", database_url=database_url, env={"CASECAST_MAX_QUEUED_JOBS": "2"})
    server.upload("d", waves_csv())
    kept, dropped, refused = (
        server.client.post("/v1/datasets/d/forecasts?wait=0", json={"model": "baseline"}) for _ in range(3)
    )
    assert (kept.status_code, kept.json()["status"]) == (202, "pending")
    assert (refused.status_code, refused.json()["code"], refused.headers["retry-after"]) == (
        429,
        "too_many_jobs",
        "5",
    )
    assert server.client.get(f"{kept.headers['location']}/values").json()["code"] == "no_result"
    assert server.client.post(f"{dropped.headers['location']}/cancel").json()["status"] == "cancelled"
    server.stop()

    server = start_api(database_url=database_url)
    assert server.finished("forecast", kept.json()["id"])["status"] == "succeeded"
    assert [job["status"] for job in server.get("/v1/forecasts")["items"]] == ["cancelled", "succeeded"]
    assert server.client.post(f"{kept.headers['location']}/cancel").status_code == 409


def test_an_idempotency_key_gives_one_job(server, dataset):
    server.upload(dataset, waves_csv())
    first, again, other = (
        server.client.post(
            f"/v1/datasets/{dataset}/forecasts?wait=300",
            json={"model": "baseline", "horizon": horizon},
            headers={"Idempotency-Key": "monday"},
        )
        for horizon in (3, 3, 4)
    )
    assert (first.status_code, again.json()) == (201, first.json())
    assert (other.status_code, other.json()["code"]) == (422, "idempotency_key_reused")
    assert len(server.get(f"/v1/datasets/{dataset}/forecasts")["items"]) == 1


def test_a_job_that_fails_says_why_and_can_be_deleted(server, dataset):
    server.upload(dataset, waves_csv(periods=10))
    response = server.client.post(
        f"/v1/datasets/{dataset}/forecasts?wait=300", json={"preparation": {"late_periods": 20}}
    )
    job, path = response.json(), response.headers["location"]
    assert (job["status"], job["error"]["code"]) == ("failed", "late_periods_too_many")
    assert server.client.get(path.replace("forecasts", "backtests")).status_code == 404
    assert server.client.delete(path).status_code == 204
    assert server.client.get(path).status_code == 404


def test_work_stops_at_the_time_limit(start_api):
    server = start_api(env={"CASECAST_JOB_TIMEOUT_SECONDS": "0.000001"})
    server.upload("d", waves_csv())
    job = server.client.post("/v1/datasets/d/forecasts?wait=300", json={"model": "baseline"}).json()
    assert (job["status"], job["error"]["code"]) == ("failed", "job_timeout")
