"""The procedures of docs/operations.md."""

import shutil
import subprocess

import pytest

from db.engine.backup import back_up
from models.errors import CasecastError
from tests.faults.tools import COMPUTING, contents, scalar, submit, values
from tests.support.cases import waves_csv
from tests.support.server import casecast


def copy_sqlite(database_url, folder):
    done = casecast("backup", folder / "backup.db", env={"CASECAST_DATABASE_URL": database_url})
    assert done.returncode == 0, done.stderr
    assert (folder / "backup.db").stat().st_mode & 0o077 == 0
    (folder / "restored").mkdir()
    return f"sqlite:///{shutil.copy(folder / 'backup.db', folder / 'restored/casecast.db')}"


def copy_postgresql(database_url, folder, postgres):
    file, restored = folder / "casecast.dump", postgres.new_database()
    dump = ["--format=custom", "--exclude-schema=dbos", f"--file={file}", database_url]
    subprocess.run([postgres.bin / "pg_dump", *dump], check=True)
    restore = ["--single-transaction", "--no-owner", f"--dbname={restored}", file]
    subprocess.run([postgres.bin / "pg_restore", *restore], check=True)
    return restored


def test_a_backup_taken_under_load_restores_whole(request, database_url, start_server, gate, tmp_path):
    server = start_server(database_url=database_url, env=gate.env)
    server.upload("flu", waves_csv(), as_of="2023-06-01")
    server.upload("flu", waves_csv(seed=1))
    finished = submit(server)
    data, forecast = contents(server), values(server, finished)
    gate.close(COMPUTING)
    running = submit(server)
    gate.reached()
    if database_url.startswith("sqlite"):
        restored = copy_sqlite(database_url, tmp_path)
    else:
        restored = copy_postgresql(database_url, tmp_path, request.getfixturevalue("postgres"))
    server.kill()

    server = start_server(database_url=restored)
    assert contents(server) == data
    assert values(server, finished) == values(server, running) == forecast


def test_after_a_clean_stop_the_sqlite_file_alone_holds_everything(start_server, tmp_path):
    server = start_server("--no-worker")
    server.upload("flu", waves_csv())
    assert server.stop() == 0
    copy = shutil.copy(tmp_path / "casecast.db", tmp_path / "copy.db")
    assert scalar(f"sqlite:///{copy}", "SELECT count(*) FROM versions") == 1


@pytest.mark.parametrize(
    ("source", "target", "complaint"),
    [
        ("sqlite:///{}/taken", "taken", "already exists"),
        ("sqlite:///{}/missing.db", "backup.db", "There is no database"),
        ("sqlite:///{}/taken", "backup.db", "not a database"),
        ("sqlite:///{}/taken", "nowhere/backup.db", "No such file"),
        ("postgresql://casecast@127.0.0.1/casecast", "backup.db", "use pg_dump"),
    ],
)
def test_a_backup_that_fails_says_why_and_leaves_no_file(tmp_path, source, target, complaint):
    (tmp_path / "taken").write_text("some other file")
    with pytest.raises(CasecastError, match=complaint):
        back_up(source.format(tmp_path), tmp_path / target)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("taken", "some other file")]
