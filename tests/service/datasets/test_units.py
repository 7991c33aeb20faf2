"""The unit of a stored measure."""

import pytest

from db.data import datasets, series
from models.errors import CasecastError
from service.datasets.importing import import_file
from service.reading.options import ImportOptions
from tests.support.cases import long_csv


def imported(database, cells, column="value", **options):
    data = long_csv({"a": cells}, column=column).encode()
    return import_file(database, "d", data, ImportOptions(value_column=column, **options))


def stored_units(database):
    with database.read() as connection:
        history = series.load_history(connection, datasets.get(connection, "d"), "cases")
    return [history.load(version).unit for version in history.versions]


def codes(result):
    return [warning.code for warning in result.report.warnings]


def test_a_later_import_sets_the_unit_in_a_version_of_its_own(database):
    imported(database, [30, 10, 20])
    changed = imported(database, [30, 10, 20], unit="percent")
    assert (changed.version.changes[0].unit, codes(changed)) == ("percent", ["unit_changed"])
    assert imported(database, [30, 10, 20]).versions_added == 0
    imported(database, [30, 10, 20, 15])
    assert stored_units(database) == ["count", "percent", "percent"]


def test_stored_values_must_fit_a_new_unit(database):
    imported(database, [30, 10, 200])
    with pytest.raises(CasecastError, match="stored already") as caught:
        imported(database, [30, 10], unit="percent")
    assert caught.value.code == "value_out_of_range"
    assert "unit_mismatch" in codes(imported(database, [31, 10], "percent"))
    assert stored_units(database) == ["count", "count"]


def test_a_dataset_of_percentages_over_http(server, dataset):
    path = f"/v1/datasets/{dataset}"
    report = server.upload(dataset, long_csv({"a": [30, 10, 20], "b": [70, 50, 60]}), unit="percent")[
        "report"
    ]
    assert report["measures"][0]["unit"] == server.get(path)["measures"][0]["unit"] == "percent"

    regions = [{"code": "top"}, {"code": "a", "parent": "top"}, {"code": "b", "parent": "top"}]
    server.client.put(f"{path}/regions", json=regions).raise_for_status()
    top = server.get(f"{path}/series", region="top")
    assert (top["values"], top["warnings"][0]["code"]) == ([None] * 3, "populations_needed")

    people = [{"code": "a", "population": 3000}, {"code": "b", "population": 1000}]
    server.client.put(f"{path}/regions", json=people).raise_for_status()
    top = server.get(f"{path}/series", region="top")
    assert (top["values"], top["unit"], top["warnings"]) == ([40, 20, 30], "percent", [])
