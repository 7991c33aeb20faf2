"""A real full disk: a small tmpfs, in a mount namespace that ends with the test."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from tests.faults.tools import COMPUTING, contents, scalar, submit, values
from tests.support.cases import waves_csv
from tests.support.needs import lacking
from tests.support.server import CASECAST

REGIONS = [f"r{number}" for number in range(300)]


class Disk:
    def __init__(self, pid, folder):
        self.inside = ["nsenter", f"--target={pid}", "--user", "--mount", "--preserve-credentials", "--wd=."]
        self.path = Path(f"/proc/{pid}/root{folder}")

    def fill(self, but=0):
        with (self.path / "ballast").open("ab") as ballast:
            while (extra := shutil.disk_usage(self.path).free - but) > 0:
                try:
                    os.write(ballast.fileno(), bytes(extra))
                except OSError:
                    return  # Another writer took the last of it.

    def free(self):
        os.truncate(self.path / "ballast", 0)


@contextmanager
def small_disk(folder, user=None):
    if not (shutil.which("unshare") and shutil.which("nsenter")):
        lacking("needs Linux's unshare and nsenter")
    folder.mkdir()
    script = 'mount -t tmpfs -o size=64m none "$0" && touch "$0/ballast" && echo mounted && read _'
    command = ["unshare", "--map-current-user", "--keep-caps", "--mount", "sh", "-c", script, folder]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, user=user, cwd="/"
    ) as holder:
        if not holder.stdout.readline():
            lacking("needs user namespaces, to mount a small disk")
        yield Disk(holder.pid, folder)


@pytest.fixture
def sqlite_on_small_disk(tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        yield disk, f"sqlite:///{tmp_path}/disk/casecast.db", [*disk.inside, *CASECAST]


@pytest.fixture
def postgresql_on_small_disk(own_postgres):
    with small_disk(own_postgres.folder / "disk", own_postgres.folder.stat().st_uid) as disk:
        with psycopg.connect(own_postgres.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE TABLESPACE small LOCATION '{disk.path}'")
            connection.execute("CREATE DATABASE small TABLESPACE small")
        yield disk, own_postgres.url("small"), CASECAST


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_full_disk_is_named_and_harms_nothing(request, kind, start_server, gate, tmp_path):
    disk, database_url, command = request.getfixturevalue(f"{kind}_on_small_disk")
    server = start_server(database_url=database_url, env=gate.env, command=command, child_worker=True)
    server.upload("flu", waves_csv(REGIONS))
    earlier = submit(server, horizon=2)
    before = contents(server), values(server, earlier)

    gate.close(COMPUTING)
    job_id = submit(server, horizon=90)  # Its result takes megabytes.
    gate.reached()
    disk.fill(but=200_000)
    gate.open()
    job = server.finished("forecast", job_id)
    assert (job["status"], job["error"]["code"]) == ("failed", "storage_full")

    disk.fill()
    larger = waves_csv(REGIONS, periods=1500, seed=1)
    refusal = server.client.post("/v1/datasets/flu/imports", content=larger)
    assert (refusal.status_code, refusal.json()["code"]) == (507, "storage_full")
    assert (contents(server), values(server, earlier)) == before

    disk.free()
    assert server.finished("forecast", submit(server, horizon=2))["status"] == "succeeded"
    server.upload("flu", larger)
    assert [version["number"] for version in contents(server)[2]] == [1, 2]
    if kind == "sqlite":
        assert server.stop() == 0
        copy = shutil.copytree(disk.path, tmp_path / "copy")
        assert scalar(f"sqlite:///{copy}/casecast.db", "PRAGMA integrity_check") == "ok"
