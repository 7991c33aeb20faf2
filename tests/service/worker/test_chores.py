"""With real workers, on both databases."""

from contextlib import closing
from datetime import datetime, timedelta
from threading import Event

import pytest

from db.clock import now
from db.schedules import schedules
from service.schedules.cron import Cron
from tests.faults.tools import forget_workers
from tests.support.cases import long_csv, waves, waves_csv
from tests.support.server import wait_for
from tests.support.sites import reply
from tests.support.unattended import LOOPBACK, Rig, make_deliveries_due

pytestmark = pytest.mark.process


def held_back(page, until):
    def answer(handler):
        until.wait(180)
        page(handler)

    return answer


def far_from_a_tick():
    """A daily expression, and its last tick."""
    tick = (now() - timedelta(hours=12)).replace(second=0, microsecond=0)
    return f"{tick.minute} {tick.hour} * * *", tick


def test_two_workers_fire_each_tick_once(rig, site, dataset):
    url, tick = site.serve("/a", reply(waves_csv().encode())), now().replace(microsecond=0)
    paths = [rig.schedule(dataset, source=f"{url}?n={number}") for number in range(8)]
    for path in paths:
        rig.make_due(path, tick)
    for path in paths:
        [run] = rig.ended(path, 1)
        assert (run["status"], run["trigger"]) == ("succeeded", "cron")
        assert datetime.fromisoformat(run["scheduled_for"]) == tick
    assert len(site.visits) == len(rig.get("/v1/forecasts", dataset=dataset)["items"]) == 8
    assert len(rig.get(f"/v1/datasets/{dataset}/versions")["items"]) == 1


def test_a_month_of_missed_ticks_is_one_run(rig, dataset):
    rig.server.upload(dataset, waves_csv())
    cron, tick = far_from_a_tick()
    path = rig.schedule(dataset, cron=cron)
    rig.make_due(path, tick - timedelta(days=30))
    [run] = rig.ended(path, 1)
    assert (run["trigger"], datetime.fromisoformat(run["scheduled_for"])) == ("catch_up", tick)
    assert datetime.fromisoformat(rig.get(path)["next_runs"][0]) == Cron(cron, "UTC").after(tick)
    rig.client.delete(path)


def test_a_slow_run_holds_up_its_own_schedule_and_no_other(rig, site, dataset):
    release, cases = Event(), reply(waves_csv().encode())
    slow = rig.schedule(dataset, source=site.serve("/slow", held_back(cases, release)))
    quick = rig.schedule(dataset, source=site.serve("/quick", cases))
    rig.post(f"{slow}/runs", status=202, wait=0)
    wait_for(lambda: site.at("/slow"))
    rig.make_due(slow, now())
    assert rig.post(f"{slow}/runs", status=409)["code"] == "run_in_progress"
    rig.make_due(quick, now())
    assert rig.ended(quick, 1)[0]["status"] == "succeeded"
    assert len(rig.get(f"{slow}/runs")["items"]) == 1
    release.set()
    first, second = rig.ended(slow, 2)
    assert datetime.fromisoformat(first["finished_at"]) <= datetime.fromisoformat(second["started_at"])


def test_a_worker_keeps_its_run_while_it_waits(rig, site, dataset):
    release = Event()
    path = rig.schedule(dataset, source=site.serve("/a", held_back(reply(waves_csv().encode()), release)))
    run_id = rig.post(f"{path}/runs", status=202, wait=0)["id"]
    wait_for(lambda: site.visits)
    # The retry of a delivery comes after five seconds, by when both workers have swept.
    webhook = rig.post("/v1/webhooks", {"url": site.serve("/hook", reply(status=500), reply())})
    rig.post(f"/v1/webhooks/{webhook['id']}/test", status=202)
    rig.deliveries(webhook, attempts=2)
    rig.client.delete(f"/v1/webhooks/{webhook['id']}")
    with rig.database.read() as connection:
        assert schedules.find_run(connection, run_id).attempt == 1
    release.set()
    assert rig.ended(path, 1)[0]["status"] == "succeeded"


def test_workers_that_send_at_once_send_each_delivery_once_and_a_slow_receiver_holds_up_no_other(rig, site):
    release = Event()
    urls = site.serve("/slow", held_back(reply(), release)), site.serve("/quick", reply())
    slow, quick = (rig.post("/v1/webhooks", {"url": url}) for url in urls)
    made = [
        [rig.post(f"/v1/webhooks/{webhook['id']}/test", status=202)["id"] for _ in range(20)]
        for webhook in (slow, quick)
    ]
    rig.deliveries(quick, 20)
    assert [visit.headers["webhook-id"] for visit in site.at("/quick")] == made[1]
    release.set()
    rig.deliveries(slow, 20)
    assert {visit.headers["webhook-id"] for visit in site.at("/slow")} == set(made[0])
    for webhook in (slow, quick):
        rig.client.delete(f"/v1/webhooks/{webhook['id']}")


def test_forecasts_are_scored_when_their_truth_arrives(rig, dataset):
    values = waves(1)[0]
    rig.server.upload(dataset, long_csv({"north": values[:100]}))
    path = rig.schedule(dataset)
    rig.run(path)
    assert rig.get(f"{path}/track-record")["overall"] is None
    rig.server.upload(dataset, long_csv({"north": values[:110]}))
    assert wait_for(lambda: rig.get(f"{path}/track-record")["overall"])["tasks"] == 3
    assert [row["region"] for row in rig.get(f"{path}/track-record/regions")["items"]] == ["north"]


def test_runs_and_retries_survive_sigkill(start_server, database_url, site):
    never = Event()
    with closing(Rig(start_server(database_url=database_url, env=LOOPBACK))) as rig:
        webhook = rig.post(
            "/v1/webhooks", {"url": site.serve("/hook", reply(status=503, retry_after=3600), reply())}
        )
        rig.post(f"/v1/webhooks/{webhook['id']}/test", status=202)
        rig.deliveries(webhook)
        source = site.serve("/a", held_back(reply(), never), reply(waves_csv().encode()))
        path = rig.schedule("flu", source=source)
        started = rig.post(f"{path}/runs", status=202, wait=0)
        wait_for(lambda: site.at("/a"))
        rig.server.kill()
        never.set()
        forget_workers(database_url)
        make_deliveries_due(rig.database, webhook["id"])

    with closing(Rig(start_server(database_url=database_url, env=LOOPBACK))) as rig:
        [run] = rig.ended(path, 1)
        assert (run["id"], run["status"]) == (started["id"], "succeeded")
        assert [forecast["id"] for forecast in rig.get("/v1/forecasts")["items"]] == [run["forecast_id"]]
        rig.deliveries(webhook, attempts=2)
        retried, completed = rig.deliveries(webhook, 2)
        assert [attempt["status_code"] for attempt in retried["attempts"]] == [503, 200]
        assert completed["payload"]["data"]["run_id"] == run["id"]
        assert len(site.at("/hook")) == 3
