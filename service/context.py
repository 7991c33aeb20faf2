"""What routes and chores work with."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from db.engine import Database
from service.job_queue import JobQueue
from service.settings import Settings


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    queue: JobQueue


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


AppContext = Annotated[Context, Depends(_context)]
