"""Bring a database to the current schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from db.engine.database import Database
from db.engine.locks import lock_schema
from models.errors import CasecastError


def migrate(database: Database) -> None:
    """All steps run in one locked transaction, so processes that start together migrate once."""
    config = Config()
    config.set_main_option("script_location", str(_scripts()).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with database.write() as connection:
        lock_schema(connection)
        current = MigrationContext.configure(connection).get_current_revision()
        if current is not None and current not in known:
            raise CasecastError(
                "newer_database",
                f"The database has schema {current}, which a newer casecast wrote. Upgrade casecast.",
            )
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _scripts() -> Path:
    package = Path(__file__).parents[1]
    in_wheel = package / "migrations"
    return in_wheel if in_wheel.is_dir() else package.parent / "alembic"
