"""Delimited text: its encoding, its separator and its cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from typing import TextIO

from models.errors import CasecastError
from service.reading import limits
from service.reading.cells.headings import parse_heading
from service.reading.cells.kinds import classify_cell
from service.reading.files.grid import Grid, GridBuilder
from service.reading.limits import check_size
from service.reading.report import Notes, choice_error, quoted

SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}

_CHUNK = 1 << 17
_COMMON_ENCODINGS = ["utf-8", "cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "shift_jis", "gb18030"]
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874"]
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined", "charmap"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def find_encoding(data: bytes, given: str | None, remembered: str | None, notes: Notes) -> str:
    """What the file marks, else what is given, else UTF-8, else the dataset's usual one, else cp1252."""
    stated = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = stated or (_checked(given) if given else _unmarked_utf16(data))
    if stated:
        if not _decodes(data, stated):
            raise choice_error(
                "bad_encoding", f"The file is not valid {stated}.", "encoding", _COMMON_ENCODINGS
            )
        return stated
    for encoding in filter(None, ("utf-8", remembered)):
        if data.isascii() or _decodes(data, encoding):
            return encoding
    _check_western(data)
    encoding = "cp1252" if _decodes(data, "cp1252") else "latin-1"
    notes.warn(
        "encoding_assumed",
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, set encoding.",
    )
    return encoding


def _check_western(data: bytes) -> None:
    """Refuse what cp1252 would only garble: damaged UTF-8, and other scripts."""
    sample = data[: 1 << 22]
    lenient = sample.decode("utf-8", "replace")
    broken = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 2 * broken:
        try:
            data.decode()
        except UnicodeDecodeError as error:
            row = data.count(b"\n", 0, error.start) + 1
            cause = f"The file is UTF-8, but line {row} has a byte that is not. Correct it, if it is a stray."
            raise choice_error("bad_encoding", cause, "encoding", _COMMON_ENCODINGS[1:], row=row) from None
    if re.search(rb"[\x81-\xff]{5}", sample):
        cause = "The file is neither UTF-8 nor Western European text."
        raise choice_error("bad_encoding", cause, "encoding", _OTHER_SCRIPTS)


def _checked(name: str) -> str:
    try:
        "".encode(name)
        b"\0\0\0\0".decode(name)
        if (known := codecs.lookup(name).name) not in _NOT_FOR_FILES:
            return known
    except (LookupError, ValueError):
        pass
    raise choice_error(
        "unknown_encoding", f"{quoted(name)} is no text encoding.", "encoding", _COMMON_ENCODINGS
    )


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > 0.6 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > 0.6 * len(even) and odd.count(0) < 0.1 * len(odd) else None


def _decodes(data: bytes, encoding: str) -> bool:
    stream = open_text(data, encoding)
    try:
        while stream.read(_CHUNK):
            pass
    except UnicodeError:
        return False
    return True


def open_text(data: bytes, encoding: str) -> TextIO:
    """Decodes a piece at a time, with every kind of line end as a newline."""
    return io.TextIOWrapper(io.BytesIO(data), encoding)


def find_separator(sample: str) -> str:
    """The one that cuts the most numbers, dates and known headings out of the first lines."""
    lines = [line[:2000] for line in sample.split("\n", 200)[:200]]
    present = [name for name, mark in SEPARATORS.items() if name != "space" and mark in sample]
    if len(present) == 1 and sum(SEPARATORS[present[0]] in line for line in lines) > len(lines) / 2:
        return present[0]
    scores = {name: _sense(lines, SEPARATORS[name]) for name in present}
    best = max(scores, key=scores.__getitem__, default="comma")
    if not scores.get(best) and _sense(lines, " ") > 1.5 * _sense(lines, "\t", least=1):
        return "space"
    return best


def _sense(lines: list[str], mark: str, least: int = 2) -> int:
    rows = (next(csv.reader([line], delimiter=mark, skipinitialspace=True), []) for line in lines)
    cells = (cell.strip() for row in rows if len(row) >= least for cell in row[:12])
    return sum(classify_cell(cell) in ("number", "date") or _is_heading(cell) for cell in cells)


def _is_heading(cell: str) -> bool:
    return cell.isalpha() and not parse_heading(cell).unknown


def read_delimited(stream: TextIO, separator: str, *, trusted: bool = False) -> Grid:
    """Quotes in `trusted` text, which casecast wrote itself, are not checked."""
    mark, builder = SEPARATORS[separator], GridBuilder()
    for chunk in _chunks(stream):
        if '"' not in chunk and mark != " ":
            builder.add_lines(chunk, mark)
            continue
        reader = csv.reader(io.StringIO(chunk), delimiter=mark, skipinitialspace=True)
        rows: list[list[str]] = []
        try:
            rows.extend(reader)
        except csv.Error:
            raise _open_quote(builder.rows + len(rows) + 1) from None
        if reader.line_num > len(rows) and not trusted:
            _check_quotes(rows, mark, builder.rows)
        builder.add_rows(rows)
    return builder.build()


def _chunks(stream: TextIO) -> Iterator[str]:
    """Whole lines, not cut inside a quoted cell."""
    while chunk := stream.read(_CHUNK):
        lines = [chunk, stream.readline(limits.MAX_LINE + 1)]
        check_size(len(lines[1]), limits.MAX_LINE, "characters in one line", "Check that it is a table.")
        quotes = chunk.count('"') + lines[1].count('"')
        while quotes % 2 and len(lines) < 200 and (line := stream.readline(_CHUNK)):
            lines.append(line if line.endswith("\n") else line + stream.readline(limits.MAX_LINE))
            quotes += lines[-1].count('"')
            if len(line) == _CHUNK:
                break
        chunk = "".join(lines)
        if "\0" in chunk:
            raise CasecastError(
                "unreadable_file", "The file is not text: it holds NUL bytes. Save it as CSV, xlsx or JSON."
            )
        yield chunk if chunk.endswith("\n") else chunk + "\n"


def _check_quotes(rows: list[list[str]], mark: str, before: int) -> None:
    """A quote that is never closed swallows the rows after it, which must not pass for one long cell."""
    marks = max(max(map(len, rows)) - 1, 1)
    for number, row in enumerate(rows, before + 1):
        for cell in row:
            lines = cell.split("\n")[1:]
            if any(line.count(mark) >= marks and any(map(str.isdigit, line)) for line in lines):
                raise _open_quote(number)


def _open_quote(row: int) -> CasecastError:
    return CasecastError(
        "unclosed_quote", f"A quotation mark in row {row} is not closed. Close it or remove it.", row=row
    )
