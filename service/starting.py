"""What a server and a worker both do before anything else."""

from db.engine.database import Database
from db.engine.migrate import migrate
from db.engine.stored_secrets import encrypt_secrets
from service.settings import Settings


def open_database(settings: Settings) -> Database:
    """With the present schema, and its secrets under the present key."""
    database = Database(settings.database_url, settings.secret_keys)
    migrate(database)
    encrypt_secrets(database, settings.secret_keys)
    return database
