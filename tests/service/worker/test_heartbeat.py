from contextlib import closing
from datetime import timedelta

from db import tables
from db.clock import database_time
from db.engine.database import Database
from db.engine.migrate import migrate
from db.jobs import workers
from service.worker.heartbeat import Heartbeat


def add_silent_worker(database):
    with database.write() as connection:
        then = database_time(connection) - workers.SILENCE - timedelta(seconds=1)
        connection.execute(tables.workers.insert().values(id="silent", started_at=then, seen_at=then))


def known(database):
    with database.read() as connection:
        return workers.known(connection)


def test_a_worker_judges_others_only_after_several_beats_of_its_own(database, monkeypatch):
    monkeypatch.setattr(Heartbeat, "SECONDS", 600)
    add_silent_worker(database)
    heartbeat = Heartbeat(database, "me", lambda: True)
    for _ in range(3):
        heartbeat.beat()
    assert "silent" in known(database)
    heartbeat.beat()
    assert known(database) == {"me"}


def test_a_worker_that_died_holding_its_row_blocks_no_other(postgres):
    with closing(Database(postgres.new_database())) as database:
        migrate(database)
        add_silent_worker(database)
        with database.write() as dying, database.write() as living:
            workers.beat(dying, "silent")
            living.exec_driver_sql("SET LOCAL lock_timeout = 100")
            assert workers.forget_silent(living) == []
