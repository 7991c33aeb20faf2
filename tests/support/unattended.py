"""Schedules and webhooks under test: through a server (`Rig`), or a step at a time (`Bench`).

Every URL is a loopback site of the test's own. Due times are set in the database, so that no test waits for one.
"""

from contextlib import closing

import pytest

from db.clock import now
from db.engine.database import Database
from db.schedules import schedules, webhooks
from service.context import Context
from service.datasets.importing import import_file
from service.reading.options import ImportOptions
from service.schedules import operations
from service.schedules.schemas import NewSchedule, ScheduleChange
from service.settings import Settings
from service.webhooks import operations as webhook_operations
from service.webhooks.schemas import NewWebhook
from tests.support.in_process import do_waiting_work, send_due_deliveries
from tests.support.markers import DATABASES
from tests.support.server import wait_for
from tests.support.sites import Site

LOOPBACK = {"CASECAST_ALLOWED_HOSTS": "127.0.0.1"}
USUAL = {"cron": "0 6 29 2 *", "forecast": {"model": "baseline", "horizon": 3}}


class Rig:
    def __init__(self, server):
        self.server, self.client, self.get = server, server.client, server.get
        self.database = Database(server.database_url)

    def close(self):
        self.database.close()

    def post(self, path, body=None, status=201, **query):
        response = self.client.post(path, json=body, params=query)
        assert response.status_code == status, response.text
        return response.json()

    def schedule(self, dataset, **fields):
        """Gives its path."""
        return "/v1/schedules/" + self.post("/v1/schedules", USUAL | {"dataset": dataset} | fields)["id"]

    def run(self, path):
        return self.post(f"{path}/runs", wait=300)

    def make_due(self, path, moment, **values):
        with self.database.write() as connection:
            schedules.update(connection, path.rpartition("/")[2], next_run_at=moment, **values)

    def ended(self, path, count):
        """The runs, oldest first, once so many have ended."""

        def look():
            found = self.get(f"{path}/runs")["items"][::-1]
            return sum(bool(run["finished_at"]) for run in found) >= count and found

        return wait_for(look, f"{count} runs of {path}")

    def deliveries(self, webhook, count=1, attempts=1):
        """Oldest first, once so many have been tried so often."""

        def look():
            found = self.get(f"/v1/webhooks/{webhook['id']}/deliveries")["items"][::-1]
            return sum(len(one["attempts"]) >= attempts for one in found) >= count and found

        return wait_for(look, f"{count} deliveries")


class Bench:
    def __init__(self, database):
        self.database = database
        self.context = Context(Settings.model_construct(allowed_hosts=["127.0.0.1"]), database)

    def read(self, query, *arguments):
        with self.database.read() as connection:
            return query(connection, *arguments)

    def write(self, operation, *arguments, **values):
        with self.database.write() as connection:
            return operation(connection, *arguments, **values)

    def upload(self, text, dataset="flu", **options):
        return import_file(self.database, dataset, text.encode(), ImportOptions(**options))

    def schedule(self, dataset="flu", **fields):
        return self.write(operations.create, NewSchedule(**USUAL | fields, dataset=dataset)).id

    def change(self, schedule_id, **fields):
        return self.write(operations.change, schedule_id, ScheduleChange(**fields))

    def webhook(self, url, **fields):
        return self.write(webhook_operations.create, NewWebhook(url=url, **fields))

    def run(self, schedule_id, trigger="cron"):
        run = self.write(schedules.add_run, schedule_id, now(), trigger)
        self.work()
        return self.read(schedules.find_run, run.id)

    def work(self):
        do_waiting_work(self.context)

    def deliver(self):
        send_due_deliveries(self.context)

    def told(self, webhook):
        """The payloads recorded for a webhook, oldest first."""
        found = self.read(webhooks.page_of_deliveries, webhook.id, None, None, 1000)
        return [webhook_operations.delivery_view(delivery).payload for delivery in found[::-1]]


def make_deliveries_due(database, webhook_id):
    with database.write() as connection:
        for delivery in webhooks.page_of_deliveries(connection, webhook_id, "pending", None, 1000):
            webhooks.update_delivery(connection, delivery.id, next_attempt_at=now())


@pytest.fixture
def site():
    with Site() as site:
        yield site


@pytest.fixture
def bench(database):
    return Bench(database)


@pytest.fixture(params=DATABASES)
def rig(request, module_server):
    """A server with keys and a second worker, shared by one file's tests."""
    env = LOOPBACK | {"CASECAST_LOG_LEVEL": "debug"}
    env |= {"CASECAST_API_KEYS": "full-key-0123456789", "CASECAST_READ_KEYS": "read-key-0123456789"}
    with closing(Rig(module_server(request.param, second_worker=True, **env))) as rig:
        yield rig
