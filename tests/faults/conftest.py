from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.faults.tools import Gate


@pytest.fixture
def gate(tmp_path):
    return Gate(tmp_path / "gate")


@pytest.fixture
def meanwhile():
    """meanwhile(function, *arguments): a future. A failed test does not wait for it."""
    pool = ThreadPoolExecutor(16)
    yield pool.submit
    pool.shutdown(wait=False)


@pytest.fixture
def own_postgres(new_postgres):
    """A server that the test may break."""
    with new_postgres() as server:
        yield server
