"""CPU time of a daily schedule over Mexico's 2,457 municipalities, replayed a day at a time on SQLite.

CASECAST_REFERENCE_DIR=... python -m benchmarks.schedules [DAYS]
"""

import csv
import io
import os
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median
from threading import Thread

from db.engine.database import Database
from db.engine.migrate import migrate
from db.jobs import jobs
from db.schedules import schedules, webhooks
from service.context import Context
from service.schedules import operations, runs, scoring, track_record
from service.schedules.schemas import NewSchedule
from service.settings import Settings
from service.webhooks import operations as webhook_operations
from service.webhooks import thresholds
from service.webhooks.schemas import NewWebhook
from service.worker import runner
from service.worker.chores import Chores

FILE = "data/mexico/Casos_Diarios_Municipio_Confirmados_20220402.csv"
DAYS_LEFT_OUT = 40  # The file's last weeks are incomplete.

seconds: dict[str, list[float]] = defaultdict(list)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        """Keeps the report readable."""


@contextmanager
def timed(what: str) -> Iterator[None]:
    started = time.process_time()
    yield
    seconds[what].append(time.process_time() - started)


def publish(rows: list[list[str]], days_left_out: int, path: Path) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(row[:-days_left_out] for row in rows)
    path.write_text(text.getvalue(), encoding="utf-8")
    os.utime(path, (time.time() - days_left_out * 86400,) * 2)


def one_day(context: Context, schedule_id: str) -> None:
    database = context.database
    with database.write() as connection:
        run = operations.run_now(connection, schedule_id)
    with timed("fetch, import and queue the forecast"):
        runs.start_and_perform(context, run.id)
    with database.read() as connection:
        [job] = jobs.unfinished(connection)
    with timed("forecast with the baseline"):
        runner.run_piece(database, job.id, 0, 3600)
        runner.finish(database, job.id)
    with database.read() as connection:
        [check] = webhooks.waiting_checks(connection)
    with timed("check a threshold"):
        thresholds.check(database, *check)
    with timed("score the open forecasts"):
        scoring.score_schedule(database, schedule_id)
    with database.read() as connection:
        assert schedules.page_of_runs(connection, schedule_id)[0].status == "succeeded"
        with timed("read the track record"):
            track_record.summary(connection, schedule_id, None)
        with timed("read it by region"):
            track_record.by_region(connection, schedule_id, None)


def main(days: int, folder: Path) -> None:
    with (Path(os.environ["CASECAST_REFERENCE_DIR"]) / FILE).open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    site = ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=str(folder)))
    Thread(target=site.serve_forever, daemon=True).start()
    url = f"http://127.0.0.1:{site.server_port}"
    database = Database(f"sqlite:///{folder / 'casecast.db'}")
    migrate(database)
    context = Context(Settings(allowed_hosts=["127.0.0.1"]), database)
    forecast = {"model": "baseline", "step": "week"}
    new = {"dataset": "mexico", "cron": "0 6 29 2 *", "source": f"{url}/cases.csv", "forecast": forecast}
    with database.write() as connection:
        schedule = operations.create(connection, NewSchedule.model_validate(new))
        hook = NewWebhook.model_validate({"url": url, "threshold": {"per_100k": 100}})
        webhook = webhook_operations.create(connection, hook)
    for day in range(days):
        publish(rows, DAYS_LEFT_OUT + days - day, folder / "cases.csv")
        one_day(context, schedule.id)
    with database.write() as connection:
        webhooks.delete(connection, webhook.id)
    chores = Chores(context).all()
    for _ in range(200):
        with timed("one idle round of every chore"):
            for chore in chores:
                chore.work()
    for what, taken in seconds.items():
        print(f"{what:40} median {median(taken):8.4f} s   last {taken[-1]:8.4f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 32, Path(scratch))
