"""What a kind of job must provide."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from db.engine import Database
from db.jobs import Job
from models.types import Progress


@dataclass(frozen=True)
class Piece:
    """`store` may write rows of the kind's own. It runs once, in the transaction that records the piece."""

    output: bytes
    store: Callable[[Connection], None] | None = None


@dataclass(frozen=True)
class JobKind:
    """Both functions may run more than once, so they only read."""

    compute: Callable[[Database, Job, int, Progress], Piece]
    conclude: Callable[[Database, Job, list[bytes]], dict[str, Any]]  # from the outputs to the job's result
    keeps_pieces: bool = False
