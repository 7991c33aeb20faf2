"""Databases as a release wrote them, with the answers that it gave. Never change or delete one.

When a release stores something new, add its own: python -m tests.promises.stored
"""

import gzip
import json
import re
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import psycopg

from service import VERSION
from tests.support.filling import add_annotated_nowcast, add_later_work, fill, fill_unattended
from tests.support.postgres import Postgres
from tests.support.server import Server, wait_for
from tests.support.sites import Site, reply
from tests.support.unattended import LOOPBACK

FOLDER = Path(__file__).with_name("stored")
SECRET_KEY = {"CASECAST_SECRET_KEYS": "the-key-of-the-stored-test-databases"}

_PATHS = {
    "datasets": [
        "",
        "/regions",
        "/versions",
        "/series?region=north",
        "/series?region=north&as_of=2023-04-01",
        "/boundaries",
        "/boundaries/outlines",
    ],
    "forecasts": [
        "",
        "/values",
        "/ranking",
        "/regions/north?curves=false",
        "/regions/north/p-array",
        "/answers",
    ],
    "backtests": ["", "/values"],
    "fits": ["", "/regions/north"],
    "schedules": ["", "/runs"],
    "webhooks": ["", "/deliveries"],
}


def restore(script, database_url):
    if database_url.startswith("sqlite"):
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(script)
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute(script)


def dump(database_url, postgres=None):
    if database_url.startswith("sqlite"):
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            return "\n".join(connection.iterdump())
    command = [
        postgres.bin / "pg_dump",
        "--inserts",
        "--no-owner",
        "--no-privileges",
        "--exclude-schema=dbos",
    ]
    text = subprocess.run([*command, database_url], check=True, capture_output=True, text=True).stdout
    return re.sub(r"(?m)^(\\|--).*\n", "", text)


def save(file, content):
    with file.open("xb") as opened:
        opened.write(gzip.compress(json.dumps(content).encode(), mtime=0))


def load(file):
    return json.loads(gzip.decompress(file.read_bytes()))


def _written(database_url, folder):
    with (
        Site() as site,
        Server(database_url, folder / "log", env=LOOPBACK | SECRET_KEY) as server,
    ):
        ids = fill(server) | fill_unattended(server, site.serve("/hook", reply()))
        add_later_work(server)
        annotation, *nowcasts = add_annotated_nowcast(server)
        _restore_rates(server)
        schedule, webhook = (f"/v1/{name}/{ids[name]}" for name in ("schedules", "webhooks"))
        server.client.post(f"{schedule}/runs?wait=300").raise_for_status()
        wait_for(lambda: any(d["attempts"] for d in server.get(f"{webhook}/deliveries")["items"]))
        for path in (schedule, webhook):
            server.client.patch(path, json={"paused": True}).raise_for_status()
        server.stop()
    with Server(database_url, folder / "log", "--no-worker", env=SECRET_KEY) as server:
        paths = [f"/v1/{name}/{ids[name]}{tail}" for name, tails in _PATHS.items() for tail in tails]
        paths += [f"/v1/datasets/rates{tail}" for tail in ("", "/versions", "/series")]
        paths += [annotation, *(url + tail for url in nowcasts for tail in ("", "/values"))]
        return {path: server.get(path) for path in paths}


def _restore_rates(server):
    for rate in (1.5, 2.25):
        server.upload("rates", f"date,cases\n2023-01-01,0.5\n2023-01-02,{rate}\n", unit="rate")
    server.client.post("/v1/datasets/rates/versions/1/restore").raise_for_status()


def main():
    with tempfile.TemporaryDirectory() as folder, Postgres() as postgres:
        for url in (f"sqlite:///{folder}/casecast.db", postgres.new_database()):
            answers = _written(url, Path(folder))
            file = FOLDER / f"{VERSION}.{url.partition(':')[0]}.json.gz"
            save(file, {"dump": dump(url, postgres), "answers": answers})


if __name__ == "__main__":
    main()
