"""What every worker does beside jobs: schedules, webhook deliveries, track records and retention."""

import time
from collections.abc import Callable, Iterable
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from db import chap, retention, schedules, scores, webhooks
from db.clock import database_time
from service.context import Context
from service.schedules import runs, scoring, ticks
from service.webhooks import delivery, thresholds
from service.worker.threads import KeyedThreads

# Both mostly wait on other servers. A run also holds its file in memory, so fewer go at once.
_RUN_THREADS, _DELIVERY_THREADS = 4, 8
# A run takes its forecast's rows with it, so few are deleted in one transaction.
_RUNS_DELETED_AT_ONCE, _DELIVERIES_DELETED_AT_ONCE = 5, 1000
_RENEW_BELOW = runs.LEASE * 3 / 4  # Early, so that several renewals may fail before the lease lapses.


class Chore(NamedTuple):
    work: Callable[[], None]
    every_seconds: float


class Chores:
    """One worker's chores. Each may have a thread of its own, but no two threads may share one chore."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._database = context.database
        self._runs = KeyedThreads("run", _RUN_THREADS)
        self._deliveries = KeyedThreads("delivery", _DELIVERY_THREADS)

    def all(self) -> list[Chore]:
        return [
            Chore(self.run_schedules, 1),
            Chore(self.send_deliveries, 1),
            Chore(self.score_forecasts, 3),
            Chore(self.apply_retention, 600),
            Chore(self.expire_chap_records, 600),
        ]

    def run_schedules(self) -> None:
        with self._database.read() as connection:
            moment = database_time(connection)
            due = schedules.due(connection, moment)
        fire = [partial(ticks.fire, self._database, schedule_id, moment) for schedule_id in due]
        _try_each([*fire, self._take_runs])

    def _take_runs(self) -> None:
        """Renew the leases of the runs that this worker performs, and claim those that nobody holds."""
        held = self._runs.busy()
        with self._database.read() as connection:
            unfinished, moment = schedules.unfinished_runs(connection), database_time(connection)
        leased = {run.id: run.lease_until - moment for run in unfinished if run.lease_until}
        if any(left < _RENEW_BELOW for run_id, left in leased.items() if run_id in held):
            with self._database.write() as connection:
                schedules.extend_leases(connection, held, database_time(connection) + runs.LEASE)
        lapsed = [run_id for run_id, left in leased.items() if left <= timedelta(0)]
        for run_id in filter(self._runs.has_room_for, lapsed):
            if claimed := runs.claim(self._database, run_id):
                self._runs.start(run_id, partial(runs.perform, self._context, *claimed))

    def send_deliveries(self) -> None:
        database, settings = self._database, self._context.settings
        with database.read() as connection:
            checks = webhooks.waiting_checks(connection)
            waiting = webhooks.with_due_deliveries(connection, database_time(connection))
        for webhook_id in filter(self._deliveries.has_room_for, waiting):
            self._deliveries.start(webhook_id, partial(delivery.deliver_due, database, settings, webhook_id))
        _try_each(partial(thresholds.check, database, *check) for check in checks)

    def score_forecasts(self) -> None:
        with self._database.read() as connection:
            behind = scores.schedules_behind(connection)
        _try_each(partial(scoring.score_schedule, self._database, schedule_id) for schedule_id in behind)

    def expire_chap_records(self) -> None:
        with self._database.write() as connection:
            chap.delete_expired(connection)

    def apply_retention(self) -> None:
        """A little at a time, so that no other writer waits long."""
        if not (days := self._context.settings.retention_days):
            return
        for delete, batch in (
            (retention.delete_runs, _RUNS_DELETED_AT_ONCE),
            (retention.delete_deliveries, _DELIVERIES_DELETED_AT_ONCE),
        ):
            deleted = batch
            while deleted == batch:
                with self._database.write() as connection:
                    deleted = delete(connection, database_time(connection) - timedelta(days=days), batch)
                time.sleep(0.1)


def _try_each(tasks: Iterable[Callable[[], None]]) -> None:
    """One task that keeps failing must not hold up the rest. The worker logs the last failure."""
    failure = None
    for task in tasks:
        try:
            task()
        except Exception as error:
            failure = error
    if failure:
        raise failure
