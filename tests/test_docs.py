"""The docs are complete, their links lead somewhere, and their examples run and print what is shown."""

import re
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from models.forecasting.registry import FORECASTERS
from models.maps.registry import MAPS
from service.cli import demo
from service.reading.options import ImportOptions
from service.settings import Settings
from tests.support.server import ROOT, Server, environment

FILES = [*ROOT.glob("*.md"), ROOT / "benchmarks/README.md", *ROOT.glob("docs/**/*.md")]
PAGES = {file.relative_to(ROOT).as_posix(): file.read_text(encoding="utf-8") for file in sorted(FILES)}
MANUAL = "\n".join(text for name, text in PAGES.items() if name.startswith(("README", "docs/")))
# A `text` block straight after an `sh` block is what that prints. In it, ... stands for lines or a line's end.
EXAMPLE = re.compile(r"(?ms)^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?")
EXAMPLES = {name: blocks for name, text in PAGES.items() if (blocks := EXAMPLE.findall(text))}
NEXT_BLOCK = "-- next block --"
WORD = re.compile(r"\d{4}-\d\d-\d\d|(?P<number>\d+(?:,\d{3}(?![\d.]\d))*(?:\.(?P<decimals>\d+))?)|[^\s\d─]")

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
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(
        r"`((?:alembic|benchmarks|db|models|service|tests)/[^`]*)`", PAGES["docs/architecture.md"]
    )
    assert named and [path for path in named if not (ROOT / path).exists()] == []


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES if page != "README.md" and f"({page})" not in PAGES["README.md"]] == []


def test_every_picture_is_shown():
    assert [file.name for file in ROOT.glob("docs/*.png") if f"{file.name})" not in MANUAL] == []


def same_word(shown, printed):
    """Processors round differently, so a number may be off by 0.2%. Fractions may differ in their last digit."""
    if not (shown["number"] and printed["number"]):
        return shown[0] == printed[0]
    first, second = (float(word[0].replace(",", "")) for word in (shown, printed))
    last_digit = 10.0 ** -len(shown["decimals"]) if shown["decimals"] else 0
    return (
        first == second
        if re.fullmatch(r"20\d\d", shown[0])
        else first == pytest.approx(second, rel=0.002, abs=1.1 * last_digit)
    )


def same_line(shown, printed):
    expected, found = (list(WORD.finditer(line)) for line in (shown.removesuffix("..."), printed))
    found = found[: len(expected)] if shown.endswith("...") else found
    return len(expected) == len(found) and all(map(same_word, expected, found))


def shows(shown, printed):
    def fits(expected, found):
        if not expected:
            return not found
        if expected[0] == "...":
            return any(fits(expected[1:], found[skipped:]) for skipped in range(len(found) + 1))
        return bool(found) and same_line(expected[0], found[0]) and fits(expected[1:], found[1:])

    lines = (text.replace("\ufeff", "").splitlines() for text in (shown, printed))
    return fits(*([line for line in some if WORD.search(line)] for some in lines))


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("Elm  13,183 and 0.874", "Elm 13,184 and 0.875", True),
        ("...\nb ...\n...", "a\nb c\nd", True),
        ("Elm 13,183", "Elm 13,283", False),
        ("48 revised", "47 revised", False),
        ("+2.9%", "-2.9%", False),
        ("to 2024-03-03", "to 2024-03-04", False),
        ("Mar 2024", "Mar 2025", False),
        ("rising", "falling", False),
        ("a\nc", "a\nb\nc", False),
        ("a", "a b", False),
    ],
)
def test_shown_output_may_differ_only_by_rounding(shown, printed, expected):
    assert shows(shown, printed) == expected


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_all_output_on_the_first_pages_is_compared(page):
    assert sum(bool(shown) for _, shown in EXAMPLES[page]) == PAGES[page].count("```text") > 0


@pytest.fixture(scope="module")
def demo_database(tmp_path_factory):
    """The file that `casecast serve --demo` leaves once its forecast is made. Each page gets a copy."""
    folder = tmp_path_factory.mktemp("demo")
    with Server(f"sqlite:///{folder}/casecast.db", folder / "server.log", "--demo") as server:
        server.finished("forecast", server.get("/v1/forecasts")["items"][0]["id"])
        server.stop()
    return folder / "casecast.db"


@pytest.mark.parametrize("page", EXAMPLES)
def test_examples_run_and_print_what_is_shown(page, demo_database, start_server, tmp_path):
    # Some examples name outside addresses. Without a worker nothing calls them, so pages that do get none.
    script = f"echo '{NEXT_BLOCK}'\n".join(commands for commands, _ in EXAMPLES[page])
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
    (tmp_path / "cases.csv").write_bytes(demo.example_file(date(2024, 3, 3)))
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/casecast").write_text(f'#!/bin/sh\nexec {sys.executable} -m service "$@"\n')
    (tmp_path / "bin/casecast").chmod(0o755)
    path = f"{tmp_path / 'bin'}:{Path(sys.executable).parent}:{environment()['PATH']}"
    env = environment(
        {"PATH": path, "CASECAST_DATABASE_URL": database_url, "FAILED": str(tmp_path / "failed")}
    )
    command = ["bash", "-e", "-c", PRELUDE + script]
    done = subprocess.run(
        command, cwd=tmp_path, env=env | {"no_proxy": "*"}, capture_output=True, encoding="utf-8", timeout=900
    )
    assert (done.returncode, (tmp_path / "failed").exists()) == (0, False), (
        done.stdout[-1500:] + done.stderr[-1500:]
    )
    assert '"status":"failed"' not in done.stdout
    for (commands, shown), printed in zip(EXAMPLES[page], done.stdout.split(NEXT_BLOCK), strict=True):
        assert not shown or shows(shown, printed), f"{commands}now prints:\n{printed}"
