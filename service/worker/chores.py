"""What every worker does for schedules and webhooks. Each chore is called about once a second, on its own thread."""

import time
from collections.abc import Callable, Iterable
from datetime import timedelta
from functools import partial, wraps

from db import retention, schedules, scores, webhooks
from db.clock import database_time
from service.context import Context
from service.schedules import runs, scoring, ticks
from service.webhooks import delivery, thresholds
from service.worker.threads import Lanes

Chore = Callable[[Context], None]

_runs = Lanes("run", 4)
_deliveries = Lanes("delivery", 8)


def _every(seconds: float) -> Callable[[Chore], Chore]:
    def slowed(chore: Chore) -> Chore:
        due = 0.0

        @wraps(chore)
        def seldom(context: Context) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + seconds
                chore(context)

        return seldom

    return slowed


def _all(tasks: Iterable[Callable[[], None]]) -> None:
    """One task that keeps failing must not hold up the rest. The worker logs the last failure."""
    failure = None
    for task in tasks:
        try:
            task()
        except Exception as error:
            failure = error
    if failure:
        raise failure


def run_schedules(context: Context) -> None:
    with context.database.read() as connection:
        moment = database_time(connection)
        due = schedules.due(connection, moment)
    fire = [partial(ticks.fire, context.database, schedule_id, moment) for schedule_id in due]
    _all([*fire, partial(_take_runs, context)])


def _take_runs(context: Context) -> None:
    database, held = context.database, _runs.busy()
    with database.read() as connection:
        unfinished, moment = schedules.unfinished_runs(connection), database_time(connection)
    leased = {run.id: run.lease_until - moment for run in unfinished if run.lease_until}
    if any(left < runs.LEASE * 3 / 4 for run_id, left in leased.items() if run_id in held):
        with database.write() as connection:
            schedules.extend_leases(connection, held, database_time(connection) + runs.LEASE)
    for run_id, left in leased.items():
        if left <= timedelta(0) and _runs.has_room_for(run_id) and (claimed := runs.claim(database, run_id)):
            _runs.start(run_id, partial(runs.perform, context, *claimed))


def send_deliveries(context: Context) -> None:
    database = context.database
    with database.read() as connection:
        checks = webhooks.waiting_checks(connection)
        waiting = webhooks.with_due_deliveries(connection, database_time(connection))
    for webhook_id in filter(_deliveries.has_room_for, waiting):
        _deliveries.start(webhook_id, partial(delivery.deliver_due, database, context.settings, webhook_id))
    _all(partial(thresholds.check, database, *check) for check in checks)


@_every(3)
def score_forecasts(context: Context) -> None:
    with context.database.read() as connection:
        behind = scores.schedules_behind(connection)
    _all(partial(scoring.score_schedule, context.database, schedule_id) for schedule_id in behind)


@_every(600)
def apply_retention(context: Context) -> None:
    """A little at a time, so that no other writer waits long."""
    if days := context.settings.retention_days:
        for delete, batch in ((retention.delete_runs, 5), (retention.delete_deliveries, 1000)):
            deleted = batch
            while deleted == batch:
                with context.database.write() as connection:
                    deleted = delete(connection, database_time(connection) - timedelta(days=days), batch)
                time.sleep(0.1)


CHORES: tuple[Chore, ...] = (run_schedules, send_deliveries, score_forecasts, apply_retention)
