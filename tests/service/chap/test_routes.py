"""CHAP's model protocol, as its client speaks it. `make chap` runs the real client."""

import re
from datetime import date, timedelta

import numpy as np
import pytest

from db.jobs import chap
from db.tables import chap_records
from tests.support.cases import waves
from tests.support.markers import DATABASES

API = "/chap/api/v1"
ULID = re.compile("[0-7][0-9A-HJKMNP-TV-Z]{25}")
MONTHS = [f"{year}-{month:02}" for year in range(2015, 2020) for month in range(1, 13)]
WEEKS = ["{}-W{:02}".format(*(date(2019, 1, 7) + timedelta(weeks=n)).isocalendar()) for n in range(105)]
COLUMNS = ["rainfall", "disease_cases", "location", "parent", "population", "time_period", "temperature"]


@pytest.fixture(params=DATABASES)
def client(request, module_server):
    return module_server(request.param, CASECAST_CHAP="true").client


def historic(periods=MONTHS[:-3], sizes=(("north", 1), ("=south", 100))):
    rows = [
        [index % 7 * 1.5, cases * size, location, "-", 1e5 * size, period, index % 12 - 5.5]
        for location, size in sizes
        for index, (period, cases) in enumerate(zip(periods, waves(1, len(periods), size=50)[0], strict=True))
    ]
    return {"columns": COLUMNS, "data": rows}


def future(periods=MONTHS[-3:], locations=("=south", "north")):
    return {
        "columns": ["location", "time_period"],
        "data": [[c, p] for p in periods[::-1] for c in locations],
    }


def submit(client, action, **body):
    accepted = client.post(
        f"{API}/ml/${action}", json=body | {"run_info": {"prediction_length": 3}, "geo": None}
    )
    assert accepted.status_code == 202, accepted.text
    ids = accepted.json()
    assert ULID.fullmatch(ids["job_id"]) and ULID.fullmatch(ids["artifact_id"])
    return ids, client.get(f"{API}/jobs/{ids['job_id']}").json()


def trained(client, **options):
    config = client.post(f"{API}/configs", json={"name": "test", "data": options}).json()
    ids, job = submit(client, "train", config_id=config["id"], data=historic())
    assert job["status"] == "completed", job
    return ids["artifact_id"]


def predicted(client, past, asked, **options):
    """The samples by location and period, the artifact, and the answer's message."""
    ids, job = submit(client, "predict", artifact_id=trained(client, **options), historic=past, future=asked)
    assert job["status"] == "completed", job
    artifact = client.get(f"{API}/artifacts/{ids['artifact_id']}").json()
    rows = artifact["data"]["content"]["data"]
    assert [[row[1], row[0]] for row in rows] == asked["data"]
    return {(row[1], row[0]): np.array(row[2:], float) for row in rows}, artifact, ids["message"]


def test_the_routes_are_off_by_default(sqlite_server):
    assert sqlite_server.client.get(f"{API}/info").status_code == 404


def test_the_model_describes_itself(client):
    assert client.get("/chap/health").json() == {"status": "healthy"}
    assert re.fullmatch("[0-9a-f]{7,40}", client.get(f"{API}/info").json()["git_revision"])
    assert set(client.get(f"{API}/configs/$schema").json()["properties"]) >= {"model", "samples"}


def test_a_config_comes_back_unchanged(client):
    sent = {"name": "<b>", "data": {"samples": 7, "prediction_periods": 3, "unknown": [1.5, None]}}
    config = client.post(f"{API}/configs", json=sent).json()
    assert ULID.fullmatch(config["id"]) and sent.items() <= config.items()
    assert config in client.get(f"{API}/configs").json()


@pytest.mark.parametrize("data", [{"samples": 0}, {"model": "oracle"}, {"user_option_values": {"seed": "x"}}])
def test_a_bad_option_is_refused(client, data):
    refused = client.post(f"{API}/configs", json={"name": "bad", "data": data})
    assert (refused.status_code, refused.json()["field"][:5]) == (422, "data.")


