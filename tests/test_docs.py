"""The docs are complete, their links lead somewhere, and their examples run."""

import re
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from models.forecasting.registry import FORECASTERS
from models.maps.registry import MAPS
from service import demo
from service.reading.options import ImportOptions
from service.settings import Settings
from tests.support.server import ROOT, Server, environment

PAGES = {
    str(p.relative_to(ROOT)): p.read_text() for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
MANUAL = "\n".join(PAGES.values())
EXAMPLES = {
    name: blocks for name, text in PAGES.items() if (blocks := re.findall(r"(?ms)^```sh\n(.*?)^```", text))
}

# Any answer but a success fails the script, even inside $(...) or a pipe.
PRELUDE = 'curl() { command curl --fail --show-error "$@" || { echo "$*" >> "$FAILED"; return 1; }; }\n'


@pytest.mark.parametrize("name", Settings.model_fields)
def test_every_setting_is_documented(name):
    assert f"CASECAST_{name.upper()}`" in PAGES["docs/operations.md"]


def test_no_setting_is_documented_that_does_not_exist():
    named = {name.lower() for name in re.findall(r"CASECAST_([A-Z_]+)", MANUAL)}
    assert named - set(Settings.model_fields) <= {"reference_dir", "port"}


@pytest.mark.parametrize("name", sorted({*FORECASTERS, *MAPS, *ImportOptions.model_fields}))
def test_every_model_and_import_option_is_documented(name):
    assert re.search(rf"`{name}[`=]", MANUAL)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        file = (ROOT / page).parent / (target or Path(page).name)
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text())
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(
        r"`((?:alembic|benchmarks|db|models|service|tests)/[^`]*)`", PAGES["docs/architecture.md"]
    )
    assert named and [path for path in named if not (ROOT / path).exists()] == []


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES if page.count("/") == 1 and f"({page})" not in PAGES["README.md"]] == []


@pytest.fixture(scope="module")
def demo_database(tmp_path_factory):
    """The file that `casecast serve --demo` leaves once its forecast is made. Each page gets a copy."""
    folder = tmp_path_factory.mktemp("demo")
    with Server(f"sqlite:///{folder}/casecast.db", folder / "server.log", "--demo") as server:
        server.finished("forecast", server.get("/v1/forecasts")["items"][0]["id"])
        server.stop()
    return folder / "casecast.db"


@pytest.mark.parametrize("page", EXAMPLES)
def test_examples_run(page, demo_database, start_server, tmp_path):
    # Some examples name outside addresses. Without a worker nothing calls them, so pages that do get none.
    script = "\n".join(EXAMPLES[page])
    assert not re.search(r'(?<!": ")(?<!":")https?://(?!localhost:8000)', script), (
        "Only a JSON body may name one."
    )
    calls_out = re.search(r"https?://(?!localhost:8000)", script)
    database_url = f"sqlite:///{shutil.copy(demo_database, tmp_path)}"
    if "localhost:8000" in script:
        server = start_server("--demo", *(["--no-worker"] if calls_out else []), database_url=database_url)
        if not calls_out:
            server.logged("Worker started")
        script = script.replace("http://localhost:8000", server.url)
    (tmp_path / "cases.csv").write_bytes(demo.case_file(date(2024, 3, 3)))
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/casecast").write_text(f'#!/bin/sh\nexec {sys.executable} -m service "$@"\n')
    (tmp_path / "bin/casecast").chmod(0o755)
    path = f"{tmp_path / 'bin'}:{Path(sys.executable).parent}:{environment()['PATH']}"
    env = environment(
        {"PATH": path, "CASECAST_DATABASE_URL": database_url, "FAILED": str(tmp_path / "failed")}
    )
    command = ["bash", "-e", "-c", PRELUDE + script]
    done = subprocess.run(
        command, cwd=tmp_path, env=env | {"no_proxy": "*"}, capture_output=True, text=True, timeout=900
    )
    assert (done.returncode, (tmp_path / "failed").exists()) == (0, False), (
        done.stdout[-1500:] + done.stderr[-1500:]
    )
    assert '"status":"failed"' not in done.stdout
