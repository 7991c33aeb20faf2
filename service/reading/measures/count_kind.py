"""Whether a measure holds new counts, running totals or a level."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from models.panel import Counts, Panel
from service.reading.cells.headings import Heading
from service.reading.cells.vocabulary import HOSPITAL_MEASURES
from service.reading.report import Notes, quoted

_LOOKED_AT = 300  # regions

CountKind = Counts | Literal["yearly"]  # running totals that start again each year


@dataclass(frozen=True)
class _Shape:
    rises: int
    falls: int
    slowdowns: int  # rises clearly smaller than the one before
    longest: int
    daily: bool

    @property
    def climbs(self) -> bool:
        return self.rises > 0 and self.falls <= 0.06 * self.rises

    @property
    def is_running_total(self) -> bool:
        """New counts can rise for a whole season of weeks, and a growth curve rises without slowing."""
        long_enough = self.longest >= (8 if self.daily else 20) and self.rises >= 8
        wide_enough = self.longest >= 4 and self.rises >= (25 if self.daily else 60) + 50 * self.falls
        return self.climbs and (long_enough or wide_enough) and self.slowdowns >= 0.1 * self.rises


def _shape(panel: Panel) -> _Shape:
    values = panel.values
    rises = falls = slowdowns = longest = 0
    years = np.searchsorted(_new_years(panel), np.arange(panel.periods), side="right")
    for row in values[:: -(-len(values) // _LOOKED_AT)]:
        known = ~np.isnan(row)
        steps = np.diff(row[known])
        # A total may start again from nothing each January.
        steps = steps[(np.diff(years[known]) == 0) | (steps >= -0.75 * row[known][:-1])]
        rises, falls = rises + int((steps > 0).sum()), falls + int((steps < 0).sum())
        slowdowns += int((np.diff(steps) < -1).sum() + ((steps[1:] == 0) & (steps[:-1] > 0)).sum() // 2)
        longest = max(longest, len(steps) + 1)
    return _Shape(rises, falls, slowdowns, longest, panel.calendar.cadence == "day")


@dataclass(frozen=True)
class CountHints:
    heading: Heading
    given: Counts | None
    before: CountKind | None  # in earlier files
    main: CountKind | None  # of the file's main measure, if this is another


def find_count_kind(name: str, panel: Panel, hints: CountHints, notes: Notes) -> tuple[CountKind, str]:
    """The kind and the reason for it. Values that speak against it give a warning."""
    shape = _shape(panel)
    kind, reason = _choose(name, hints, shape)
    if kind == "cumulative" and (hints.before == "yearly" or _restarts(panel)):
        kind = "yearly"
    suspicious = shape.climbs and shape.rises > (2 if hints.given else 4) and not hints.heading.has("new")
    if kind in ("new", "level") and (shape.is_running_total or (kind == "new" and suspicious)):
        message = (
            f"The values of {quoted(name)} hardly ever fall, as running totals do, but were not read as "
            "such. If they are running totals, set counts=cumulative."
        )
        notes.warn("looks_cumulative", message)
    only_total = hints.heading.has("total") and not hints.heading.has("new", "cumulative", "stock", "active")
    if (
        only_total
        and hints.heading.measure
        and not (hints.given or hints.before or shape.falls or shape.rises > 7)
    ):
        message = (
            f"There are too few values to show if {quoted(name)} is a running total. It was read as {kind}"
        )
        notes.warn("counts_assumed", f"{message}; set counts to be sure.")
    if kind == "cumulative" and shape.falls > max(1, 0.3 * shape.rises):
        message = (
            f"The values of {quoted(name)} often fall, unlike running totals. If need be, set counts=new."
        )
        notes.warn("not_cumulative", message)
    return kind, reason


def _choose(name: str, hints: CountHints, shape: _Shape) -> tuple[CountKind, str]:
    heading = hints.heading
    is_level = name == "active" or (heading.has("stock") and not heading.has("week", "admissions"))
    summed = heading.has("total") and bool(heading.measure) and shape.climbs and shape.longest > 2
    follows = hints.main in ("cumulative", "yearly") and shape.falls <= 0.06 * shape.rises
    rules: list[tuple[CountKind | None, str]] = [
        (hints.given, "the counts option"),
        ("cumulative" if heading.has("cumulative") and hints.before != "level" else None, "the heading"),
        (hints.before, "as in earlier files"),
        ("new" if heading.has("new") and not heading.has("total") else None, "the heading"),
        ("level" if is_level else None, "the heading"),
        ("cumulative" if shape.is_running_total else None, "the values hardly ever fall"),
        ("new" if heading.has("new") else None, "the heading"),
        ("cumulative" if summed else None, "the heading says total, and the values do not fall"),
        ("cumulative" if follows else None, "as for the main measure"),
        ("level" if name in HOSPITAL_MEASURES else None, "patients in hospital are usually a level"),
    ]
    default = "the values rise and fall" if shape.falls else "nothing shows them to be running totals"
    return next(((kind, reason) for kind, reason in rules if kind), ("new", default))


def _new_years(panel: Panel) -> list[int]:
    """The first period of each year. That is the week that holds 4 January."""
    day = 4 if panel.calendar.cadence == "week" else 1
    years = range(panel.calendar.first.year, panel.last.year + 1)
    starts = [panel.calendar.index(date(year, 1, day)) for year in years]
    return [start for start in starts if 0 < start < panel.periods]


def _restarts(panel: Panel) -> bool:
    turns = [panel.values[:, start - 1 : start + 1] for start in _new_years(panel)]
    sums = [turn[~np.isnan(turn).any(axis=1)].sum(axis=0) for turn in turns]
    dropped = [after < 0.5 * before for before, after in sums if before > 0]
    return bool(dropped) and all(dropped)


def convert_yearly_to_new(panel: Panel) -> Panel:
    """Totals that start again each January cannot be joined as they are."""
    totals = replace(panel, counts="cumulative")
    first, *later = np.split(panel.values, _new_years(panel), axis=1)
    new = [totals.with_values(first).as_new().values]
    new += [totals.with_values(np.pad(year, ((0, 0), (1, 0)))).as_new().values[:, 1:] for year in later]
    return replace(panel, values=np.hstack(new), counts="new")
