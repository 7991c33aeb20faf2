from collections import Counter
from datetime import date, timedelta

import pytest

from db.data import datasets, series
from models.errors import CasecastError
from service.datasets.importing import import_file
from service.reading.options import ImportOptions

START = date(2024, 1, 1)
ROWS = [(event, event + delay) for event in range(30) for delay in (0, 1, 1, 2, 4)[: 3 + event % 3]]


def day(number):
    return START + timedelta(number)


def export(until, rows=ROWS):
    lines = [f"{day(event)},{day(report)}" for event, report in rows if report <= until]
    return "\n".join(["date,report_date", *lines]).encode()


def count(until, rows=ROWS):
    cases = Counter(event for event, report in rows if report <= until)
    return [cases[event] for event in range(until + 1)]


def send(database, data, as_of=None, mode="merge", **options):
    return import_file(database, "d", data, ImportOptions(**options), as_of, mode)


def stored(database, measure="cases"):
    with database.read() as connection:
        history = series.load_history(connection, datasets.get(connection, "d"), measure)
    return [((v.as_of - START).days, history.load(v).values[0].tolist()) for v in history.versions]


def codes(imported):
    return {warning.code for warning in imported.report.warnings}


@pytest.mark.parametrize("mode", ["merge", "replace"])
def test_a_longer_export_adds_only_its_new_versions(database, mode):
    imports = [send(database, export(until), mode=mode) for until in (14, 21, 21)]
    assert [imported.versions_added for imported in imports] == [15, 7, 0]
    assert stored(database) == [(until, count(until)) for until in range(22)]
    assert not codes(imports[1])


def test_corrections_show_from_the_first_new_version_on(database):
    corrected = [(4, 7) if row == (5, 7) else row for row in ROWS if row[0] != 9]
    send(database, export(14))
    send(database, export(21, corrected))
    assert stored(database) == [(n, count(n, ROWS if n <= 14 else corrected)) for n in range(22)]
    assert send(database, export(21)).versions_added == 1
    assert stored(database)[-1] == (21, count(21))


def test_an_older_export_takes_nothing_away(database):
    send(database, export(21))
    assert send(database, export(14)).versions_added == 0
    with pytest.raises(CasecastError) as caught:
        send(database, export(14, ROWS[1:]))
    assert caught.value.code == "as_of_before_latest"
    assert stored(database)[-1] == (21, count(21))


def test_a_file_of_only_the_latest_reports_is_refused_but_one_of_the_latest_events_is_not(database):
    send(database, export(14))
    with pytest.raises(CasecastError) as caught:
        send(database, export(21, [row for row in ROWS if row[1] > 14]))
    assert caught.value.code == "earlier_reports_missing"
    send(database, export(21, [row for row in ROWS if row[0] >= 10]))
    assert stored(database)[-1] == (21, count(21))


def test_as_of_cuts_the_file_and_cannot_rewrite_the_past(database):
    assert send(database, export(29), day(10)).version.as_of == day(10)
    assert send(database, export(29), day(12)).versions_added == 2
    with pytest.raises(CasecastError) as caught:
        send(database, export(29, ROWS[1:]), day(11))
    assert caught.value.code == "as_of_before_latest"


def test_a_dataset_that_was_read_without_report_dates_goes_on_so_until_it_is_told(database):
    send(database, export(14), day(15), report_date_column="none")
    with database.write() as connection:  # as release 0.2.0 remembered such a file
        remembered = datasets.get(connection, "d").remembered
        remembered["recipes"][0]["options"] = {}
        datasets.update(connection, "d", remembered=remembered)
    following = send(database, export(21), day(22))
    assert (following.versions_added, codes(following)) == (1, {"report_date_unused"})
    assert send(database, export(28), report_date_column="report_date").versions_added == 6
    assert send(database, export(29)).versions_added == 1
    assert stored(database)[-1] == (29, count(29))


def test_a_further_measure_cannot_get_versions_in_the_past(database):
    send(database, export(21))
    assert "versions_left_out" in codes(send(database, export(20), measure="deaths"))
    assert stored(database, "deaths") == [(21, count(20))]
