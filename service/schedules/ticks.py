"""Turns a tick that has come into a run. Every worker tries, and the schedule's lock lets one through."""

from datetime import datetime, timedelta

from db.engine.database import Database
from db.schedules import schedules
from service.schedules.cron import Cron

_ON_TIME = timedelta(minutes=1)  # Cron counts in minutes, so a run that starts later is a catch-up.


def fire(database: Database, schedule_id: str, moment: datetime) -> None:
    """Ticks missed in a downtime, or during the run before, become one run for the latest of them."""
    with database.write() as connection:
        schedule = schedules.find(connection, schedule_id, lock=True)
        if schedule is None or schedule.next_run_at is None or schedule.next_run_at > moment:
            return
        if schedules.unfinished_run(connection, schedule_id):
            return
        cron = Cron(schedule.cron, schedule.timezone)
        tick = cron.latest(schedule.next_run_at, moment)
        schedules.update(connection, schedule_id, next_run_at=cron.after(moment))
        # A tick can come again if the clock is set back and the schedule is then changed.
        if not schedules.has_fired(connection, schedule_id, tick):
            on_time = moment - schedule.next_run_at < _ON_TIME
            schedules.add_run(connection, schedule_id, tick, "cron" if on_time else "catch_up")
