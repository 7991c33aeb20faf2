"""What routes and chores work with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from db.engine.database import Database
from service.settings import Settings

T = TypeVar("T")


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    # Set when the process is about to end, so that no request goes on waiting for work.
    closing: Event = field(default_factory=Event)


async def read_briefly(database: Database, read: Callable[[], T]) -> T:
    """For a read of a few rows. SQLite's readers never wait, and a thread would cost more than such a read."""
    return read() if database.is_sqlite else await run_in_threadpool(read)


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


AppContext = Annotated[Context, Depends(_context)]
