import csv
import hashlib
from datetime import date

import pytest

from service.cli import demo
from service.reading.options import ImportOptions
from service.reading.read import read_cases
from tests.support.server import casecast


def counts(until):
    rows = csv.DictReader(demo.example_file(until).decode().splitlines())
    return {(row["district"], row["date"]): int(row["cases"]) for row in rows}


def test_the_file_is_the_same_on_every_day_and_system(tmp_path):
    done = casecast("example", tmp_path / "cases.csv")
    assert (done.returncode, done.stdout) == (0, "")
    assert hashlib.sha256((tmp_path / "cases.csv").read_bytes()).hexdigest().startswith("5c4a74078ac0062b")


def test_it_is_read_as_a_tree_without_a_warning():
    reading = read_cases(demo.example_file(demo.EXAMPLE_END), ImportOptions(), {})
    assert (reading.report.last_date, reading.report.warnings) == (demo.EXAMPLE_END, [])
    assert [region.code for region in reading.regions if region.parent is None] == ["Arboria"]


def test_a_later_file_completes_the_last_days_and_corrects_one_count():
    first, second = counts(date(2024, 3, 3)), counts(date(2024, 3, 10))
    assert {key for key in first if second[key] < first[key]} == {("Birch", "2024-02-20")}
    completed = {day for name, day in first if second[name, day] > first[name, day]}
    assert completed == {"2024-02-29", "2024-03-01", "2024-03-02", "2024-03-03"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["cases.csv", "--until", "2024-03-18"], "to 2024-03-17"),
        (["cases.csv", "--until", "2020-01-01"], "from 2022-07-27"),
        (["cases.csv", "--until", "Monday"], "--until"),
        (["cases.png"], ".csv"),
    ],
)
def test_a_bad_request_is_one_line_and_leaves_no_file(tmp_path, arguments, words):
    done = casecast("example", tmp_path / arguments[0], *arguments[1:])
    assert (done.returncode != 0, done.stderr.count("\n"), list(tmp_path.iterdir())) == (True, 1, [])
    assert words in done.stderr
