"""The tests' own ways to start a server."""

import pytest

from tests.support.forking import ForkedServer
from tests.support.server import Server


@pytest.mark.process  # Its servers come as parameters.
@pytest.mark.parametrize("kind", [Server, ForkedServer])
def test_a_server_does_not_take_its_address_from_an_earlier_log(kind, tmp_path):
    (log := tmp_path / "log").write_text("Serving on http://127.0.0.1:0\n")
    with kind(f"sqlite:///{tmp_path}/casecast.db", log, "--no-worker") as server:
        assert server.url != "http://127.0.0.1:0"
        assert server.get("/v1/datasets")["items"] == []
