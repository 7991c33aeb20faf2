import re
import socket
import sys

import psutil
import pytest

from tests.faults.tools import scalar, submit, values
from tests.support.cases import waves_csv
from tests.support.postgres import free_port
from tests.support.server import casecast, wait_for

WAITING_FOR_A_LOCK = (
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'"
)


def are_waiting(workers, database_url):
    if database_url.startswith("postgresql"):
        return scalar(database_url, WAITING_FOR_A_LOCK) == len(workers)
    files = [psutil.Process(worker.process.pid).open_files() for worker in workers]
    return all(any(file.path.endswith(".db-shm") for file in own) for own in files)


def test_processes_that_start_together_migrate_once_and_open_one_port(
    database_url, start_server, start_worker, gate, meanwhile
):
    gate.close("CREATE TABLE datasets")
    starting = meanwhile(start_server, database_url=database_url, env=gate.env, child_worker=True)
    migrating = gate.reached()
    workers = [start_worker(database_url, env=gate.env) for _ in range(2)]
    wait_for(lambda: are_waiting(workers, database_url), "the workers to wait for the migration")
    assert gate.held() == migrating
    gate.open()

    server = starting.result()
    for process in (server, *workers):
        process.logged("Worker started")
    server.upload("flu", waves_csv())
    assert values(server, submit(server))
    assert server.get("/ready")["workers"] == 3
    assert not [p.log.read_text() for p in (server, *workers) if re.search("ERROR", p.log.read_text())]

    parents = [psutil.Process(process.process.pid) for process in (server, *workers)]
    sockets = [s for parent in parents for p in (parent, *parent.children()) for s in p.net_connections()]
    listening = [s.laddr for s in sockets if s.status == psutil.CONN_LISTEN or s.type == socket.SOCK_DGRAM]
    assert [f"http://{address.ip}:{address.port}" for address in listening] == [server.url]


def test_the_worker_imports_nothing_from_the_working_folder(start_server, tmp_path):
    for name in ("signal.py", "models.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    server = start_server(command=[sys.executable, "-P", "-m", "service"], child_worker=True)
    assert server.logged("Worker started|the wrong module")[0] == "Worker started"


def test_a_port_in_use_is_a_plain_error_before_anything_is_written(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        env = {"CASECAST_DATABASE_URL": f"sqlite:///{tmp_path}/casecast.db"}
        done = casecast("serve", "--port", taken.getsockname()[1], env=env)
    assert done.returncode == 1
    assert re.fullmatch("error: Cannot listen .* --port.\n", done.stderr)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", [("worker",), ("serve", "--port", "0")], ids=["worker", "serve"])
def test_a_database_that_is_down_is_a_plain_error_without_its_password(command):
    url = f"postgresql://casecast:open-sesame@127.0.0.1:{free_port()}/casecast"
    done = casecast(*command, env={"CASECAST_DATABASE_URL": url})
    assert done.returncode == 1
    assert re.fullmatch("error: The database cannot be reached.*\n", done.stderr)
    assert "sesame" not in done.stderr
