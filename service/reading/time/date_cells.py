"""The dates of a column or a header, and the refusals that point at one of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from models.errors import CasecastError
from service.reading.cells.dates import ParsedDate
from service.reading.report import ChoiceError, quoted


@dataclass(frozen=True)
class DateCells:
    """Each different date once, parsed and as written. An item of None is left out."""

    items: Sequence[ParsedDate | None]
    texts: Sequence[str]
    # It gives an item's place in the file, as Table.locate does.
    locate: Callable[[int], tuple[str, dict[str, Any]]]

    bad_dates: str | None = None  # the option, where it applies
    has_counts: Callable[[int], bool] = lambda at: True  # whether an item has a count other than zero
    places: Callable[[int], set[int]] = lambda at: {0}  # keys of the places that have rows for an item

    def reject(self, code: str, at: int, problem: str) -> None:
        """Refuses a date, unless the user would have such dates left out."""
        if self.bad_dates is None:
            raise self.error(code, at, problem)
        if self.bad_dates != "skip":
            raise self.choice_error(code, at, f"{problem} Or leave such dates out.", "bad_dates", ["skip"])

    def error(self, code: str, at: int, problem: str) -> CasecastError:
        words, facts = self.locate(at)
        return CasecastError(code, f"{words}: {quoted(self.texts[at])} {problem}", **facts)

    def choice_error(
        self, code: str, at: int, problem: str, option: str, values: Sequence[str]
    ) -> CasecastError:
        words, facts = self.locate(at)
        return ChoiceError(code, f"{words}: {quoted(self.texts[at])} {problem}", option, values, **facts)
