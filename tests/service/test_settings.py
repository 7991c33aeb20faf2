from contextlib import closing

from db.engine.database import Database
from service import settings


def test_the_default_database_may_lie_in_a_folder_of_any_name(tmp_path, monkeypatch):
    folder = tmp_path / "José 100%41?"
    monkeypatch.setattr(settings, "user_data_path", lambda *_, **__: folder)
    monkeypatch.delenv("CASECAST_DATABASE_URL", raising=False)
    with closing(Database(settings.load_settings().database_url)) as database, database.write():
        assert (folder / "casecast.db").exists()
