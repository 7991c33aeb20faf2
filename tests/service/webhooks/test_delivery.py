from datetime import timedelta

import pytest
from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from db.clock import now
from db.schedules import webhooks
from service.webhooks import operations
from service.webhooks.delivery import WAITS
from service.worker import work
from service.worker.attempts import WorkAttempt
from tests.support.sites import reply
from tests.support.unattended import make_deliveries_due


def attempt(bench, delivery):
    bench.deliver()
    return bench.read(webhooks.find_delivery, delivery.id)


def ping(bench, url):
    return bench.write(operations.send_test, bench.webhook(url).id)


def test_retries_slow_down_and_end_after_three_days(bench, site):
    delivery = ping(bench, site.serve("/hook", reply(status=500)))
    for wait in WAITS:
        before = now()
        delivery = attempt(bench, delivery)
        assert (
            before + timedelta(seconds=wait)
            <= delivery.next_attempt_at
            <= now() + timedelta(seconds=1.1 * wait)
        )
        assert bench.read(webhooks.pending_deliveries) == 1
        make_deliveries_due(bench.database, delivery.webhook_id)
    assert attempt(bench, delivery).status == "failed"
    assert len(attempt(bench, delivery).attempts) == len(site.visits) == 10
    assert len({(visit.headers["webhook-id"], visit.body) for visit in site.visits}) == 1
    assert bench.read(webhooks.pending_deliveries) == 0


@pytest.mark.parametrize(("asked", "hours"), [(7200, 2), (10**8, 24)])
def test_retry_after_is_honoured_up_to_a_day(bench, site, asked, hours):
    delivery = attempt(bench, ping(bench, site.serve("/hook", reply(status=429, retry_after=asked))))
    assert round((delivery.next_attempt_at - now()) / timedelta(hours=1)) == hours
    assert len(attempt(bench, delivery).attempts) == 1


def test_a_redirect_is_a_failure(bench, site):
    delivery = attempt(bench, ping(bench, site.serve("/hook", reply(status=302, location="/other"))))
    assert (delivery.status, len(site.visits)) == ("pending", 1)
    assert "final URL" in delivery.attempts[0]["error"]


def test_a_private_address_needs_the_allow_list(bench, site):
    bench.context.settings.allowed_hosts = []
    delivery = attempt(bench, ping(bench, site.serve("/hook", reply())))
    assert (delivery.status, site.visits) == ("failed", [])
    assert "CASECAST_ALLOWED_HOSTS" in delivery.attempts[0]["error"]


def test_each_webhook_offers_its_oldest_delivery_and_a_repeated_attempt_sends_nothing(bench, site):
    first, other = (ping(bench, site.serve(path, reply(status=500))) for path in ("/first", "/other"))
    bench.write(operations.send_test, first.webhook_id)
    for one in bench.read(work.waiting) * 2:
        work.perform(bench.context, WorkAttempt(one.id, 0))
    assert [visit.headers["webhook-id"] for visit in site.visits] == [first.id, other.id]


def test_a_delivery_that_keeps_losing_its_worker_is_put_off_and_not_dropped(bench, site):
    delivery = ping(bench, site.serve("/hook", reply()))
    [waiting] = bench.read(work.waiting)
    work.give_up(bench.database, waiting.id)
    assert bench.read(work.waiting) == []
    make_deliveries_due(bench.database, delivery.webhook_id)
    lost, sent = attempt(bench, delivery).attempts
    assert "worker stopped" in lost["error"] and sent["status_code"] == 200


def test_a_delivery_is_sent_once_however_long_its_record_cannot_be_written(bench, site, monkeypatch):
    delivery, failures = ping(bench, site.serve("/hook", reply())), [1] * 5
    monkeypatch.setattr("service.webhooks.delivery._RECORD_AGAIN_SECONDS", 0)

    @event.listens_for(bench.database.engine, "after_cursor_execute")
    def refuse(_connection, _cursor, statement, *_rest):
        if statement.startswith("UPDATE deliveries") and failures and failures.pop():
            raise OperationalError(None, None, OSError())

    assert (attempt(bench, delivery).status, len(site.visits), failures) == ("succeeded", 1, [])


def test_deliveries_wait_while_their_webhook_is_paused(bench, site):
    delivery = ping(bench, site.serve("/hook", reply()))
    bench.write(webhooks.update, delivery.webhook_id, paused=True)
    assert not attempt(bench, delivery).attempts
    bench.write(webhooks.update, delivery.webhook_id, paused=False)
    assert attempt(bench, delivery).status == "succeeded"


def test_an_old_secret_stops_signing(bench, site):
    delivery = ping(bench, site.serve("/hook", reply()))
    bench.write(operations.rotate_secret, delivery.webhook_id)
    bench.write(webhooks.update, delivery.webhook_id, old_secret_until=now())
    attempt(bench, delivery)
    assert site.visits[0].headers["webhook-signature"].count("v1,") == 1
