"""Secrets at rest, through real processes and both databases."""

import subprocess
from contextlib import closing

import pytest
from standardwebhooks import Webhook

from db.encryption import PREFIX, Cipher, SecretKeyError
from models.errors import CasecastError
from service.settings import load_settings
from tests.faults.tools import opened
from tests.support.cases import waves_csv
from tests.support.server import CASECAST, casecast, environment
from tests.support.sites import Site, reply
from tests.support.unattended import LOOPBACK, Rig

OLD, NEW = "old-" + "0" * 32, "new-" + "1" * 32
TOKEN, QUERY, PATH = "token-of-the-ministry", "query-with-a-key", "path-that-slack-gave"


def stored(database_url):
    with opened(database_url) as database, database.read() as connection:
        queries = (f"SELECT * FROM {table} ORDER BY id" for table in ("schedules", "webhooks", "key_checks"))
        return str([connection.exec_driver_sql(query).all() for query in queries])


class Department:
    """A schedule and a webhook with secrets, made without a key."""

    def __init__(self, database_url, start_server, site):
        self.url, self._start, self.site = database_url, start_server, site
        source = {"url": site.serve("/a", reply(waves_csv().encode())) + f"?k={QUERY}"}
        with closing(self.rig()) as rig:
            self.schedule = rig.schedule("flu", source=source | {"credentials": {"token": TOKEN}})
            self.webhook = rig.post("/v1/webhooks", {"url": site.serve(f"/{PATH}", reply())})
            rotated = rig.post(f"/v1/webhooks/{self.webhook['id']}/secret", status=200)
            self.signers = [self.webhook["secret"], rotated["secret"]]
            rig.server.stop()
        self.secrets = [TOKEN, QUERY, PATH, *self.signers]

    def env(self, *keys):
        return LOOPBACK | {"CASECAST_DATABASE_URL": self.url, "CASECAST_SECRET_KEYS": ",".join(keys)}

    def rig(self, *keys):
        return Rig(self._start(database_url=self.url, env=self.env(*keys)))

    def check_that_it_works(self, *keys):
        sent = len(self.site.at(f"/{PATH}"))
        with closing(self.rig(*keys)) as rig:
            assert rig.run(self.schedule)["status"] == "succeeded"
            rig.deliveries(self.webhook, sent + 1)
            rig.server.stop()
        fetch, delivery = self.site.visits[-2:]
        assert (fetch.path, fetch.headers["authorization"]) == (f"/a?k={QUERY}", f"Bearer {TOKEN}")
        for signer in self.signers:
            assert Webhook(signer).verify(delivery.body, delivery.headers)["type"] == "forecast.completed"

    def readable(self, text):
        return [secret for secret in self.secrets if secret in text]


@pytest.fixture
def department(database_url, start_server):
    with Site() as site:
        yield Department(database_url, start_server, site)


@pytest.mark.process
def test_secrets_are_encrypted_rekeyed_and_decrypted_without_loss(department, tmp_path):
    assert department.readable(stored(department.url)) == department.secrets
    department.check_that_it_works(OLD)
    files = "".join(file.read_text("latin-1") for file in tmp_path.glob("casecast.db*"))
    assert department.readable(stored(department.url) + files) == []

    before = stored(department.url)
    for keys, words in (([], "is not set"), ([NEW], "a key that CASECAST_SECRET_KEYS lacks")):
        for command in (["serve", "--port", 0], ["worker"], ["secrets", "decrypt-database"]):
            done = casecast(*command, env=department.env(*keys))
            assert (done.returncode, done.stderr.count("\n"), words in done.stderr) == (1, 1, True), (
                done.stderr
            )
    assert stored(department.url) == before

    department.check_that_it_works(NEW, OLD)
    done = casecast("secrets", "decrypt-database", env=department.env(NEW))
    assert done.stdout.startswith("Stored 4 secrets"), done.stderr
    assert PREFIX not in stored(department.url)
    department.check_that_it_works()


@pytest.mark.process
def test_a_lost_key_costs_the_secrets_and_nothing_else(department):
    department.check_that_it_works(OLD)
    assert "No schedule" in casecast("secrets", "forget-lost", env=department.env(OLD)).stdout
    before, asked = stored(department.url), casecast("secrets", "forget-lost", env=department.env())
    assert (asked.returncode, department.schedule in asked.stderr, stored(department.url)) == (
        1,
        True,
        before,
    )
    listed = casecast("secrets", "forget-lost", "--yes", env=department.env(NEW)).stdout.splitlines()[1:]
    assert listed == [department.schedule, f"/v1/webhooks/{department.webhook['id']}"]
    with closing(department.rig(NEW)) as rig:
        assert [rig.get(path)["paused"] for path in listed] == [True, True]
        assert rig.get(department.schedule)["last_run"]["status"] == "succeeded"


def test_a_wrong_key_is_refused_even_before_there_is_a_secret(start_server):
    server = start_server("--no-worker", env={"CASECAST_SECRET_KEYS": OLD})
    done = casecast("worker", env={"CASECAST_DATABASE_URL": server.database_url, "CASECAST_SECRET_KEYS": NEW})
    assert (done.returncode, "CASECAST_SECRET_KEYS lacks" in done.stderr) == (1, True)


def test_a_worker_stops_once_another_process_has_changed_the_key(start_server, start_worker, tmp_path):
    worker = start_worker(f"sqlite:///{tmp_path}/casecast.db", env={"CASECAST_SECRET_KEYS": OLD}).started()
    start_server("--no-worker", env={"CASECAST_SECRET_KEYS": f"{NEW},{OLD}"})
    assert worker.process.wait(180) == 1
    assert "CASECAST_SECRET_KEYS lacks" in worker.log.read_text()


def test_the_smtp_password_may_be_given_encrypted(monkeypatch):
    key, url = casecast("secrets", "new-key").stdout.strip(), "smtps://duty:open-sesame@mail.example.org"
    env = environment({"CASECAST_SECRET_KEYS": key})
    token = subprocess.check_output([*CASECAST, "secrets", "encrypt"], input=f"{url}\n", env=env, text=True)
    assert "sesame" not in token
    monkeypatch.setenv("CASECAST_SMTP_URL", token.strip())
    monkeypatch.setenv("CASECAST_SECRET_KEYS", f"{NEW},{key}")
    assert load_settings().smtp_url == url
    monkeypatch.setenv("CASECAST_SECRET_KEYS", NEW)
    with pytest.raises(SecretKeyError, match="CASECAST_SMTP_URL is encrypted"):
        load_settings()


def test_a_short_key_is_refused_and_not_shown(monkeypatch):
    monkeypatch.setenv("CASECAST_SECRET_KEYS", f"{NEW},hunter2")
    with pytest.raises(CasecastError, match=r"CASECAST_SECRET_KEYS.*32 characters") as caught:
        load_settings()
    assert "hunter2" not in caught.value.detail


def test_a_token_of_format_1_opens_and_a_changed_one_does_not():
    token = (
        "encrypted:1:gAAAAABrLe2sf_FANZatxsGmbzohU64yplE413_yphtCy85t"
        "db2Ouh1mkCOBsnrQmZvdzcEeJhS7R15TvoUxsaTIXUcDyxcvkg=="
    )
    assert Cipher([NEW, OLD]).decrypt(token) == "Łódź"
    with pytest.raises(SecretKeyError):
        Cipher([OLD]).decrypt(token.replace("gAAAAAB", "gAAAAAC"))
