"""What a worker needs in order to run a kind of job."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from sqlalchemy import Connection

from db.engine.database import Database
from db.jobs.jobs import Job
from db.jobs.kinds import JobKind, R, S
from models.types import Progress


@dataclass(frozen=True)
class Piece:
    """`store` may write rows of the kind's own. It runs once, in the transaction that records the piece."""

    output: bytes
    store: Callable[[Connection], None] | None = None


@dataclass(frozen=True)
class JobHandler(Generic[S, R]):
    """Both functions may run more than once, so they only read."""

    kind: JobKind[S, R]
    compute: Callable[[Database, Job[S], int, Progress], Piece]  # the piece with this number
    conclude: Callable[[Database, Job[S], list[bytes]], R]  # from the pieces' outputs to the job's result
    keeps_pieces: bool = False
