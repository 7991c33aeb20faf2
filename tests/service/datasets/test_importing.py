from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from db.data import datasets, series
from models.errors import CasecastError
from models.regions import Region
from service.datasets.importing import import_file, store_reading
from service.reading.options import ImportOptions
from service.reading.read import Snapshot, read_cases
from tests.support.cases import START, long_csv, panel_of

VERSIONED = "as_of,date,region,cases\n" + "".join(
    f"2023-02-0{version},2023-01-0{day},a,{10 * version + day % 3}\n"
    for version in (1, 2, 3)
    for day in range(1, 8)
)


def cells(panel):
    return {
        (panel.codes[row], panel.calendar.end(column)): panel.values[row, column]
        for row, column in zip(*np.nonzero(~np.isnan(panel.values)), strict=True)
    }


@pytest.mark.parametrize("seed", range(3))
def test_every_version_reads_back_as_a_plain_dictionary_would_hold_it(database, seed):
    random, blank = (
        np.random.default_rng(seed),
        read_cases(long_csv({"a": [3, 1, 2]}).encode(), ImportOptions(), {}),
    )
    expected = [{}]
    for day in range(8):
        regions = tuple(Region(f"r{n}") for n in random.choice(150, random.integers(1, 100), replace=False))
        values = random.choice([np.nan, 0, 1, -2, 0.1234567, 1e13], (len(regions), random.integers(3, 20)))
        panel = panel_of(values, regions, first=START + timedelta(int(random.integers(-20, 20))))
        mode = "replace" if day == 5 else "merge"
        reading = replace(blank, regions=regions, snapshots=[Snapshot(None, {"cases": panel})])
        with database.write() as connection:
            store_reading(connection, "d", reading, START + timedelta(100 + day), mode)
        expected.append((expected[-1] if mode == "merge" else {}) | cells(panel))
    with database.read() as connection:
        history = series.load_history(connection, datasets.get(connection, "d"), "cases")
    for index in random.permutation(8):
        assert cells(history.load(history.versions[index])) == expected[index + 1]


def test_a_file_of_versions_may_grow_but_not_rewrite_its_past(database):
    def imported(text):
        return import_file(database, "d", text.encode(), ImportOptions(counts="new")).versions_added

    assert imported(VERSIONED[: VERSIONED.index("2023-02-03")]) == 2
    assert imported(VERSIONED) == 1
    assert imported(VERSIONED) == 0
    with pytest.raises(CasecastError) as caught:
        imported(VERSIONED.replace("a,11", "a,99"))
    assert caught.value.code == "as_of_before_latest"


def test_an_import_that_fails_late_leaves_nothing(database):
    import_file(database, "d", long_csv({"a": [3, 1, 2]}).encode(), ImportOptions())
    with pytest.raises(CasecastError):
        data = long_csv({"a": [9, 7, 8], "b": [2, 1, 2]}).encode()
        import_file(database, "d", data, ImportOptions(), regions=[Region("b", parent="nobody")])
    with database.read() as connection:
        history = series.load_history(connection, datasets.get(connection, "d"), "cases")
    assert_array_equal(history.load(history.latest).values, [[3, 1, 2]])