@pytest.mark.parametrize("periods", [MONTHS, WEEKS], ids=["months", "weeks to W53"])
def test_every_row_gets_its_own_locations_samples(client, periods):
    past = historic(periods[:-3])
    samples, artifact, _ = predicted(client, past, future(periods[-3:]), samples=50)
    last = past["data"][len(periods) - 4][1]
    assert 0.6 * last < np.median(samples["north", periods[-3]]) < 1.6 * last
    assert 60 * last < np.median(samples["=south", periods[-3]]) < 160 * last
    assert all(len(row) == 50 and row.min() >= 0 and row.std() > 0 for row in samples.values())
    assert (artifact["level"], set(artifact["data"])) == (1, {"type", "metadata", "content"})
    assert artifact["data"]["content"]["columns"][:3] == ["time_period", "location", "sample_0"]


def test_sparse_and_unknown_locations_are_answered(client):
    past = historic(sizes=[("north", 1), ("empty", 3), ("once", 1), ("ended", 1)])
    for row in past["data"]:
        known = {"empty": (), "once": MONTHS[:1], "ended": MONTHS[:40]}.get(row[2], MONTHS[:-5])
        row[1] = row[1] if row[5] in known else None
    samples, _, message = predicted(
        client, past, future(locations=["north", "empty", "once", "ended", "new"])
    )
    assert all(np.isfinite(row).all() and row.max() > 0 for row in samples.values())
    assert samples["empty", MONTHS[-1]].mean() > 1.5 * samples["new", MONTHS[-1]].mean()
    assert "['empty', 'new']" in message


def changed(frame, row, column, value):
    frame["data"][row][frame["columns"].index(column)] = value
    return frame


@pytest.mark.parametrize(
    ("past", "asked", "named"),
    [
        (historic() | {"data": []}, future(), "no rows"),
        (historic() | {"columns": COLUMNS[:-1]}, future(), "7 cells in row 1"),
        (historic() | {"columns": ["a", "b", *COLUMNS[2:]]}, future(), "'disease_cases'"),
        (changed(historic(), 4, "disease_cases", "many"), future(), "'many' under 'disease_cases' in row 5"),
        (changed(historic(), 4, "disease_cases", 10**400), future(), "row 5"),
        (changed(historic(), 2, "time_period", "2015-13"), future(), "'2015-13'"),
        (changed(historic(), 2, "time_period", "2015-W02"), future(), "mixes weeks and months"),
        (changed(historic(), 2, "time_period", "2015-01"), future(), "two rows for 'north'"),
        (changed(historic(), 2, "location", None), future(), "location in row 3"),
        (historic(), future(["2019-W53"]), "'2019-W53'"),
        (historic(), future(WEEKS[-2:]), "is by week"),
        (historic(), future(MONTHS[-4:]), "after the last cases"),
        (historic(), future(["2040-01"]), "within the 60 months"),
    ],
)
def test_a_bad_frame_fails_the_job_with_its_cause(client, past, asked, named):
    ids, job = submit(client, "predict", artifact_id=trained(client), historic=past, future=asked)
    assert job["status"] == "failed" and named in job["error"]
    assert client.get(f"{API}/artifacts/{ids['artifact_id']}").status_code == 404


def test_a_history_may_be_larger_than_other_bodies(client):
    past = historic(WEEKS[:-3], [(f"location {number}", 1) for number in range(200)])
    assert len(str(past)) > 1_000_000
    samples, *_ = predicted(client, past, future(WEEKS[-3:], ["location 7"]), model="baseline")
    assert len(samples) == 3


def test_records_expire_unless_they_are_used(database):
    with database.write() as connection:
        for name in ("idle", "used"):
            chap.add(connection, "config", {"id": name})
        connection.execute(chap_records.update().values(expires_at=chap.now() - timedelta(seconds=1)))
        chap.renew(connection, "config", "used")
        assert chap.find(connection, "config") == [{"id": "used"}]
        chap.delete_expired(connection)
        assert [row.id for row in connection.execute(chap_records.select())] == ["used"]
        chap.add(connection, "config", {"id": "new"})
        chap.keep_latest(connection, "config", 1)
        assert chap.find(connection, "config") == [{"id": "new"}]
