"""JSON and JSON Lines as a grid, whose first row holds the keys."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TextIO

import numpy as np

from models.errors import CasecastError
from service.reading import limits
from service.reading.cells.numbers import pad_decimals
from service.reading.files.grid import Grid, GridBuilder
from service.reading.files.table import SHEET
from service.reading.limits import check_size
from service.reading.report import choice_error

_DECODER = json.JSONDecoder(parse_int=str, parse_float=pad_decimals, parse_constant=str)
_NOT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)++', re.DOTALL)
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_ROW_KEYS = ("rows", "dataValues", "data", "records", "features", "results", "result", "items", "value")
_SHARED_KEYS = ("period", "orgUnit", "region", "measure", "as_of")
_DHIS2_DIMENSIONS = {"dx": "dataElement", "pe": "period", "ou": "orgUnit"}
_USE_LINES = "Send it as CSV or JSON Lines."


def looks_like_json(sample: str) -> bool:
    return bool(re.match(r'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"]|-?\d[\d.]*\s*[,\]]))', sample))


def read_json(stream: TextIO, sample: str, part: str | None) -> Grid:
    if re.match(r"\s*\{[^\n]*\}[ \t]*\n\s*\{", sample):
        return _grid(_lines(stream))
    text = stream.read(limits.MAX_JSON_BYTES + 1)
    check_size(len(text), limits.MAX_JSON_BYTES, "characters of JSON", _USE_LINES)
    check_size(
        text.count(",") + text.count("[") + text.count("{"), limits.MAX_JSON_ITEMS, "items", _USE_LINES
    )
    return _grid(_rows(_parse(text), part))


def _parse(text: str, line: int = 0) -> Any:
    if text.count("[") + text.count("{") > limits.MAX_JSON_DEPTH:
        brackets = np.frombuffer(_NOT_BRACKETS.sub("", text).encode(), np.uint8)
        depth = np.cumsum(np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1)), dtype=np.int32)
        check_size(int(depth.max(initial=0)), limits.MAX_JSON_DEPTH, "levels of nesting", "Send flat rows.")
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        row = line or error.lineno
        detail = f"The JSON is broken at line {row}, character {error.colno}: {error.msg}. Correct it there."
        raise CasecastError("bad_json", detail, row=row) from None


def _lines(stream: TextIO) -> Iterator[Any]:
    for number, line in enumerate(iter(lambda: stream.readline(limits.MAX_LINE), ""), 1):
        check_size(number, limits.MAX_ROWS, "rows")
        if line.strip():
            yield _parse(line, number)


def _rows(document: Any, part: str | None) -> Iterable[Any]:
    if isinstance(document, list):
        return _named(document[0], document[1:]) if document and isinstance(document[0], list) else document
    key = part if part in document else next((key for key in _ROW_KEYS if _is_table(document.get(key))), None)
    tables = [name for name, value in document.items() if _is_table(value)]
    if key is None and len(tables) > 1:
        if len({keys for name in tables if (keys := _first_keys(document[name]))}) == 1:
            keyed = ((name, row) for name in tables for row in _rows(document[name], None))
            return (row | {SHEET: name} if isinstance(row, dict) else row for name, row in keyed)
        raise choice_error("ambiguous_sheet", "The JSON holds several lists of rows.", "sheet", tables)
    key = key or next(iter(tables), None)
    if key is None or not _is_table(document[key]):
        return _from_columns(document)
    names = document.get("columns") or document.get("headers")
    inner = document[key]
    rows = _named(names, inner) if isinstance(names, list) and isinstance(inner, list) else _rows(inner, part)
    shared = {name: document[name] for name in _SHARED_KEYS if isinstance(document.get(name), str)}
    return (shared | row if isinstance(row, dict) else row for row in rows) if shared else rows


def _first_keys(table: Any) -> frozenset[str]:
    """Lists with the same keys, such as one for each region, are one table."""
    first = next(iter(_rows(table, None)), None)
    return frozenset(first) if isinstance(first, dict) else frozenset()


def _is_table(value: Any) -> bool:
    if isinstance(value, dict):
        return any(_is_table(value.get(key)) for key in _ROW_KEYS)
    return isinstance(value, list) and (not value or isinstance(value[0], dict | list))


def _named(names: list[Any], rows: list[Any]) -> Iterator[Any]:
    keys = [str(name.get("name") if isinstance(name, dict) else name) for name in names]
    if "pe" in keys:
        keys = [_DHIS2_DIMENSIONS.get(key, key) for key in keys]
    for number, row in enumerate(rows, 1):
        if isinstance(row, list) and len(row) != len(keys):
            detail = f"Row {number} has {len(row)} cells for {len(keys)} columns. Give one for each column."
            raise CasecastError("ragged_row", detail, row=number)
        yield dict(zip(keys, row, strict=True)) if isinstance(row, list) else row


def _from_columns(document: dict[str, Any]) -> Iterable[Any]:
    """{"dates": [...], "values": [...]}, or else one row."""
    columns = {name: value for name, value in document.items() if isinstance(value, list)}
    if len({len(column) for column in columns.values()}) > 1:
        raise CasecastError("bad_json", "The JSON's lists differ in length. Send a list of rows.")
    shared = {name: document[name] for name in _SHARED_KEYS if isinstance(document.get(name), str)}
    rows = zip(*columns.values(), strict=True)
    return (shared | dict(zip(columns, row, strict=True)) for row in rows) if columns else [document]


def _flat(row: dict[str, Any], prefix: str = "") -> dict[str, str]:
    cells: dict[str, str] = {}
    for key, value in row.items():
        if isinstance(value, str):
            cells[prefix + key] = value
        elif isinstance(value, dict):
            cells |= _flat(value, "" if key in ("attributes", "properties") else f"{prefix}{key[:200]}.")
        else:
            cells[prefix + key] = "" if value is None else "[list]" if isinstance(value, list) else str(value)
    return cells


def _grid(rows: Iterable[Any]) -> Grid:
    builder = GridBuilder()
    builder.add_rows([[]])  # the place of the keys, which are known only at the end
    keys: dict[str, str] = {}
    numbered = enumerate(rows, 1)
    while batch := list(islice(numbered, 200)):
        table = []
        for number, row in batch:
            if not isinstance(row, dict):
                detail = (
                    f'Row {number} is not an object. Send rows like {{"date": "2024-03-01", "value": 7}}.'
                )
                raise CasecastError("bad_json", detail, row=number)
            cells = {} if row.get("deleted") is True else _flat(row)
            if not cells.keys() <= keys.keys():
                keys |= dict.fromkeys(cells, "")
                check_size(len(keys), limits.MAX_COLUMNS, "columns")
            table.append(list((keys | cells).values()))
        builder.add_rows(table)
    builder.replace_first_row(list(keys))
    grid = builder.build()
    if _UNSTORABLE.search("".join(grid.texts)):
        raise CasecastError("bad_text", "The JSON holds a NUL or half a surrogate pair. Remove that escape.")
    return grid
