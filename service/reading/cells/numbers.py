"""Numbers as they are spelled: decimal marks, thousands separators, missing and suppressed cells."""

import re
from collections.abc import Iterable

from service.reading import limits
from service.reading.cells.headings import fold
from service.reading.cells.vocabulary import MISSING, SUPPRESSED, ZEROS
from service.reading.options import Decimal

_THOUSANDS_SPACE = re.compile(r"(?<=\d)[ '\u2019\xa0\u2009\u202f](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_FORMS: dict[Decimal, re.Pattern[str]] = {
    # The middle form is the Indian 12,34,567.
    "point": re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d?(?:,\d\d)+,\d{{3}}|[1-9]\d{{0,2}}(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"
    ),
    "comma": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}
_BELOW = re.compile(r"(<=?|≤) ?(\d{1,3})|([01]) ?(?:-|\u2013|to) ?(\d\d?)")
# Statistical offices flag a value as provisional, estimated and so on; reports add its share or rate.
_FLAG = r" [bdepru]{1,3}| ?\([a-z]\)| ?\[[a-z]\]| ?[¹²³⁴-⁹]+"
_FLAGGED = re.compile(rf"(\d[\d., ]*?|:)(?:{_FLAG}|(?<=:) [a-z]{{1,2}})")
_WITH_SHARE = re.compile(r"(\d+|\d{1,3}(?:[., ]\d{3})+) ?\(\d{1,5}([.,]\d+)?( ?%)?\)")
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def parse_number(text: str, decimal: Decimal) -> float | None:
    """The number that a text spells with this decimal mark, or None.

    Thousands separators must stand in the right places, so 1,5 is no number with a decimal point. A number in
    brackets is negative, as in accounts.
    """
    if len(text) > limits.LABEL_CHARACTERS:
        return None
    if text.isdecimal():
        return float(text)
    if text.casefold() in ZEROS:
        return 0.0
    text = _THOUSANDS_SPACE.sub("", text.lstrip("'").rstrip("*†‡ ")).replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if not _FORMS[decimal].fullmatch(text):
        return None
    return float(text.replace(",", "") if decimal == "point" else text.replace(".", "").replace(",", "."))


def is_number(text: str) -> bool:
    """Whether it is a number or a percentage, with either decimal mark."""
    text = text.removesuffix("%").rstrip()
    return parse_number(text, "point") is not None or parse_number(text, "comma") is not None


def strip_flag(text: str, *, strict: bool = False) -> str:
    """The count in "12 p" or "12 (3.1)"; any other text is returned as it is.

    `strict` is for cells that may not be counts at all. It leaves "12 (3)" alone.
    """
    if len(text) > 40 or text.isdecimal():
        return text
    if (match := _WITH_SHARE.fullmatch(text)) and (match[2] or match[3] or not strict):
        return match[1]
    return match[1] if (match := _FLAGGED.fullmatch(text)) else text


def is_missing(text: str) -> bool:
    return not text or (len(text) < 20 and fold(text) in MISSING)


def parse_suppressed(text: str) -> tuple[float, float] | None:
    """The least and the most that a suppressed count such as <5 or 1-4 may be; None for any other cell.

    Both are NaN for a marker such as *, which gives no bounds. A count below 5 is taken to be at least 1.
    """
    if match := _BELOW.fullmatch(text):
        if match[1]:
            most = int(match[2]) - (match[1] == "<")
            return min(1, max(most, 0)), max(most, 0)
        return int(match[3]), int(match[4])
    return (float("nan"), float("nan")) if text.casefold() in SUPPRESSED else None


def find_decimal_evidence(texts: Iterable[str]) -> tuple[dict[Decimal, str], str | None]:
    """For each decimal mark a text that only it explains, and a text such as 1.234 that both explain."""
    proofs: dict[Decimal, str] = {}
    ambiguous = None
    for text in texts:
        if "." in text or "," in text:
            point, comma = parse_number(text, "point"), parse_number(text, "comma")
            if (point is None) != (comma is None):
                proofs.setdefault("comma" if point is None else "point", text)
            elif point != comma:
                ambiguous = ambiguous or text
    return proofs, ambiguous


def pad_decimals(number: str) -> str:
    """A number from JSON, with 1.234 written 1.2340 so that its point cannot be taken to mark thousands."""
    return number + "0" if _THREE_DECIMALS.fullmatch(number) else number
