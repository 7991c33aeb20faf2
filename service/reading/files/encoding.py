"""Finds the encoding of a text file, and decodes it."""

import codecs
import io
import re
from typing import TextIO

from models.errors import CasecastError
from service.reading.report import ChoiceError, Notes, quoted

_CHUNK = 1 << 17  # characters decoded at a time
_COMMON_ENCODINGS = ["utf-8", "cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "shift_jis", "gb18030"]
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874"]
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined", "charmap"}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEAST_HIGH_ZEROS = 0.6  # In UTF-16, most characters of a table have a high byte of zero.
_MOST_LOW_ZEROS = 0.1  # Zeros in the low bytes too show binary data instead.


def find_encoding(data: bytes, given: str | None, remembered: str | None, notes: Notes) -> str:
    """The name of an encoding in which the whole file is valid.

    A byte-order mark comes first, then the given encoding, UTF-16 without a mark, UTF-8, and the encoding of
    earlier files. The last resort is cp1252, with a warning, since nearly any bytes are valid in it.
    """
    if marked := next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None):
        if not _decodes(data, marked):
            detail = (
                f"The file says that it is {marked}, but is damaged or cut short. Save or fetch it again."
            )
            raise CasecastError("bad_encoding", detail)
        return marked
    stated = _look_up_encoding(given) if given else _find_unmarked_utf16(data)
    if stated:
        if not _decodes(data, stated):
            raise ChoiceError(
                "bad_encoding",
                f"The file is not valid {stated}.",
                "encoding",
                _fitting(data, _COMMON_ENCODINGS),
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
    """Refuses what cp1252 would only garble: damaged UTF-8, and other scripts.

    A file is damaged UTF-8 if most of its non-ASCII characters are valid. Five non-ASCII bytes in a row show
    another script, since Western words have their accents between plain letters.
    """
    sample = data[: 1 << 22]
    lenient = sample.decode("utf-8", "replace")
    broken = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 2 * broken:
        try:
            data.decode()
        except UnicodeDecodeError as error:
            row = data.count(b"\n", 0, error.start) + 1
            cause = f"The file is UTF-8, but line {row} has a byte that is not. Correct it, if it is a stray."
            raise ChoiceError(
                "bad_encoding", cause, "encoding", _fitting(data, _COMMON_ENCODINGS), row=row
            ) from None
    if re.search(rb"[\x81-\xff]{5}", sample):
        cause = "The file is neither UTF-8 nor Western European text."
        raise ChoiceError("bad_encoding", cause, "encoding", _fitting(data, _OTHER_SCRIPTS))


def _look_up_encoding(name: str) -> str:
    """Python's own name for an encoding that the user gave."""
    try:
        "".encode(name)
        b"\0\0\0\0".decode(name)
        if (known := codecs.lookup(name).name) not in _NOT_FOR_FILES:
            return known
    except (LookupError, ValueError):
        pass
    raise ChoiceError(
        "unknown_encoding", f"{quoted(name)} is no text encoding.", "encoding", _COMMON_ENCODINGS
    )


def _find_unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 if every other byte at the start is mostly zero, as it is for Latin letters and digits."""
    even, odd = data[0:400:2], data[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > _LEAST_HIGH_ZEROS * len(high) and low.count(0) < _MOST_LOW_ZEROS * len(low):
            return encoding
    return None


def _fitting(data: bytes, encodings: list[str]) -> list[str]:
    """Those in which the file's first lines are valid, since any other would only be refused in turn."""
    start = data[: data.rfind(b"\n", 0, _CHUNK) + 1] if len(data) > _CHUNK else data
    return [encoding for encoding in encodings if _decodes(start, encoding)]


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
