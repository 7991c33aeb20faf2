"""Databases and queues as a release left them when it was killed in the middle of every kind of work.

To add a release's, give a folder with its code: python -m tests.promises.unfinished VERSION FOLDER
"""

import sys
import tempfile
from contextlib import closing
from pathlib import Path
from threading import Event

from tests.faults.tools import COMPUTING, Gate, submit
from tests.promises import stored
from tests.support.cases import waves_csv
from tests.support.postgres import Postgres
from tests.support.server import Server, wait_for
from tests.support.sites import Site, reply
from tests.support.unattended import LOOPBACK, Rig

FOLDER = stored.FOLDER / "unfinished"


def _interrupt(database_url, code, folder):
    """Gives the port of the source and receiver, which never answer."""
    gate, never = Gate(folder / "gate"), Event()
    env = LOOPBACK | gate.env | {"CASECAST_WORKER_CONCURRENCY": "1"}
    env["PYTHONPATH"] = env["PYTHONPATH"].partition(":")[0] + f":{code}"
    with Site() as site, Server(database_url, folder / "log", env=env) as server, closing(Rig(server)) as rig:
        server.upload("flu", waves_csv())
        webhook = {"url": site.serve("/hook", lambda _: never.wait()), "events": ["run.failed"]}
        webhook_path = f"/v1/webhooks/{rig.post('/v1/webhooks', webhook)['id']}"
        for _ in range(2):  # One is being sent, and one waits behind it.
            rig.post(f"{webhook_path}/test", status=202)
        gate.close(COMPUTING)
        submit(server)
        submit(server, "backtest", origin_count=2)
        gate.reached()
        sources = site.serve("/slow", lambda _: never.wait()), site.serve("/a", reply(waves_csv().encode()))
        for dataset, source in zip(("fetching", "forecasting"), sources, strict=True):
            rig.post(f"{rig.schedule(dataset, source=source)}/runs", status=202, wait=0)
        wait_for(lambda: site.at("/hook") and site.at("/slow") and rig.get("/v1/forecasts")["items"][1:])
        server.kill()
        never.set()
        return site.port


def main(version, code):
    FOLDER.mkdir(exist_ok=True)
    for kind in ("sqlite", "postgresql"):
        with tempfile.TemporaryDirectory() as folder, Postgres() as postgres:
            url = f"sqlite:///{folder}/casecast.db" if kind == "sqlite" else postgres.new_database()
            port = _interrupt(url, Path(code).resolve(), Path(folder))
            queue = stored.dump(f"{url}-queue") if kind == "sqlite" else None
            content = {"dump": stored.dump(url, postgres), "queue": queue, "port": port}
            stored.save(FOLDER / f"{version}.{kind}.json.gz", content)


if __name__ == "__main__":
    main(*sys.argv[1:])
