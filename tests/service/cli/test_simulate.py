import csv

import pytest

from tests.support.server import casecast


def test_a_preset_with_changes_is_written_as_csv(tmp_path):
    rate = 'transmission_rate={"values": [0.5, 0], "breakpoints": [0]}'
    done = casecast(
        "simulate", "icv", "--preset", "italy", "-p", rate, "--steps", 2, "--out", tmp_path / "a.csv"
    )
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert (done.returncode, done.stdout) == (0, "")
    assert [row["date"] for row in rows] == ["2020-03-06", "2020-03-07", "2020-03-08"]
    assert float(rows[2]["infected"]) == pytest.approx(0.8 * float(rows[1]["infected"]))


def test_leaving_the_domain_is_reported_beside_the_rows():
    done = casecast("simulate", "mitigation", "--initial", "contagion_number=2")
    assert done.stdout.splitlines()[:2] == ["step,infected,contagion_number", "0,0.3,2.0"]
    assert "step 1, where contagion_number >= 0 fails" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sier"], "seir"),
        (["seir", "-p", "recovery_rate=2"], "parameters.recovery_rate"),
        (["seir", "--steps", -1], "steps"),
    ],
)
def test_bad_input_gets_one_line(arguments, words):
    done = casecast("simulate", *arguments)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (1, "")
    assert words in line
