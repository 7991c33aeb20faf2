"""Remembers answers about finished forecasts, which dashboards ask for again and again.

A forecast that has succeeded never changes. But any process may delete it, so each hit checks that it is there.
An answer that depends on more than the forecast says so with a Cache-Control header, and is not kept.
"""

import asyncio
import re
from collections import OrderedDict
from typing import NamedTuple

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from db import jobs
from db.engine import Database

MAX_BYTES = 64_000_000
MAX_ANSWER = 2_000_000  # so that one large download does not push out many small answers
CHANGEABLE = {"Cache-Control": "no-cache", "Vary": "Accept-Language"}  # the headers of such an answer
_OVERHEAD = 2000  # bytes for an entry, however short its body
_RESULT = re.compile(r"/v1/forecasts/([^/]+)/.+", re.DOTALL)


class _Answer(NamedTuple):
    route: object
    start: Message
    body: bytes


class ForecastCache:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app = app
        self._database = database
        self._answers: OrderedDict[tuple[bytes, bytes], _Answer] = OrderedDict()
        self._size = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        result = _RESULT.fullmatch(scope["path"]) if scope.get("method") == "GET" else None
        if result is None:
            return await self._app(scope, receive, send)
        key = scope["raw_path"], scope["query_string"]
        if answer := self._answers.get(key):
            self._answers.move_to_end(key)
            if await self._exists(result[1]):
                scope["route"] = answer.route  # for the metrics
                await send(_copied(answer.start))
                return await send({"type": "http.response.body", "body": answer.body})

        sent: list[Message] = []

        async def record(message: Message) -> None:
            if len(sent) < 2:
                sent.append(_copied(message))
            await send(message)

        await self._app(scope, receive, record)
        is_whole = len(sent) == 2 and sent[0]["status"] == 200 and not sent[1].get("more_body")
        if is_whole and b"cache-control" not in dict(sent[0]["headers"]):
            self._keep(key, _Answer(scope["route"], sent[0], sent[1]["body"]))

    async def _exists(self, job_id: str) -> bool:
        if self._database.is_sqlite:  # Its readers never wait, and a thread would cost more than the query.
            return jobs.is_known(self._database, job_id)
        return await asyncio.to_thread(jobs.is_known, self._database, job_id)

    def _keep(self, key: tuple[bytes, bytes], answer: _Answer) -> None:
        if key not in self._answers and len(answer.body) <= MAX_ANSWER:
            self._answers[key] = answer
            self._size += _size(key, answer)
        while self._size > MAX_BYTES:
            self._size -= _size(*self._answers.popitem(last=False))


def _size(key: tuple[bytes, bytes], answer: _Answer) -> int:
    return sum(map(len, key)) + len(answer.body) + _OVERHEAD


def _copied(message: Message) -> Message:
    """The middleware outside changes messages and their headers in place."""
    return {name: list(value) if name == "headers" else value for name, value in message.items()}
