"""What a run refuses to do to the stored data, and DHIS2 as it really answers."""

import json
from datetime import date, timedelta

import pytest

from db.data import versions
from service.datasets.views import series_view
from tests.support.cases import long_csv, waves_csv
from tests.support.sites import reply


def codes(run):
    return [warning["code"] for warning in run.warnings]


@pytest.mark.parametrize(
    ("file", "code"),
    [(waves_csv(periods=100), "source_ends_early"), (waves_csv(codes=["north"]), "large_revision")],
)
def test_a_short_file_never_replaces_the_data(bench, site, file, code):
    bench.upload(waves_csv())
    run = bench.run(bench.schedule(source={"url": site.serve("/a", reply(file.encode())), "mode": "replace"}))
    assert (run.status, run.error["code"]) == ("failed", code)
    assert len(bench.read(versions.page, "flu", 0, 10)) == 1


def test_a_source_may_withdraw_its_last_days_and_the_run_says_so(bench, site):
    bench.upload(long_csv({"a": [5, 3, 8, 2] * 10}))
    url = site.serve("/a", reply(long_csv({"a": ([5, 3, 8, 2] * 10)[:-2]}).encode()))
    assert codes(bench.run(bench.schedule(source={"url": url, "mode": "replace"}))) == ["source_ends_early"]


def test_a_fresh_source_gets_no_warning_and_its_host_names_the_version(bench, site):
    file = long_csv({"a": [5, 3, 8, 2] * 10}, start=date.today() - timedelta(45))
    assert codes(bench.run(bench.schedule(source=site.serve("/secret.csv", reply(file.encode()))))) == []
    assert bench.read(versions.latest, "flu").file_name == "127.0.0.1"


@pytest.mark.parametrize("mode", ["merge", "replace"])
def test_a_growing_line_list_adds_a_version_for_each_new_report_date(bench, site, mode):
    days = [date.today() - timedelta(40 - n) for n in range(40)]
    rows = [f"{days[max(n - delay, 0)]},{days[n]}" for n in range(40) for delay in (0, 1, 3)]
    files = ["\n".join(["onset,report_date", *part]).encode() for part in (rows[:99], rows[1:])]
    schedule = bench.schedule(source={"url": site.serve("/a", *map(reply, files)), "mode": mode})
    assert [bench.run(schedule).data_version for _ in files] == [33, 40]
    assert [version.as_of for version in bench.read(versions.page, "flu", 0, 50)] == days


def data_values(cells, combo="default", **more):
    return [
        {
            "dataElement": "e",
            "period": f"2024W{week}",
            "orgUnit": unit,
            "categoryOptionCombo": combo,
            "value": str(n),
        }
        | more
        for unit, week, n in cells
    ]


def pull(bench, site, *replies):
    url = site.serve(
        "/api/dataValueSets", *(reply(json.dumps({"dataValues": rows}).encode()) for rows in replies)
    )
    schedule = bench.schedule(source={"url": f"{url}?lastUpdatedDuration=10d", "options": {"gaps": "zero"}})
    return [bench.run(schedule) for _ in replies]


HISTORY = [(unit, week, 10 + week % 4) for unit in ("U1", "U2") for week in range(1, 41)]


def test_an_incremental_pull_leaves_the_history(bench, site):
    *_, run = pull(
        bench, site, data_values(HISTORY), data_values([("U1", 30, 99), ("U1", 41, 7), ("U2", 41, 8)])
    )
    assert codes(run) == ["zeros_not_filled"]
    [change] = bench.read(versions.latest, "flu").changes
    assert (change.added, change.revised, change.removed) == (2, 1, 0)
    assert bench.read(series_view, "flu", "U1", None, None, False).values[28:31] == [11, 99, 13]


def test_an_incremental_pull_of_some_combos_is_refused(bench, site):
    whole = data_values(HISTORY, "young") + data_values(HISTORY, "old")
    part = data_values([("U1", 30, 13)], "young") + data_values([("U1", 41, 8)], "old")
    assert pull(bench, site, whole, part)[1].error["code"] == "partial_sums"


def test_the_reason_of_a_refusal_is_passed_on(bench, site):
    body = {"httpStatus": "Conflict", "errorCode": "E2012", "message": "User is not allowed to view org unit"}
    run = bench.run(bench.schedule(source=site.serve("/a", reply(json.dumps(body).encode(), 409))))
    assert "E2012 User is not allowed" in run.error["detail"]
