"""One attempt at a delivery, by HTTP or by email."""

import json
import logging
from dataclasses import dataclass
from datetime import datetime

from db.engine.database import OUTAGES, Database
from db.schedules.webhooks import Delivery, Webhook
from models.errors import CasecastError
from service.language import Language
from service.outbound import client
from service.outbound.addresses import AllowList
from service.outbound.mail import MailError, SmtpServer, list_recipients
from service.settings import Settings
from service.webhooks.channels import to_email, to_slack, to_teams
from service.webhooks.messages import Message, write_message
from service.webhooks.signing import signed_headers

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 15.0
GONE = 410
_PERMANENT_ERRORS = ("address_not_allowed", "invalid_url")
_MAIL_ACCEPTED = 250


@dataclass(frozen=True)
class SendResult:
    status_code: int | None
    error: str | None
    retry_after: float | None  # None if trying again would not help


def send(
    database: Database, settings: Settings, webhook: Webhook, delivery: Delivery, moment: datetime
) -> SendResult:
    try:
        if webhook.format == "standard":
            return _post(settings, webhook, delivery, delivery.body.encode(), moment)
        with database.read() as connection:
            data, page_url = json.loads(delivery.body)["data"], settings.public_url or webhook.page_url
            with_briefing = webhook.briefing and webhook.format == "email"
            message = write_message(
                connection, delivery.event, data, Language(webhook.language), page_url, with_briefing
            )
        if webhook.format == "email":
            return _mail(settings, webhook, delivery, message)
        body = to_slack(message) if webhook.format == "slack" else to_teams(message)
        return _post(settings, webhook, delivery, json.dumps(body).encode(), moment)
    except OUTAGES:
        raise
    except client.OutboundError as error:
        return SendResult(None, error.detail, None if error.code in _PERMANENT_ERRORS else 0.0)
    except CasecastError as error:
        return SendResult(
            None, error.detail, None if isinstance(error, MailError) and error.is_permanent else 0.0
        )
    except Exception:
        log.exception("A message could not be written.", extra={"delivery_id": delivery.id})
        return SendResult(None, "casecast failed unexpectedly. The worker's log has the cause.", 0.0)


def _post(
    settings: Settings, webhook: Webhook, delivery: Delivery, body: bytes, moment: datetime
) -> SendResult:
    keys = [webhook.secret]
    if webhook.old_secret and webhook.old_secret_until and moment < webhook.old_secret_until:
        keys.append(webhook.old_secret)
    headers = signed_headers(keys, delivery.id, int(moment.timestamp()), body)
    policy = client.Policy(TIMEOUT_SECONDS, allowed=AllowList(settings.allowed_hosts))
    status, retry_after = client.post(webhook.url, body, headers, policy)
    if 200 <= status < 300:
        return SendResult(status, None, None)
    answer = f"The receiver answered {client.describe_status(status)}"
    if status == GONE:
        return SendResult(status, f"{answer}, so the webhook is paused.", None)
    hint = " Redirects are not followed: give the final URL." if 300 <= status < 400 else ""
    return SendResult(status, f"{answer}.{hint}", retry_after)


def _mail(settings: Settings, webhook: Webhook, delivery: Delivery, message: Message) -> SendResult:
    server, recipients = check_mail(settings, webhook.url), list_recipients(webhook.url)
    email = to_email(message, settings.smtp_from or server.usual_sender, recipients, delivery)
    server.send(email, recipients, TIMEOUT_SECONDS)
    return SendResult(_MAIL_ACCEPTED, None, None)


def check_mail(settings: Settings, url: str) -> SmtpServer:
    """The server that may take mail to these addresses."""
    if not settings.smtp_url:
        raise MailError(
            "smtp_not_set", "This server cannot send email. Whoever runs it must set CASECAST_SMTP_URL."
        )
    allowed = AllowList(settings.mail_domains)
    for domain in (address.rpartition("@")[2] for address in list_recipients(url)):
        if settings.mail_domains and not allowed.has_name(domain, 0):
            detail = f"Mail may not go to {domain}. To allow it, add it to CASECAST_MAIL_DOMAINS."
            raise MailError("address_not_allowed", detail, is_permanent=True)
    return SmtpServer.parse(settings.smtp_url)
