"""What a forked server or worker finds already imported. See tests/support/forking.py."""

import gc

import psycopg  # noqa: F401
import sqlalchemy.dialects.postgresql.psycopg  # noqa: F401

import service.app
import service.cli.loading
import service.serving
import service.worker.main  # noqa: F401
from service.cli import main  # noqa: F401

gc.freeze()  # Otherwise each process would copy all this memory at its first full collection.
