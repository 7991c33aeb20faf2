"""From the bytes of a file, packed or not, to grids of cells. The kind of file is told by its content."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from typing import IO

from models.errors import CasecastError
from service.reading import limits
from service.reading.files.delimited import (
    SEPARATORS,
    find_encoding,
    find_separator,
    open_text,
    read_delimited,
)
from service.reading.files.grid import Grid
from service.reading.files.json_file import looks_like_json, read_json
from service.reading.limits import check_size
from service.reading.options import ImportOptions
from service.reading.report import Notes, choice_error, quoted

_GZIP, _ZIP, _OLD_WORKBOOK = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"PAR1": "Parquet",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
}
_TABLE_ENDINGS = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".xlsx", ".xls", ".ods", ".gz")
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error, zipfile.BadZipFile)


@dataclass(frozen=True)
class OpenedFile:
    format: str
    grids: list[Grid]
    encoding: str | None = None
    separator: str | None = None


def open_file(data: bytes, options: ImportOptions, remembered: ImportOptions, notes: Notes) -> OpenedFile:
    """`usual` holds what the dataset remembers, which counts only where this file leaves a doubt."""
    check_size(len(data), limits.MAX_BYTES, "bytes")
    part = options.sheet or remembered.sheet
    try:
        data = _unpacked(data, part, notes)
    except _DAMAGE:
        detail = "The archive is damaged, cut short or has a password. Fetch or pack it again."
        raise CasecastError("unreadable_file", detail) from None
    if data.startswith((_ZIP, _OLD_WORKBOOK)):
        from service.reading.files.workbook import read_workbook

        return OpenedFile("workbook", read_workbook(data))
    for mark, kind in _OTHER_KINDS.items():
        if data.startswith(mark):
            raise _unsupported(kind)
    encoding = find_encoding(data, options.encoding, remembered.encoding, notes)
    sample = open_text(data, encoding).read(1 << 16)
    stream = open_text(data, encoding)
    if re.match(r"\s*<(?:!doctype|html|\?xml|head|body|table)", sample, re.IGNORECASE):
        raise _unsupported("a web page or XML")
    if looks_like_json(sample):
        return OpenedFile("json", [read_json(stream, sample, part)], encoding)
    declared = next((name for name, mark in SEPARATORS.items() if sample.startswith(f"sep={mark}\n")), None)
    separator = options.separator or declared or find_separator(sample)
    return OpenedFile("csv", [read_delimited(stream, separator)], encoding, separator)


def _unsupported(kind: str) -> CasecastError:
    return CasecastError("unsupported_format", f"The file is {kind}. Send the table as CSV, xlsx or JSON.")


def _unpacked(data: bytes, part: str | None, notes: Notes) -> bytes:
    for _ in range(3):
        if data.startswith(_GZIP):
            data = _gunzipped(data)
        elif data.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                size = sum(member.file_size for member in archive.infolist())
                check_size(size, limits.MAX_WORKBOOK_BYTES, "bytes when unpacked", "Save it as CSV.")
                return data
            member = _member(archive, part)
            check_size(member.file_size, limits.MAX_BYTES, "bytes when unpacked")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise _unsupported("a zip archive with an unusual compression")
            notes.decide(f"Read {quoted(member.filename)} from the archive.")
            data = _read_up_to(archive.open(member), member.file_size)
        else:
            return data
    raise _unsupported("an archive of archives")


def _gunzipped(data: bytes) -> bytes:
    """What unpacks to more than a table is likely to is measured first, so that a bomb costs no memory."""
    likely = min(30 * len(data), limits.MAX_BYTES // 3)
    with gzip.open(io.BytesIO(data)) as stream:
        whole = _read_up_to(stream, likely)
        if len(whole) <= likely:
            return whole
        del whole
        check_size(stream.seek(limits.MAX_BYTES + 1), limits.MAX_BYTES, "bytes when unpacked")
        stream.seek(0)
        return _read_up_to(stream, limits.MAX_BYTES)


def _read_up_to(stream: IO[bytes] | gzip.GzipFile, size: int) -> bytes:
    whole = io.BytesIO()
    while whole.tell() <= size and (piece := stream.read(1 << 20)):
        whole.write(piece)
    return whole.getvalue()


def _member(archive: zipfile.ZipFile, part: str | None) -> zipfile.ZipInfo:
    files = {
        member.filename: member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"(^|/)(\.|__MACOSX)", member.filename)
    }
    tables = [name for name in files if name.lower().endswith(_TABLE_ENDINGS)] or list(files)
    chosen = [name for name in files if part in (name, name.rpartition("/")[2])] or tables
    if not chosen:
        raise CasecastError("empty_file", "The archive is empty. Send one that holds a table.")
    if len(chosen) > 1:
        raise choice_error("ambiguous_sheet", "The archive holds several files.", "sheet", chosen)
    return files[chosen[0]]
