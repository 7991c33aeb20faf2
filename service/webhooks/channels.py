"""A message in the form that Slack, Teams or a mail server takes. In each, users' text stays text."""

import html
import re
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from typing import Any

from db.schedules.webhooks import Delivery
from service.briefings.pdf import render_pdf
from service.webhooks.messages import Message

_LONGEST_SECTION = 3000  # Slack refuses a longer one.
_WORD_JOINER = "\N{WORD JOINER}"


def to_slack(message: Message) -> dict[str, Any]:
    """For an incoming webhook. Slack reads & < and > as the start of entities, links and mentions."""

    def section(text: str) -> dict[str, Any]:
        escaped = re.sub(r"&\w*$", "", html.escape(text, quote=False)[:_LONGEST_SECTION])
        return {"type": "section", "text": {"type": "plain_text", "text": escaped, "emoji": False}}

    blocks = [section(text) for text in (message.headline, "\n".join(message.paragraphs)) if text]
    if message.link:
        link = f"<{html.escape(message.link, quote=False)}|{message.link_label}>"
        blocks.append({"type": "section", "text": {"type": "mrkdwn", "text": link, "verbatim": True}})
    # `text` is what a notification shows.
    return {
        "text": html.escape(message.headline, quote=False),
        "mrkdwn": False,
        "unfurl_links": False,
        "blocks": blocks,
    }


def to_teams(message: Message) -> dict[str, Any]:
    """An Adaptive Card, for a Workflows webhook. A TextRun, unlike a TextBlock, takes no Markdown."""

    def block(text: str, **style: str) -> dict[str, Any]:
        # It does fill in {{DATE(...)}} and {{TIME(...)}}.
        run = {"type": "TextRun", "text": re.sub(r"\{(?=\{)", "{" + _WORD_JOINER, text), **style}
        return {"type": "RichTextBlock", "inlines": [run]}

    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [block(message.headline, weight="Bolder", size="Medium"), *map(block, message.paragraphs)],
        "actions": [{"type": "Action.OpenUrl", "title": message.link_label, "url": message.link}]
        if message.link
        else [],
    }
    attachment = {
        "contentType": "application/vnd.microsoft.card.adaptive",
        "contentUrl": None,
        "content": card,
    }
    return {"type": "message", "attachments": [attachment]}


def to_email(message: Message, sender: str, recipients: list[str], delivery: Delivery) -> EmailMessage:
    """Plain text. Its Message-ID is the same at every attempt, so that a mail program can drop a second copy."""
    email = EmailMessage(SMTP.clone(cte_type="7bit"))
    email["From"] = Address("casecast", addr_spec=sender)
    email["To"] = [Address(addr_spec=recipient) for recipient in recipients]
    # "=?" would open an encoded word, which may hold anything.
    email["Subject"] = message.headline.replace("=?", "= ?")
    email["Date"] = format_datetime(delivery.created_at)
    email["Message-ID"] = f"<{delivery.id}@{sender.rpartition('@')[2]}>"
    email["Auto-Submitted"] = "auto-generated"
    link = [f"{message.link_label}:\n{message.link}"] if message.link else []
    email.set_content("\n\n".join([message.headline, *message.paragraphs, *link]), cte="quoted-printable")
    if message.briefing:
        name = f"briefing-{delivery.created_at.date()}.pdf"
        email.add_attachment(render_pdf(message.briefing), "application", "pdf", filename=name)
    return email
