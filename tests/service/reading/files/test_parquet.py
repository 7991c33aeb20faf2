"""Parquet as another library writes it."""

import io
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pytest
from pyarrow import parquet

from service.reading import limits
from tests.support.reading import read, refusal, series, values

DAYS = [date(2024, 3, 1), date(2024, 3, 2), date(2024, 3, 3)]


def written(compression="snappy", **columns):
    file = io.BytesIO()
    table = pa.table({"date": DAYS, "region": ["01"] * 3, "cases": [3, None, 1]} | columns)
    parquet.write_table(table, file, compression=compression)
    return file.getvalue()


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"compression": "zstd"},
        {"compression": "gzip"},
        {"date": [datetime(2024, 3, day) for day in (1, 2, 3)]},
        {
            "date": pa.array(
                [datetime(2024, 3, day, tzinfo=UTC) for day in (1, 2, 3)], pa.timestamp("ns", "UTC")
            )
        },
        {"date": list(map(str, DAYS)), "region": pa.array(["01"] * 3).dictionary_encode()},
        {"region": [b"01"] * 3, "cases": [3.0, float("nan"), 1.0]},
        {"cases": [Decimal("3.000"), None, Decimal("1.000")]},
        {"tags": [["a"], [], ["b", "c"]], "note": [None] * 3},
    ],
)
def test_types_and_compressions_give_one_table(columns):
    reading = read(written(**columns))
    assert (reading.report.format, series(reading, "01")) == ("parquet", {"2024-03-01": 3, "2024-03-03": 1})


@pytest.mark.parametrize("kind", [pa.float32(), pa.float64()])
def test_fractions_keep_their_digits_and_their_point(kind):
    assert values(read(written(cases=pa.array([1.234, 0.00007, 2.345], kind)))) == {
        "01": [1.234, 0.00007, 2.345]
    }


def test_a_file_that_is_cut_short_or_too_large_is_refused(monkeypatch):
    assert refusal(written()[:-20]).code == "unreadable_file"
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 8)
    assert refusal(written()).code == "file_too_large"
