"""The dates of a column or a header, and the refusals that point at one of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from models.errors import CasecastError
from service.reading.cells.dates import ParsedDate
from service.reading.report import choice_error, quoted


@dataclass(frozen=True)
class DateCells:
    """Each different date once, parsed and as written. An item of None is left out."""

    items: Sequence[ParsedDate | None]
    texts: Sequence[str]
    # It gives an item's place in the file, as Table.locate does.
    locate: Callable[[int], tuple[str, dict[str, Any]]]

    def error(self, code: str, at: int, problem: str) -> CasecastError:
        words, facts = self.locate(at)
        return CasecastError(code, f"{words}: {quoted(self.texts[at])} {problem}", **facts)

    def choice_error(
        self, code: str, at: int, problem: str, option: str, values: Sequence[str]
    ) -> CasecastError:
        words, facts = self.locate(at)
        return choice_error(code, f"{words}: {quoted(self.texts[at])} {problem}", option, values, **facts)
