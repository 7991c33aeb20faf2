import os
from contextlib import closing

import pytest
from sqlalchemy.exc import OperationalError

from db.engine.database import Database
from db.engine.rights import MissingRightError


@pytest.mark.parametrize(("allowed", "error"), [(False, MissingRightError), (True, OperationalError)])
def test_a_file_that_cannot_be_opened_is_put_down_to_rights_only_if_they_lack(
    tmp_path, monkeypatch, allowed, error
):
    (tmp_path / "casecast.db").mkdir()  # SQLite cannot open this even as root, who has every right.
    monkeypatch.setattr(os, "access", lambda *_: allowed)
    with (
        closing(Database(f"sqlite:///{tmp_path}/casecast.db")) as database,
        pytest.raises(error),
        database.write(),
    ):
        pass
