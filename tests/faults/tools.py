"""What the fault tests share."""

import os
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import text

from db.engine.database import Database
from tests.support.server import ROOT, wait_for

# Statements that mark a moment in the work.
COMPUTING = "SELECT jobs.regions"
STORING_AN_IMPORT = "INSERT INTO patches"
STORING_A_FORECAST = "INSERT INTO forecast_regions"

MODEL = "permissiveness"


class Gate:
    """Holds the processes started with `env` just after an SQL statement, so a fault strikes exactly there."""

    def __init__(self, folder):
        folder.mkdir()
        self._folder = folder
        path = os.pathsep.join([str(Path(__file__).parent / "hook"), str(ROOT)])
        self.env = {"PYTHONPATH": path, "GATE_FOLDER": str(folder)}

    def close(self, statement):
        for file in self._folder.glob("*.held"):
            file.unlink()
        (self._folder / "closing").write_text(statement)
        (self._folder / "closing").rename(self._folder / "closed")

    def open(self):
        (self._folder / "closed").unlink(missing_ok=True)

    def held(self):
        """The ids of all processes that it has held since it closed."""
        return {int(file.stem) for file in self._folder.glob("*.held")}

    def reached(self, processes=1):
        wait_for(lambda: len(self.held()) >= processes, f"{processes} at the gate")
        return self.held()


def submit(server, kind="forecast", dataset="flu", **request):
    """The id of a new job, without waiting for it."""
    request |= {"model": MODEL} if kind == "forecast" else {"models": [MODEL]}
    response = server.client.post(f"/v1/datasets/{dataset}/{kind}s", json=request, params={"wait": 0})
    assert response.is_success, response.text
    return response.json()["id"]


def values(server, job_id, kind="forecast"):
    """The CSV of a job that must come to succeed."""
    job = server.finished(kind, job_id)
    assert job["status"] == "succeeded", job
    return server.client.get(f"/v1/{kind}s/{job_id}/values?format=csv").raise_for_status().text


def is_right(server, job_id, kind="forecast", **request):
    """Whether a job comes to give the numbers of an undisturbed one."""
    return values(server, job_id, kind) == values(server, submit(server, kind, **request), kind)


def contents(server, dataset="flu"):
    """All that a user can see of a dataset."""
    path = f"/v1/datasets/{dataset}"
    regions = server.get(f"{path}/regions")["items"]
    series = [server.get(f"{path}/series", region=region["code"]) for region in regions[:10]]
    return server.get(path), regions, server.get(f"{path}/versions")["items"], series


@contextmanager
def opened(database_url):
    with closing(Database(database_url)) as database:
        yield database


def scalar(database_url, query):
    with opened(database_url) as database, database.read() as connection:
        return connection.scalar(text(query))


def forget_workers(database_url):
    """Skip the wait after which silent workers count as dead. Live ones come back with their next beat."""
    with opened(database_url) as database, database.write() as connection:
        connection.execute(text("DELETE FROM workers"))
