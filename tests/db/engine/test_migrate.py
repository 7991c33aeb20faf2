import pkgutil
from importlib import import_module

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

import db
from db.engine.migrate import migrate
from db.tables import metadata
from models.errors import CasecastError


def test_the_migrations_give_the_tables_that_the_code_declares(database):
    for module in pkgutil.walk_packages(db.__path__, "db."):
        import_module(module.name)
    migrate(database)
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_database_of_a_newer_version_is_refused(database):
    with database.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(CasecastError, match="Upgrade casecast"):
        migrate(database)
