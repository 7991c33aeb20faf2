"""What Windows does differently, as far as another system can show it."""

from pathlib import Path

import pytest

from models.errors import CasecastError
from service.cli.files import output_file
from tests.support.cases import waves_csv
from tests.support.server import casecast


def test_a_pipe_in_a_narrow_encoding_costs_a_letter_and_not_the_run(tmp_path):
    (tmp_path / "cases.csv").write_text(waves_csv(("Łask", "Wien")), encoding="utf-8")
    done = casecast("forecast", tmp_path / "cases.csv", env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "?ask" in done.stdout, "Wien" in done.stdout) == (0, True, True), done.stderr


def test_a_file_that_another_program_holds_is_named_and_kept(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    (path := tmp_path / "forecast.csv").write_text("before")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(CasecastError, match=r"forecast\.csv cannot be replaced"), output_file(path) as file:
        file.write(b"after")
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("forecast.csv", "before")]
