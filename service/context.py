"""What routes and chores work with."""

from dataclasses import dataclass, field
from threading import Event
from typing import Annotated

from fastapi import Depends, Request

from db.engine import Database
from service.settings import Settings


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    # Set when the process is about to end, so that no request goes on waiting for work.
    closing: Event = field(default_factory=Event)


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


AppContext = Annotated[Context, Depends(_context)]
