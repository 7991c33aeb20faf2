import gzip
import io
import json
import unicodedata
import zipfile

import numpy as np
import pytest

from service.reading import limits
from service.reading.files.grid import GridBuilder
from tests.support.archives import zipped
from tests.support.reading import read, refusal, series, skipped, values, workbook

TEXT = "date,region,cases\n2024-03-01,São Tomé,3\n2024-03-02,São Tomé,1\n"
ROWS = [
    {"date": "2024-03-01", "region": "São Tomé", "cases": 3},
    {"date": "2024-03-02", "region": "São Tomé", "cases": 1},
]
CELLS = [list(row.values()) for row in ROWS]


FORMS = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{f"cut by {mark!r}": TEXT.replace(",", mark) for mark in (";", "\t", "|", " , ")},
    "cut by spaces": TEXT.replace("São Tomé", '"São Tomé"').replace(",", "  "),
    "no-break space": TEXT.replace(" ", "\xa0", 1),
    "accents apart": unicodedata.normalize("NFD", TEXT),
    "old Mac lines": TEXT.replace("\n", "\r"),
    "Windows lines": TEXT.replace("\n", "\r\n"),
    "declared separator": "sep=;\n" + TEXT.replace(",", ";"),
    "trailing separators": TEXT.replace("\n", ",,\n"),
    "row numbers without a heading": TEXT.replace("2024-03-01", "1,2024-03-01").replace(
        "2024-03-02", "2,2024-03-02"
    ),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped({"README.txt": "About", "__MACOSX/._a.csv": "x", "data/a.csv": TEXT}),
    "json": json.dumps(ROWS),
    "json under a key": json.dumps({"meta": {"n": 2}, "data": ROWS}, indent=1),
    "json lines": "\n".join(map(json.dumps, ROWS)),
    "json columns": json.dumps({name: [row[name] for row in ROWS] for name in ROWS[0]}),
    "json cells": json.dumps({"columns": list(ROWS[0]), "data": CELLS}),
    "json by region": json.dumps(
        {
            "São Tomé": [{"date": day, "cases": n} for day, _, n in CELLS],
            "Príncipe": [{"date": "2024-03-01", "cases": 0}],
        }
    ),
    "json by date": json.dumps({"region": "São Tomé", "cases": {day: n for day, _, n in CELLS}}),
    "workbook": workbook(Sheet1=[list(ROWS[0]), *CELLS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_one_table_in_many_forms(form):
    assert series(read(FORMS[form]), "São Tomé") == {"2024-03-01": 3, "2024-03-02": 1}


def test_codes_stay_text_through_a_workbook():
    file = workbook(
        Sheet1=[["date", "region", "cases"], *(["2024-03-01", code, 1] for code in ("01001", "NA", 1002))]
    )
    assert list(values(read(file))) == ["01001", "NA", "1002"]


def test_rows_keep_their_numbers_in_the_file():
    reading = read(
        "Weekly report\n\n" + TEXT + "\n" + TEXT.replace("03-0", "03-1") + "Total,,8\n* provisional\n"
    )
    assert skipped(reading) == {"title": [1], "repeated header": [7], "total row": [10], "footnote": [11]}


def test_an_archive_of_several_tables_needs_a_choice():
    file = zipped({"a.csv": TEXT, "b.csv": TEXT.replace(",3", ",8")})
    assert refusal(file).facts == {"option": "sheet", "candidates": ["a.csv", "b.csv"]}
    assert values(read(file, sheet="b.csv")) == {"São Tomé": [8, 1]}


@pytest.mark.parametrize(
    ("file", "code"),
    [
        (b"", "empty_file"),
        (b"date,cases\n", "empty_file"),
        (b"[]", "empty_file"),
        (b"%PDF-1.7 ...", "unsupported_format"),
        (b"<!DOCTYPE html><html>Not found</html>", "unsupported_format"),
        (gzip.compress(TEXT.encode())[:-9], "unreadable_file"),
        (FORMS["workbook"][:900], "unreadable_file"),
        (json.dumps(ROWS)[:-3], "bad_json"),
        (b"[" * 10_000, "file_too_large"),
        (TEXT + "2024-03-03,São Tomé,1,234\n", "ragged_row"),
        (TEXT + '2024-03-03,"São Tomé,1\n2024-03-04,São Tomé,2\n', "unclosed_quote"),
        ("date,cases\n2024-03-01,NA\n2024-03-02,NA", "no_values"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_broken_file_is_refused(file, code):
    assert refusal(file).code == code


def test_a_row_that_was_cut_short_is_not_read_sideways():
    file = (
        "date,region,cases,deaths\n2024-03-01,A,30,1\n2024-03-01,B,40,2\n2024-03-02,35,3\n2024-03-02,B,41,0\n"
    )
    assert (refusal(file).code, refusal(file).facts["row"]) == ("ragged_row", 4)


@pytest.mark.parametrize(
    ("limit", "size", "file"),
    [
        ("MAX_BYTES", 50, TEXT),
        ("MAX_BYTES", 5000, gzip.compress(b"0" * 50_000)),
        ("MAX_BYTES", 5000, zipped({"a.csv": "0" * 50_000})),
        ("MAX_ROWS", 2, TEXT),
        ("MAX_COLUMNS", 2, TEXT),
        ("MAX_CELLS", 8, TEXT),
        ("MAX_REGIONS", 1, TEXT + "2024-03-01,B,1"),
        ("MAX_VALUES", 1, TEXT),
        ("MAX_WORKBOOK_CELLS", 8, FORMS["workbook"]),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_limits(monkeypatch, limit, size, file):
    monkeypatch.setattr(limits, limit, size)
    error = refusal(file)
    assert (error.status, error.facts["limit"]) == (413, size)


def test_one_cell_in_the_far_corner_of_a_workbook_is_refused():
    far = {"XFD": 1}
    file = zipfile.ZipFile(io.BytesIO(workbook(Sheet1=[list(ROWS[0]), *CELLS, far])))
    parts = {name: file.read(name) for name in file.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b'r="4"', b'r="1048576"').replace(b"XFD4", b"XFD1048576")
    assert refusal(zipped(parts)).code == "file_too_large"


@pytest.mark.parametrize("separator", [",", "\t"])
def test_short_cells_are_numbered_as_any_others_are(separator):
    random, quick, plain = np.random.default_rng(0), GridBuilder(), GridBuilder()
    texts = ["", "", "0", "0", "1", "10", "01", " 1", "é", "100", "101", "1é", "\udc80"]
    for widths in ([9] * 20, [9] * 20, [9, 8, 10], [1] * 5, [4] * 30):
        rows = [random.choice(texts, width).tolist() for width in widths]
        quick.add_lines("".join(separator.join(row) + "\n" for row in rows), separator)
        plain.add_rows(rows)
    one, other = quick.build(), plain.build()
    assert one.texts == other.texts
    assert np.array_equal(one.cells, other.cells) and np.array_equal(one.lengths, other.lengths)
