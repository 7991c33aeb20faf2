"""Feeds the reader damaged files and odd options. Anything but a sound result or a clean error is a fault.

python -m benchmarks.fuzz_reading [--seconds 600] [--seed 1]
"""

import argparse
import gzip
import io
import json
import random
import re
import time
import traceback
import warnings
import zipfile
from collections import Counter
from functools import cache
from typing import Any, get_args

import numpy as np
from pydantic import ValidationError

from models.errors import CasecastError
from models.regions import check_tree
from service.reading.cells.vocabulary import TAGS
from service.reading.options import ImportOptions, Layout
from service.reading.read import Reading, read_cases

_DAYS = ",".join(map(str, range(1, 31)))
TABLES = [
    "date,region,cases,deaths\n2024-03-01,A,3,0\n2024-03-02,A,1,1\n2024-03-01,B,5,0\n2024-03-02,B,9,2\n",
    "Title 2024\ncode;name;population;13/03/2024;14/03/2024\n01;Alba;900;1;2\n02;Brea;80;3;<5\n00;Total;980;4;7\n",
    "Province/State,Country/Region,Lat,1/22/20,1/23/20\n,France,4.5,1,3\nReunion,France,2.1,0,1\nOhio,US,3,2,2\n",
    "year\tweek\tstate\tage\tsex\tcount\tpop\n2020\t53\tOhio\t0-14\tM\t1\t50\n2020\t53\tOhio\tall\tM\t4\t90\n"
    "2021\t1\tIowa\t15+\tF\t2\t70\n2021\t1\tIowa\t0-14\tF\t6\t30\n",
    "date,ALL,BX_cases,BK_cases,cases\n2024-03-04,1,2,3,5\n2024-03-11,2,1,1,2\n2024-03-18,5,0,0,0\n",
    "case id,onset,district,sex,age\na,2024-03-01,Bo,M,30\nb,2024-03-01,Bo,F,4\nc,2024-03-04,Kono,F,61\n",
    "as_of,indicator,period,location,parent,value\n2024-02-01,cases,2023-12,A,B,1\n2024-03-01,deaths,2024-01,B,,2\n"
    "2024-03-01,cases,2024-01,A,B,3\n",
    "Year,Jan,Feb,Total\n2022,5,6,11\n2023,8,,8\n",
    ",Jan 2024,,Feb 2024,\nregion,cases,deaths,cases,deaths\nA,5 p,1,6 (2.5),0\nB,8,0,9,: c\n",
    "date,indicator,age,value\n2024-03-01,rate,0-4,1.5\n2024-03-01,rate,5+,2.5\n2024-03-01,cases,5+,2\n",
    f"March 2024\ndistrict,{_DAYS}\nA{',2,0' * 15}\nB{',1,7' * 15}\n",
    f"year,month,{_DAYS}\n2024,Feb{',2,0' * 15}\n2024,Mar{',1,7' * 15}\n",
    "Cases in March 2024\nday,cases\n1,4\n2,5\n3,1\n",
    "week,2022/23,2023/24\n51,1,2\n52,3,4\n1,5,6\n",
    "start date,end date,county,cumulative cases\n2023-12-24,2023-12-30,A,90\n2023-12-31,2024-01-06,A,7\n",
]
ODD_CELLS = [
    *(
        "",
        " ",
        "NA",
        "-",
        "0",
        "-1",
        "53",
        "1e308",
        "9" * 30,
        "1.234",
        "1,234",
        "<5",
        '"',
        "\0",
        "\n",
        "٣",
        "²",
    ),
    *(
        "2024",
        "9999-12-31",
        "0000-00-00",
        "2100-12-31",
        "1900-01-01",
        "03/04/05",
        "2024-W53",
        "2024SunW1",
        "W1",
    ),
    *(
        "Mar-24",
        "1 Mar",
        "2024Q1",
        "202413",
        "45352",
        "2024-01-01/2024-01-31",
        "2023/24",
        "Total",
        "00+",
        "x" * 300,
    ),
]
WORDS = sorted(TAGS)
CHOICES: dict[str, list[Any]] = {
    "layout": list(get_args(Layout)),
    "counts": ["new", "cumulative", "level"],
    "cadence": ["day", "week", "month"],
    "date_order": ["dmy", "mdy", "ymd"],
    "week_system": ["iso", "mmwr"],
    "week_date": ["start", "end"],
    "year": [1900, 2024, 2100],
    "gaps": ["missing", "zero"],
    "suppressed": ["zero", "midpoint"],
    "duplicates": ["sum", "first", "last"],
    "totals": ["labelled"],
    "bad_dates": ["skip"],
    "region_code": ["all"],
    "decimal": ["point", "comma"],
    "encoding": ["utf-16", "cp1250", "hex", "utf-8"],
    "separator": ["comma", "tab", "space"],
    "header_row": [0, 1, 2, 1000],
}
NAMING = [
    "measure",
    "value_column",
    "region_column",
    "date_column",
    "measure_column",
    "population_column",
    "sheet",
]


def make_damaged_file(chance: random.Random) -> tuple[bytes, dict[str, Any]]:
    """One of TABLES with random edits, in a random format, and random options to read it with."""
    text = chance.choice(TABLES)
    mark = max(",;\t", key=text.count)
    rows = [line.split(mark) for line in text.splitlines()]
    for _ in range(chance.choice([0, 1, 1, 2, 3, 6, 12])):
        rows = _edit_rows(rows, chance) or [[""]]
    data = _encode_file(rows, mark, chance)
    if chance.random() < 0.15:
        at = chance.randrange(len(data) + 1)
        data = data[:at] + chance.randbytes(chance.randrange(3)) + data[at + chance.choice([0, 1, 9, 999]) :]
    return data, _choose_options(rows, chance)


