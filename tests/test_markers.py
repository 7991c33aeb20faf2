"""Markers follow from what a test uses, and the stand-in of `make quick` does a server's work."""

import pytest

from tests.support import markers, needs
from tests.support.cases import waves_csv
from tests.support.in_process import InProcessServer
from tests.support.server import casecast


def marked(request):
    return {marker.name for marker in request.node.iter_markers()} - {"parametrize"}


@pytest.fixture
def read_later():
    return lambda: needs.reference("data")


def run_later():
    return lambda: casecast("--version")


def test_a_test_that_needs_nothing_is_quick(request, server_class):
    assert (marked(request), markers.is_quick(request.node)) == (set(), True)


def test_starting_a_server_needs_a_process(request, start_server):
    assert (marked(request), markers.is_quick(request.node)) == ({"process"}, False)


def test_a_helper_passes_its_needs_on(request):
    assert run_later() and marked(request) == {"process"}


def test_only_the_postgresql_case_needs_postgresql(request, database):
    assert marked(request) == (set() if database.is_sqlite else {"postgresql"})


@pytest.mark.parametrize("folder", ["", "somewhere"])
def test_a_test_of_reference_data_is_quick_only_with_that_data(request, read_later, monkeypatch, folder):
    monkeypatch.setenv("CASECAST_REFERENCE_DIR", folder)
    assert (marked(request), markers.is_quick(request.node)) == ({"reference"}, bool(folder))


def test_the_stand_in_runs_every_piece_of_a_job(tmp_path):
    with InProcessServer(f"sqlite:///{tmp_path}/casecast.db", tmp_path / "log") as server:
        server.upload("flu", waves_csv())
        backtest = server.job("backtest", "flu", models=["baseline"], origin_count=2)
    assert len(backtest["scores"]["by_origin"]) == 2
