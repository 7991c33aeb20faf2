"""Remembers answers about finished forecasts, which dashboards ask for again and again.

A forecast that has succeeded never changes. But any process may delete it, so each hit checks that it is there.
An answer that depends on more than the forecast says so with a Cache-Control header, and is not kept.
"""

import re
from functools import partial
from typing import NamedTuple

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from db.engine.database import Database
from db.jobs import jobs
from service.context import read_briefly
from service.http.answer_cache import AnswerCache

MAX_BYTES = 64_000_000
CHANGEABLE = {"Cache-Control": "no-cache", "Vary": "Accept-Language"}  # the headers of such an answer
_RESULT = re.compile(r"/v1/forecasts/([^/]+)/.+", re.DOTALL)


class _Answer(NamedTuple):
    route: object
    start: Message
    body: bytes


class ForecastCache:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app = app
        self._database = database
        self._answers: AnswerCache[_Answer] = AnswerCache(MAX_BYTES)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        result = _RESULT.fullmatch(scope["path"]) if scope.get("method") == "GET" else None
        if result is None:
            return await self._app(scope, receive, send)
        key = scope["raw_path"], scope["query_string"]
        answer = self._answers.get(key)
        if answer and await self._exists(result[1]):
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
            body = sent[1]["body"]
            self._answers.keep(key, _Answer(scope["route"], sent[0], body), sum(map(len, [*key, body])))

    async def _exists(self, job_id: str) -> bool:
        return await read_briefly(self._database, partial(jobs.is_known, self._database, job_id))


def _copied(message: Message) -> Message:
    """The middleware outside changes messages and their headers in place."""
    return {name: list(value) if name == "headers" else value for name, value in message.items()}
