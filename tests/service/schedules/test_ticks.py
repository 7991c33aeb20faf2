from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy.exc import IntegrityError

from db.clock import now
from db.schedules import schedules
from service.schedules import ticks
from service.schedules.cron import Cron
from tests.support.cases import waves_csv

NEW_YORK = "America/New_York"


@pytest.fixture(autouse=True)
def flu(bench):
    bench.upload(waves_csv(periods=30))


def runs_of(bench, schedule_id):
    return bench.read(schedules.page_of_runs, schedule_id, None, None, 100)[::-1]


def end_runs(bench):
    for run_id in bench.read(schedules.waiting_runs):
        run = bench.read(schedules.find_run, run_id)
        bench.write(schedules.update_run, run, status="cancelled", finished_at=now())


@pytest.mark.parametrize(
    ("cron", "start", "expected"),
    [
        ("30 2 * * *", "2025-03-08T00:00Z", ["08 02:30 EST", "09 03:00 EDT", "10 02:30 EDT"]),
        ("30 1 * * *", "2025-11-01T00:00Z", ["01 01:30 EDT", "02 01:30 EDT", "03 01:30 EST"]),
    ],
)
def test_a_change_of_the_clocks_neither_skips_nor_doubles_a_run(bench, cron, start, expected):
    schedule_id, start = bench.schedule(cron=cron, timezone=NEW_YORK), datetime.fromisoformat(start)
    bench.write(schedules.update, schedule_id, next_run_at=Cron(cron, NEW_YORK).after(start))
    for half_hours in range(3 * 48):
        ticks.fire(bench.database, schedule_id, start + timedelta(minutes=30 * half_hours))
        end_runs(bench)
    runs = runs_of(bench, schedule_id)
    assert [f"{run.scheduled_for.astimezone(ZoneInfo(NEW_YORK)):%d %H:%M %Z}" for run in runs] == expected
    assert {run.trigger for run in runs} == {"cron"}


def test_of_many_that_fire_at_once_one_gets_through(bench):
    schedule_id = bench.schedule()
    tick = bench.read(schedules.get, schedule_id).next_run_at
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: ticks.fire(bench.database, schedule_id, tick), range(6)))
    assert [run.scheduled_for for run in runs_of(bench, schedule_id)] == [tick]

    end_runs(bench)
    bench.write(schedules.update, schedule_id, next_run_at=tick)  # as if the clock had been set back
    ticks.fire(bench.database, schedule_id, tick)
    assert len(runs_of(bench, schedule_id)) == 1


def test_the_database_refuses_overlapping_runs(bench):
    schedule_id = bench.schedule()
    bench.write(schedules.add_run, schedule_id, now(), "cron")
    with pytest.raises(IntegrityError):
        bench.write(schedules.add_run, schedule_id, now(), "manual")


def test_ticks_that_pass_in_a_pause_are_not_made_up(bench):
    schedule_id = bench.schedule()
    bench.write(schedules.update, schedule_id, next_run_at=now() - timedelta(days=3))
    assert bench.change(schedule_id, name="Renamed").next_run_at < now()
    bench.change(schedule_id, paused=True)
    ticks.fire(bench.database, schedule_id, now())
    assert bench.change(schedule_id, paused=False).next_run_at > now()
    assert not runs_of(bench, schedule_id)