def _edit_rows(rows: list[list[str]], chance: random.Random) -> list[list[str]]:
    """One random edit: a cell or heading replaced, a row or column repeated or dropped, or a transposition."""
    row = chance.choice(rows)
    at, odd = chance.randrange(len(row) or 1), chance.choice(ODD_CELLS)
    match chance.randrange(9):
        case 0 | 1:
            row[at : at + 1] = [odd]
        case 2:
            rows[0][at : at + 1] = [" ".join(chance.sample(WORDS, chance.randint(1, 2)))]
        case 3:
            row[at : at + 1] = chance.choice(rows)[at : at + 1]
        case 4:
            rows.insert(chance.randrange(len(rows) + 1), list(row))
        case 5:
            rows.remove(row)
        case 6:
            return [
                cells[:at] + cells[at : at + 1] * chance.choice([0, 0, 0, 2]) + cells[at + 1 :]
                for cells in rows
            ]
        case 7:
            return rows[:1] + [[*cells[:at], odd, *cells[at + 1 :]] for cells in rows[1:]]
        case _:
            return [list(cells) for cells in zip(*rows, strict=False)]
    return rows


def _encode_file(rows: list[list[str]], mark: str, chance: random.Random) -> bytes:
    text, form = "\n".join(mark.join(row) for row in rows), chance.random()
    if form < 0.1:
        records = [dict(zip(rows[0], row, strict=False)) for row in rows[1:]]
        shapes = [records, rows, {"rows": records}, {"A": records, "B": records}, {"a": {"b": records[:1]}}]
        return json.dumps(chance.choice(shapes)).encode()
    if form < 0.105:
        return _make_workbook(rows, chance)
    if form < 0.13:
        return gzip.compress(text.encode()) if form < 0.12 else _zip_files({"a.csv": text.encode()})
    return text.encode(chance.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


def _zip_files(files: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def _make_workbook(rows: list[list[str]], chance: random.Random) -> bytes:
    import openpyxl  # type: ignore[import-untyped, unused-ignore]

    book = openpyxl.Workbook()
    for name in chance.sample(["North", "Deaths", "2024"], chance.randint(1, 2)):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell if cell.isprintable() else "" for cell in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _choose_options(rows: list[list[str]], chance: random.Random) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for _ in range(chance.choice([0, 0, 0, 1, 2, 4])):
        name, cell = chance.choice(rows[0] or [""]), chance.choice(chance.choice(rows) or [""])
        option = chance.choice([*CHOICES, *NAMING, "where", "sum_over", "missing"])
        lists = {"where": [name + chance.choice(["=", "!="]) + cell], "sum_over": [name], "missing": [cell]}
        options[option] = chance.choice(CHOICES[option]) if option in CHOICES else lists.get(option, name)
    return options


@cache
def _remember_tables() -> list[dict[str, Any]]:
    return [read_cases(text.encode(), ImportOptions()).remember for text in TABLES]


def check(data: bytes, options: dict[str, Any]) -> str:
    """The outcome: "read", or the code of a clean error. A fault raises."""
    try:
        given = ImportOptions(**options)
    except ValidationError:
        return "bad_option"
    remembered = _remember_tables()[len(data) % len(TABLES)] if len(data) % 3 == 0 else None
    try:
        reading = read_cases(data, given, remembered)
    except CasecastError as error:
        json.dumps([error.detail, error.facts], allow_nan=False, ensure_ascii=False).encode()
        return error.code
    _check_sound(reading)
    # The same file again needs no options, but for an encoding, which valid UTF-8 overrules.
    again = read_cases(data, ImportOptions(encoding=given.encoding), json.loads(json.dumps(reading.remember)))
    assert remembered or (again.regions, again.report.measures[0].values) == (
        reading.regions,
        reading.report.measures[0].values,
    )
    return "read"


def _check_sound(reading: Reading) -> None:
    codes = [region.code for region in reading.regions]
    assert len(set(codes)) == len(codes) and all(re.fullmatch(r"[^\0]{1,200}", code) for code in codes)
    check_tree(reading.regions)
    reading.report.model_dump_json()
    assert all(warning.code != "not_reconciled" for warning in reading.report.warnings)
    for snapshot in reading.snapshots:
        for name, panel in snapshot.measures.items():
            assert name and panel.periods and len(panel.values) == len(panel.regions)
            assert set(panel.codes) <= set(codes) and not np.isinf(panel.values).any()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    chance, end, slowest = random.Random(arguments.seed), time.monotonic() + arguments.seconds, 0.0
    outcomes: Counter[str] = Counter()
    faults: Counter[str] = Counter()
    while time.monotonic() < end:
        data, options = make_damaged_file(chance)
        started = time.process_time()
        try:
            outcomes[check(data, options)] += 1
        except Exception as error:
            frame = [f for f in traceback.extract_tb(error.__traceback__) if "reading" in f.filename][-1]
            faults[place := f"{frame.name}:{frame.lineno} {type(error).__name__}"] += 1
            if faults[place] <= 2:
                print(f"FAULT {place}: {str(error)[:100]}\n  {data[:400]!r} {options}", flush=True)
        slowest = max(slowest, time.process_time() - started)
    print(f"{outcomes.total():,} inputs, {faults.total()} faults, slowest {slowest:.2f} s")
    print(dict(outcomes.most_common()), dict(faults))
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
