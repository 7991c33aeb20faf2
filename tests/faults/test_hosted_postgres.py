"""PostgreSQL as it is often hosted: behind a pooler, and with a role that has few rights."""

import re
import secrets
from contextlib import closing

import psycopg
import pytest

from tests.faults.tools import is_right, submit, values
from tests.support.cases import waves_csv
from tests.support.pgbouncer import pooled
from tests.support.server import casecast, wait_for
from tests.support.sites import Site, reply
from tests.support.unattended import LOOPBACK, Rig


def test_everything_works_behind_pgbouncer_in_transaction_mode(
    postgres, start_server, start_worker, meanwhile
):
    env = LOOPBACK | {"CASECAST_SECRET_KEYS": "k" * 32}
    with pooled(postgres, postgres.new_database()) as url, Site() as site:
        workers = [start_worker(url, env=env) for _ in range(3)]  # They meet an empty database together.
        server = start_server("--no-worker", database_url=url, env=env)
        for worker in workers:
            worker.started()
        with closing(Rig(server)) as rig:
            webhook = rig.post("/v1/webhooks", {"url": site.serve("/hook", reply())})
            run = rig.run(rig.schedule("flu", source=site.serve("/a", reply(waves_csv().encode()))))
            assert run["status"] == "succeeded"
            forecasts = [meanwhile(lambda: values(server, submit(server))) for _ in range(12)]
            assert len({forecast.result(180) for forecast in forecasts}) == 1
            assert is_right(server, submit(server, "backtest", origin_count=4), "backtest", origin_count=4)
            assert {delivery["status"] for delivery in rig.deliveries(webhook, 13)} == {"succeeded"}
        assert server.get("/ready")["workers"] == 3
        logs = "".join(process.log.read_text() for process in (server, *workers))
        assert not re.findall(".*(?:WARNING|ERROR).*", logs)


@pytest.fixture
def role(postgres):
    """The URL of a new role with no rights of its own, and a way to run SQL as the administrator."""
    url, name = postgres.new_database(), f"Team-{secrets.token_hex(4)}"

    def administer(statement):
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(statement.format(role=f'"{name}"', database=url.rpartition("/")[2]))

    administer("CREATE ROLE {role} LOGIN; REVOKE ALL ON DATABASE {database} FROM PUBLIC")
    administer("REVOKE ALL ON SCHEMA public FROM PUBLIC")
    return url.replace("casecast@", f"{name}@"), administer


def named_grant(text):
    return re.search(r"Have an administrator run: (GRANT [^;]*);", text)[1]


def test_each_missing_right_is_named_and_granting_it_is_enough(role, start_server):
    url, administer = role
    for right in ("CONNECT ON DATABASE", "CREATE ON SCHEMA public", "CREATE ON DATABASE"):
        done = casecast("worker", env={"CASECAST_DATABASE_URL": url})
        assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
        assert right in named_grant(done.stderr)
        administer(named_grant(done.stderr))
    server = start_server(database_url=url)
    server.upload("flu", waves_csv())
    assert values(server, submit(server))

    administer("REVOKE INSERT ON versions FROM {role}")
    refusal = server.client.post("/v1/datasets/flu/imports", content=waves_csv(seed=1))
    assert (refusal.status_code, refusal.json()["code"]) == (503, "database_right_missing")
    administer(named_grant(refusal.json()["detail"]))
    assert server.upload("flu", waves_csv(seed=1))["version"]["number"] == 2


def test_a_server_is_ready_only_while_its_worker_can_use_the_queue(role, start_server):
    url, administer = role
    administer("GRANT CONNECT ON DATABASE {database} TO {role}; GRANT ALL ON SCHEMA public TO {role}")
    server, answers = start_server(database_url=url, child_worker=True), set()

    def has_failed_twice():
        answers.add(server.client.get("/ready").status_code)
        return server.log.read_text().count("The worker cannot start") >= 2

    wait_for(has_failed_twice, "two failed starts")
    assert answers == {503}
    administer(named_grant(server.log.read_text()))
    wait_for(lambda: server.client.get("/ready").is_success, "readiness")

    server.upload("flu", waves_csv())
    administer("REVOKE ALL ON dbos.workflow_status FROM {role}")
    job_id = submit(server)
    wait_for(lambda: server.client.get("/ready").status_code == 503, "the queue's fault to show")
    administer("GRANT ALL ON dbos.workflow_status TO {role}")
    assert values(server, job_id)
    wait_for(lambda: server.client.get("/ready").is_success, "readiness")
