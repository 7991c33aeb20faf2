"""Sends deliveries, and goes on trying for three days.

A worker that dies between sending and recording sends again later, with the same `webhook-id`.
"""

import logging
import random
import time
from datetime import datetime, timedelta
from typing import Any

from db import webhooks
from db.clock import database_time
from db.engine import Database
from db.webhooks import Delivery, Webhook
from service.settings import Settings
from service.webhooks.sending import GONE, TIMEOUT_SECONDS, SendResult, send

log = logging.getLogger(__name__)

# Seconds between attempts: the example schedule of the Standard Webhooks specification.
WAITS = (5, 300, 1800, *(hours * 3600 for hours in (2, 5, 10, 14, 20, 24)))
_LEASE = timedelta(seconds=4 * TIMEOUT_SECONDS)  # No other worker sends it while this one may be waiting.
_LOGGED_ATTEMPTS = 30  # Sending again by hand has no limit, so only the latest are kept.


def deliver_due(database: Database, settings: Settings, webhook_id: str) -> None:
    """Oldest first, until none is due or one fails."""
    while claimed := _claim(database, webhook_id):
        webhook, delivery, started = claimed
        began = time.monotonic()
        outcome = send(database, settings, webhook, delivery, started)
        _record(database, delivery, outcome, started, time.monotonic() - began)
        if outcome.error:
            facts = {"webhook_id": webhook_id, "delivery_id": delivery.id}
            log.warning("A delivery failed: %s", outcome.error, extra=facts)
            return


def _claim(database: Database, webhook_id: str) -> tuple[Webhook, Delivery, datetime] | None:
    with database.write() as connection:
        webhook = webhooks.find(connection, webhook_id, lock=True)
        moment = database_time(connection)
        delivery = webhooks.first_due_delivery(connection, webhook_id, moment)
        if webhook is None or webhook.paused or delivery is None:
            return None
        return (
            webhook,
            webhooks.update_delivery(connection, delivery.id, next_attempt_at=moment + _LEASE),
            moment,
        )


def _record(
    database: Database, sent: Delivery, outcome: SendResult, started: datetime, seconds: float
) -> None:
    attempt = {
        "at": started.isoformat(),
        "seconds": round(seconds, 3),
        "status_code": outcome.status_code,
        "error": outcome.error,
    }
    with database.write() as connection:
        webhooks.find(connection, sent.webhook_id, lock=True)
        if (delivery := webhooks.find_delivery(connection, sent.id)) is None:
            return
        attempts = [*delivery.attempts, attempt][-_LOGGED_ATTEMPTS:]
        state = (
            {}
            if delivery.status == "succeeded"
            else _next_state(outcome, len(attempts), database_time(connection))
        )
        webhooks.update_delivery(connection, delivery.id, attempts=attempts, **state)
        if outcome.status_code == GONE:
            webhooks.update(connection, sent.webhook_id, paused=True)


def _next_state(outcome: SendResult, attempts: int, moment: datetime) -> dict[str, Any]:
    if outcome.retry_after is None or attempts > len(WAITS):
        return {"status": "failed" if outcome.error else "succeeded", "next_attempt_at": None}
    # Jitter, so that a receiver that comes back is not met by everything at once.
    wait = max(WAITS[attempts - 1] * random.uniform(1, 1.1), min(outcome.retry_after, WAITS[-1]))
    return {"status": "pending", "next_attempt_at": moment + timedelta(seconds=wait)}
