"""Turns the database's refusal for lack of a right into an error that names the right."""

import os
import re
import sqlite3
from pathlib import Path

from sqlalchemy import URL
from sqlalchemy.engine import ExceptionContext

from models.errors import CasecastError

_INSUFFICIENT_PRIVILEGE, _NO_USABLE_SCHEMA = "42501", "3F000"
_READ_AND_WRITE = "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA"
# By PostgreSQL's words, which alone say what kind of object it refused.
_GRANTS = {
    "CONNECT privilege": "GRANT CONNECT ON DATABASE {database} TO {role}",
    "permission denied for database": "GRANT CREATE ON DATABASE {database} TO {role}",
    r"permission denied for schema (\S+)": "GRANT USAGE, CREATE ON SCHEMA {name} TO {role}",
    "no schema has been selected": "GRANT USAGE, CREATE ON SCHEMA public TO {role}",
    "permission denied for table": _READ_AND_WRITE + " public, dbos TO {role}",
    r"must be owner of table (\S+)": "ALTER TABLE {name} OWNER TO {role}",
}


class MissingRightError(CasecastError):
    status = 503


def name_missing_right(context: ExceptionContext) -> None:
    """A listener for SQLAlchemy's `handle_error`, so that every statement gets the same answer."""
    if context.engine and (detail := _explain(context.original_exception, context.engine.url)):
        raise MissingRightError("database_right_missing", detail)


def _explain(error: BaseException, url: URL) -> str | None:
    if isinstance(error, sqlite3.Error):
        return _explain_file(error, Path(url.database or ""))
    text, state = str(error), getattr(error, "sqlstate", None)
    # A refused connection comes without a state.
    if state not in (_INSUFFICIENT_PRIVILEGE, _NO_USABLE_SCHEMA) and (
        state or "CONNECT privilege" not in text
    ):
        return None
    role, database = _quoted(url.username or "<role>"), _quoted(url.database or "<database>")
    for words, grant in _GRANTS.items():
        if found := re.search(words, text):
            fix = grant.format(role=role, database=database, name="".join(found.groups()))
            return f"The role {role} lacks a right in PostgreSQL. Have an administrator run: {fix};"
    if state != _INSUFFICIENT_PRIVILEGE:
        return None
    return (
        f"The role {role} lacks a right in PostgreSQL ({text.splitlines()[0]}). It needs CONNECT and CREATE on "
        "the database, USAGE and CREATE on the schema public, and to own casecast's tables."
    )


def _explain_file(error: sqlite3.Error, path: Path) -> str | None:
    """SQLite says the same when the process has too many files open, so the rights are looked up."""
    if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
        for what, place in (("folder", path.parent), ("file", path)):
            if place.exists() and not os.access(place, os.R_OK | os.W_OK):
                return f"This user may not write to the database's {what}. Allow it, or set CASECAST_DATABASE_URL."
    return None


def _quoted(name: str) -> str:
    return name if re.fullmatch("[a-z_][a-z0-9_]*", name) else '"' + name.replace('"', '""') + '"'
