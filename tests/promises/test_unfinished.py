from contextlib import closing

import pytest

from tests.faults.tools import forget_workers, is_right, scalar
from tests.promises.stored import SECRET_KEY, load, restore
from tests.promises.unfinished import FOLDER
from tests.support.cases import waves_csv
from tests.support.sites import Site, reply
from tests.support.unattended import LOOPBACK, Rig


@pytest.mark.parametrize("version", sorted({file.name.rsplit(".", 3)[0] for file in FOLDER.iterdir()}))
def test_work_that_a_release_left_unfinished_is_done_once_after_the_upgrade(
    version, database_url, start_server
):
    left = load(FOLDER / f"{version}.{database_url.partition(':')[0]}.json.gz")
    with Site() as site:
        site.serve("/slow", reply(waves_csv().encode()))
        site.serve("/hook", reply())
        restore(left["dump"].replace(f"127.0.0.1:{left['port']}/", f"127.0.0.1:{site.port}/"), database_url)
        if left["queue"]:
            restore(left["queue"], f"{database_url}-queue")
        assert scalar(database_url, "SELECT count(*) FROM runs WHERE status = 'running'") == 2
        forget_workers(database_url)

        with closing(Rig(start_server(database_url=database_url, env=LOOPBACK | SECRET_KEY))) as rig:
            for schedule in rig.get("/v1/schedules")["items"]:
                [run] = rig.ended(f"/v1/schedules/{schedule['id']}", 1)
                [forecast] = rig.get("/v1/forecasts", dataset=schedule["dataset"])["items"]
                assert (run["status"], run["forecast_id"], run["data_version"]) == (
                    "succeeded",
                    forecast["id"],
                    1,
                )
            [forecast] = rig.get("/v1/forecasts", dataset="flu")["items"]
            [backtest] = rig.get("/v1/backtests")["items"]
            assert is_right(rig.server, forecast["id"])
            assert is_right(rig.server, backtest["id"], "backtest", origin_count=2)
            [webhook] = rig.get("/v1/webhooks")["items"]
            sent = [delivery["id"] for delivery in rig.deliveries(webhook, 2)]
        assert sorted(visit.headers["webhook-id"] for visit in site.at("/hook")) == sent
        assert len(site.at("/slow")) == 1 and not site.at("/a")
