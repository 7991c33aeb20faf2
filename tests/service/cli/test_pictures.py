import re

import pytest

from tests.support.cases import waves_csv
from tests.support.documents import Html, pdf_pages, svg_text
from tests.support.server import casecast
from tests.support.shapes import geojson


@pytest.fixture
def forecast(tmp_path):
    (tmp_path / "flu.csv").write_text(waves_csv())
    (tmp_path / "map.json").write_bytes(geojson("north", "south"))
    return lambda *more, **env: casecast(
        "forecast", tmp_path / "flu.csv", "--model", "baseline", *more, env=env
    )


def test_the_ending_chooses_a_chart_or_a_briefing(forecast, tmp_path):
    mapped = ("--boundaries", tmp_path / "map.json")
    for name, more in (("a.PNG", ()), ("a.svg", mapped), ("a.pdf", mapped), ("a.html", ("--language", "es"))):
        done = forecast("--out", tmp_path / name, *more)
        assert done.returncode == 0, done.stderr
        assert ("No shape has these regions' code or name in name. [east]" in done.stdout) == (more == mapped)
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert "Map of the forecast of cases" in svg_text((tmp_path / "a.svg").read_bytes())
    assert "Source: flu.csv, to 20 May 2023" in pdf_pages((tmp_path / "a.pdf").read_bytes())[0]
    assert "Regiones que vigilar" in Html((tmp_path / "a.html").read_text("utf-8")).text


def test_regions_and_boundaries_each_have_their_own_encoding(forecast, tmp_path):
    (tmp_path / "regions.csv").write_text("region,name\nnorth,Москва\n", encoding="cp1251")
    (tmp_path / "map.json").write_bytes(geojson("north", "south", "?").replace(b"?", "Łódź".encode("cp1250")))
    files = (
        "--regions",
        tmp_path / "regions.csv",
        "--boundaries",
        tmp_path / "map.json",
        "--out",
        tmp_path / "a.svg",
    )
    printed = forecast(*files).stdout
    assert "regions_encoding" in printed and "boundaries_encoding" in printed
    printed = forecast(*files, "--regions-encoding", "cp1251", "--boundaries-encoding", "cp1250").stdout
    assert "Москва" in printed and "not Unicode" not in printed


@pytest.mark.parametrize("more", [("a.jpg",), ("a.png", "--format", "csv"), ("a.csv", "--language", "es")])
def test_rows_never_go_into_a_pictures_file(forecast, tmp_path, more):
    done = forecast("--out", tmp_path / more[0], *more[1:])
    assert done.returncode and "End --out in" in done.stderr and not (tmp_path / more[0]).exists()


@pytest.mark.parametrize(
    ("command", "option", "name"),
    [("simulate", "--out", "a.png"), ("backtest", "--out", "a.PDF"), ("backtest", "--scores", "a.svg")],
)
def test_a_command_that_draws_nothing_refuses_a_pictures_name(tmp_path, command, option, name):
    done = casecast(command, "seir" if command == "simulate" else "unread.csv", option, tmp_path / name)
    assert done.returncode == 1 and f"End {option} in one of: .csv" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("encoding", "marks"), [("utf-8", "█●░"), ("cp1252", "#o:")])
def test_the_terminal_shows_a_chart_in_what_it_can_print(forecast, encoding, marks):
    rows = [
        line.partition("|")[2]
        for line in forecast("--step", "week", PYTHONIOENCODING=encoding).stdout.splitlines()
        if re.match(r"[ \d,]+ \|", line)
    ]
    assert len(rows) == 8 and set(marks) <= set("".join(rows))
    assert sum(row.count(marks[1]) for row in rows) == 4 * 3  # four medians, each three characters wide
