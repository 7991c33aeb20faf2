import pytest

from benchmarks.soak import CLIENTS, soak
from tests.faults.tools import STORING_AN_IMPORT, contents
from tests.support.cases import waves, waves_csv


def test_imports_that_overlap_through_two_servers_both_land(database_url, start_server, gate, meanwhile):
    starting = meanwhile(start_server, "--no-worker", database_url=database_url)
    held, other = start_server("--no-worker", database_url=database_url, env=gate.env), starting.result()
    # First both create the dataset, and then both revise it.
    for seed in (0, 2):
        gate.close(STORING_AN_IMPORT)
        first = meanwhile(held.upload, "flu", waves_csv(["north"], seed=seed))
        gate.reached()
        second = meanwhile(other.upload, "flu", waves_csv(["south"], seed=seed + 1))
        with pytest.raises(TimeoutError):
            second.result(timeout=1)  # It must wait its turn.
        gate.open()
        first.result(), second.result()

        _, _, versions, series = contents(other)
        assert [version["number"] for version in versions] == list(range(1, seed + 3))
        assert [one["values"] for one in series] == [waves(1, seed=seed + n)[0].tolist() for n in (0, 1)]


def test_sixteen_clients_at_once_meet_no_error_and_lose_nothing(database_url, start_server):
    server = start_server(database_url=database_url)
    server.logged("Worker started")
    clients = soak(server, seconds=2)
    assert sum(len(client.forecasts) for client in clients) >= CLIENTS
