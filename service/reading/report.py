"""What an import tells the user about how their file was read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from pydantic import BaseModel, Field

from models.calendars import Cadence
from models.errors import CasecastError, Notice
from models.panel import Counts, Unit
from models.types import Ints
from service.reading.options import Layout

# These keep a report or an error small, however many rows or regions it concerns.
LISTED_ROWS = 1000
LISTED_CHOICES = 100


class SkippedRows(BaseModel):
    reason: str
    count: int
    rows: list[int] = Field(description=f"Row numbers in the file, from 1; the first {LISTED_ROWS}.")


class MeasureReport(BaseModel):
    name: str
    column: str | None = Field(description="Null where the values fill many columns, or rows are counted.")
    label: str | None = Field(None, description="Its text in the column that names each row's measure.")
    counts: Counts
    counts_reason: str
    unit: Unit = "count"
    unit_reason: str = ""
    values: int = Field(description="How many region-periods have a value, in the file's last version.")
    missing: int


class ColumnReport(BaseModel):
    date: list[str] = []
    region: str | None = None
    region_name: str | None = None
    parents: list[str] = []
    population: str | None = None
    as_of: str | None = None
    measure: str | None = None
    values: list[str] = []
    strata: list[str] = []
    ignored: list[str] = []


class ReadReport(BaseModel):
    format: str = Field(description="csv, json, parquet or workbook.")
    encoding: str | None = None
    separator: str | None = None
    sheets: list[str] = []
    header_row: int | None = None
    layout: Layout
    columns: ColumnReport
    date_format: str
    cadence: Cadence
    periods: str = Field(description="How time is cut, such as 'weeks that end on Saturday'.")
    first_date: date
    last_date: date
    regions: int
    total_region: str | None = Field(None, description="The region that became the parent of the others.")
    versions: int = 1
    measures: list[MeasureReport]
    rows: int = Field(description="Rows between the header and any footnotes, the skipped ones included.")
    skipped: list[SkippedRows] = []
    decisions: list[str] = Field([], description="What else was decided, in words.")
    warnings: list[Notice] = []


@dataclass
class Notes:
    """An append-only collector of what the report tells the user: decisions, warnings and skipped rows.

    A stage takes it as an argument of its own and only adds to it. What a later stage needs is returned
    instead. A message that is added twice is kept once.
    """

    decisions: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    skipped: dict[str, SkippedRows] = field(default_factory=dict)

    def decide(self, message: str) -> None:
        if message not in self.decisions:
            self.decisions.append(message)

    def warn(self, code: str, message: str, regions: Iterable[str] = ()) -> None:
        notice = Notice(code, message, tuple(regions)[:LISTED_CHOICES])
        if notice not in self.warnings:
            self.warnings.append(notice)

    def skip(self, reason: str, rows: Ints) -> None:
        if len(rows):
            entry = self.skipped.setdefault(reason, SkippedRows(reason=reason, count=0, rows=[]))
            entry.count += len(rows)
            entry.rows = sorted(entry.rows + rows[:LISTED_ROWS].tolist())[:LISTED_ROWS]


def quoted(text: str) -> str:
    """A text from the file in quotes, shortened to fit into a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str], most: int = 12) -> str:
    """The first `most` texts in quotes, and how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more


def choice_error(
    code: str, cause: str, option: str, candidates: Sequence[str], **facts: object
) -> CasecastError:
    """A refusal that one option settles. Each candidate is a value to give that option."""
    fix = f"Set {option} to one of: {listed(candidates)}." if candidates else f"Set {option}."
    shown = [candidate[:500] for candidate in candidates[:LISTED_CHOICES]]
    return CasecastError(code, f"{cause} {fix}", option=option, candidates=shown, **facts)
