"""The public interface as the code has it now."""

import tempfile
from functools import cache

from service.app import create_app
from service.settings import Settings


@cache
def document():
    with tempfile.TemporaryDirectory() as folder:
        return create_app(Settings(database_url=f"sqlite:///{folder}/unused.db", chap=True)).openapi()


def operations(openapi):
    return {
        (method.upper(), path): op for path, ops in openapi["paths"].items() for method, op in ops.items()
    }
