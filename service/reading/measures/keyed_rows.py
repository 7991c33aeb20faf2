"""The rows of one measure, keyed so that those which must be merged can be found."""

from dataclasses import dataclass

from models.errors import CasecastError
from models.types import Ints
from service.reading.files.table import Column, Table
from service.reading.report import ChoiceError


@dataclass(frozen=True)
class KeyedRows:
    table: Table
    keys: Ints  # alike for the rows of one region, period and version
    strata: list[str]  # columns whose groups may be added up
    unused_columns: list[str]  # columns with no role, which may explain why rows repeat
    are_rates: bool
    places: list[str]  # those of the strata that hold places


def filter_error(code: str, cause: str, column: Column, **facts: object) -> CasecastError:
    """A refusal that keeping one group of this column would settle."""
    choices = [f"{column.name}={text}" for text in column.texts]
    return ChoiceError(code, cause, "where", choices, column=column.name, **facts)
