"""A table: named columns over rows of cells that keep their numbers in the file."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.errors import CasecastError
from models.types import Bools, Ints
from service.reading.cells.headings import Heading, fold, parse_heading
from service.reading.cells.kinds import CellKind, classify_cell, combine_keys, count_distinct, factorize
from service.reading.cells.vocabulary import TIME_TAGS
from service.reading.files.grid import BLANK, Cells
from service.reading.report import choice_error, quoted

SHEET = "(sheet)"  # the column added when sheets are stacked


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # unique in its table
    label: str  # as written
    position: int
    cells: Cells
    all_texts: list[str]
    whole: "Column | None" = None

    def sampled(self, rows: Ints) -> "Column":
        return replace(self, cells=self.cells[rows], whole=self.source)

    @property
    def source(self) -> "Column":
        """The column that this one is a sample of, or else itself."""
        return self.whole or self

    @cached_property
    def heading(self) -> Heading:
        return parse_heading(self.label)

    @cached_property
    def _distinct(self) -> Ints:
        return factorize(self.cells)[0]

    @property
    def index(self) -> Ints:
        """Each row's place in `texts`."""
        return factorize(self.cells)[1]

    @property
    def texts(self) -> list[str]:
        return [self.all_texts[cell] for cell in self._distinct.tolist()]

    @property
    def distinct_count(self) -> int:
        """How many different texts it holds, the empty one aside."""
        return int(np.count_nonzero(self._distinct))

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all over the column."""
        filled = self.cells[self.cells != BLANK]
        picks = np.linspace(0, len(filled) - 1, min(len(filled), 60)).astype(int)
        return [self.all_texts[cell] for cell in filled[picks].tolist()]

    @cached_property
    def kind(self) -> CellKind:
        kinds = Counter(kind for kind in map(classify_cell, self.sample) if kind != "blank")
        kind: CellKind = max(sorted(kinds), key=kinds.__getitem__, default="blank")
        heading = self.heading
        # A population may look like 20010101, and a region like MAR or S1.
        if kind == "date" and not heading.has(*TIME_TAGS, "as_of", "bookkeeping"):
            if heading.tags and all(text.isdecimal() for text in self.sample):
                return "number"
            if heading.is_place or heading.has("code"):
                return "text"
        return kind

    def text(self, row: int) -> str:
        return self.all_texts[int(self.cells[row])]

    def mask(self, test: Callable[[str], bool]) -> Bools:
        return np.array([test(text) for text in self.texts], bool)[self.index]

    def determines(self, other: "Column", share: float = 1.0) -> bool:
        """Whether each of its texts goes with one text of `other`, where both are filled."""
        both = (self.cells != BLANK) & (other.cells != BLANK)
        mine = combine_keys(self.cells[both])
        return bool(both.any()) and mine.max() + 1 >= share * count_distinct(mine, other.cells[both])


@dataclass(frozen=True, eq=False)
class Table:
    labels: list[str]
    cells: Cells
    texts: list[str]
    rows: Ints
    title: str = ""  # what stands above the header
    header_row: int | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def columns(self) -> list[Column]:
        seen: Counter[str] = Counter()
        columns = []
        for position, label in enumerate(self.labels):
            name = label[:190] or f"column {position + 1}"
            seen[name] += 1
            name += f" ({seen[name]})" if seen[name] > 1 else ""
            columns.append(Column(name, label, position, self.cells[:, position], self.texts))
        return columns

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        loosely = {fold(column.name): column for column in reversed(self.columns)}
        return loosely | {column.name: column for column in self.columns}

    def find(self, name: str) -> Column | None:
        """By its exact name, or else in any letter case."""
        return self._by_name.get(name) or self._by_name.get(fold(name))

    def column(self, name: str, option: str = "column") -> Column:
        if column := self.find(name):
            return column
        raise choice_error("unknown_column", f"There is no column {quoted(name)}.", option, self.names)

    def block(self, columns: Sequence[Column]) -> Cells:
        places = [column.position for column in columns]
        if places and places == list(range(places[0], places[-1] + 1)):
            return self.cells[:, places[0] : places[-1] + 1]
        return self.cells.take(places, axis=1)

    def keep(self, wanted: Bools) -> "Table":
        return self if wanted.all() else replace(self, cells=self.cells[wanted], rows=self.rows[wanted])

    def locate(self, row: int, column: Column) -> tuple[str, dict[str, Any]]:
        """A cell's place, in words and as the facts of an error."""
        facts: dict[str, Any] = {"row": int(self.rows[row]), "column": column.name}
        words = f"Row {facts['row']}, column {quoted(column.name)}"
        if sheet := self.find(SHEET):
            facts["sheet"] = sheet.text(row)
            words += f" of sheet {quoted(facts['sheet'])}"
        return words, facts

    def error(self, code: str, row: int, column: Column, problem: str, **facts: Any) -> CasecastError:
        words, place = self.locate(row, column)
        return CasecastError(code, f"{words}: {problem}", **place, **facts)
