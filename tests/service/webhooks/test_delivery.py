from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from db import webhooks
from db.clock import now
from service.webhooks import operations
from service.webhooks.delivery import WAITS, deliver_due
from tests.support.sites import reply
from tests.support.unattended import make_deliveries_due


def attempt(bench, delivery):
    deliver_due(bench.database, bench.context.settings, delivery.webhook_id)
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


def test_workers_that_send_at_once_send_each_delivery_once(bench, site):
    webhook = bench.webhook(site.serve("/hook", reply()))
    made = [bench.write(operations.send_test, webhook.id) for _ in range(12)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda delivery: attempt(bench, delivery), made))
    assert sorted(visit.headers["webhook-id"] for visit in site.visits) == [delivery.id for delivery in made]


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
