"""Text, numbers and dates in a reader's language, for briefings and messages.

The page reads the same catalogues, by the same rules (web/static/lib/language.js). A catalogue maps English text to
its translation. `{name}` stands for a value, and `{n|week|weeks}` for the form that suits the number `n`.
Keys such as `warning.gaps` are looked up by code, so the English catalogue holds those too.
"""

import datetime
import decimal
import json
import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

CATALOGUES = Path(__file__).parent / "web" / "static" / "languages"
LANGUAGES = ("en", "es")

_PLACEHOLDER = re.compile(r"\{(\w+)(?:\|([^|{}]*)\|([^|{}]*))?\}")
_MINUS, _DASH = "\N{MINUS SIGN}", "\N{EN DASH}"


def _check_tag(tag: str) -> str:
    if tag.partition("-")[0].lower() not in LANGUAGES:
        raise ValueError(f"Give one of {', '.join(LANGUAGES)}, perhaps with a country, as in es-MX.")
    return tag


LanguageTag = Annotated[
    str,
    Field(pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8}){0,2}$", examples=["es-MX"]),
    AfterValidator(_check_tag),
]


@cache
def load_catalogue(code: str) -> dict[str, str]:
    entries: dict[str, str] = json.loads((CATALOGUES / f"{code}.json").read_bytes())
    return entries


def choose_language(tag: str | None, accept_language: str = "") -> "Language":
    """The one that was asked for, or else the first that we have in an Accept-Language header, or English."""
    accepted = re.findall(
        r"(?:^|,) *([a-z]{2}(?:-\w{2,8})?) *(?=,|$|; *q=(?!0(?:\.0*)? *(?:,|$)))", accept_language[:200]
    )
    return Language(next((one for one in [tag, *accepted] if one and one[:2].lower() in LANGUAGES), "en"))


class Language:
    """Babel is imported late, since a command that writes only rows needs none of it."""

    def __init__(self, tag: str = "en") -> None:
        from babel import Locale, UnknownLocaleError

        self.tag, self.code = tag, tag[:2].lower()
        try:
            # English is written one way everywhere: a date that names its month cannot be misread.
            self._locale = Locale.parse(
                "en" if self.code == "en" else tag, sep="-", resolve_likely_subtags=False
            )
        except (UnknownLocaleError, ValueError):
            self._locale = Locale(self.code)

    def t(self, text: str, /, **values: str | float) -> str:
        """The text in this language. Values go in once, so braces in a user's text stay as they are."""

        def fill(found: re.Match[str]) -> str:
            value = values[found[1]]
            if found[2] is not None:
                return found[2] if value == 1 else found[3]
            return value if isinstance(value, str) else self.count(value)

        return _PLACEHOLDER.sub(fill, load_catalogue(self.code).get(text, text))

    def look_up(self, kind: str, code: str) -> str | None:
        return load_catalogue(self.code).get(f"{kind}.{code}")

    def count(self, value: float) -> str:
        """Whole from 10 up. Small values keep their digits, since a measure may be a rate."""
        size = abs(value)
        pattern = "#,##0" if size >= 10 else "#,##0.#" if size >= 1 else "0.############"
        return self._format(value if size >= 1 else float(f"{value:.3g}") or 0, pattern)

    def exact(self, value: float) -> str:
        """For a number that a user gave."""
        return self._format(value, "#,##0.############")

    def _format(self, value: float, pattern: str) -> str:
        from babel import numbers

        with decimal.localcontext(rounding=decimal.ROUND_HALF_UP):  # as the page rounds
            return numbers.format_decimal(value, pattern, self._locale).replace("-", _MINUS)

    def percent(self, share: float) -> str:
        from babel import numbers

        return numbers.format_percent(math.floor(share * 100 + 0.5) / 100, locale=self._locale).replace(
            "-", _MINUS
        )

    def chance(self, share: float) -> str:
        """No forecast is certain, so it never reads 0% or 100%."""
        return (">" if share > 0.99 else "<" if share < 0.01 else "") + self.percent(
            min(max(share, 0.01), 0.99)
        )

    def change(self, share: float) -> str:
        return "+" * (share * 100 >= 0.5) + self.percent(share)

    def range(self, low: float, high: float) -> str:
        return f"{self.count(low)}{_DASH}{self.count(high)}"

    def date(self, day: datetime.date, pattern: str = "d MMM y") -> str:
        from babel import dates

        return dates.format_date(day, pattern, self._locale)

    def span(self, first: datetime.date, last: datetime.date) -> str:
        """It says the month and the year once if it can."""
        if first == last:
            return self.date(last)
        if (first.year, first.month) == (last.year, last.month):
            return f"{first.day}{_DASH}{self.date(last)}"
        return (
            f"{self.date(first, 'd MMM' if first.year == last.year else 'd MMM y')} {_DASH} {self.date(last)}"
        )

    def join(self, items: Sequence[str], most: int | None = None, total: int | None = None) -> str:
        """Up to `most` of them, and a count of the rest. `total` is their number, if `items` are not all."""
        from babel import lists

        shown = list(items[:most])
        if rest := (total or len(items)) - len(shown):
            shown.append(self.t("{n} more", n=rest))
        # Babel formats the items again as it joins them, so they go in afterwards.
        pattern = lists.format_list(
            ["\0"] * len(shown), locale="en_GB" if self.code == "en" else self._locale
        )
        return "".join(part + item for part, item in zip(pattern.split("\0"), [*shown, ""], strict=True))
