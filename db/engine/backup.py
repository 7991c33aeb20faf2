"""Consistent copies of a SQLite database."""

import os
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from db.engine.database import OUTAGES, Database, parse_url
from models.errors import CasecastError


def back_up(database_url: str, target: Path) -> None:
    """`target` appears whole and checked, or not at all. It is readable by its owner alone."""
    url = parse_url(database_url)
    if url.get_backend_name() != "sqlite":
        raise CasecastError(
            "not_sqlite", "This command copies SQLite databases. For PostgreSQL, use pg_dump."
        )
    source = Path(url.database or "")
    if not source.is_file():
        raise CasecastError("no_database", f"There is no database at {source}. Check CASECAST_DATABASE_URL.")
    if target.exists():
        raise CasecastError("file_exists", f"{target} already exists. Choose a new name for the backup.")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".casecast-") as folder:
            partial = Path(folder) / "backup"
            partial.touch(mode=0o600)
            _copy(source, partial)
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            partial.rename(target)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise CasecastError("backup_failed", f"Could not back up {source} to {target}: {cause}.") from error


def checkpoint(database: Database) -> None:
    """Move recent writes from the -wal file into the main one, which is all that people copy once we stop."""
    if database.is_sqlite:
        with suppress(*OUTAGES), database.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)")


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source, timeout=30)) as connection:
        connection.execute("VACUUM INTO ?", (str(target),))  # One snapshot; writers carry on meanwhile.
    with closing(sqlite3.connect(target)) as copy:
        (verdict,) = copy.execute("PRAGMA integrity_check").fetchone()
    if verdict != "ok":
        raise sqlite3.DatabaseError(verdict)
