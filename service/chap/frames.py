"""From CHAP's frames to a history, and to the rows that must be answered.

The protocol fixes the columns and the spelling of periods, so nothing is guessed here, as it is in a case file.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from models.calendars import Cadence, Calendar, month_end
from models.errors import CasecastError
from models.history import History, history_with_signals
from models.panel import Panel
from models.regions import Region
from models.types import Floats
from service.chap.schemas import ChapFrame
from service.reading import limits

PERIOD, LOCATION, CASES, POPULATION = "time_period", "location", "disease_cases", "population"
MAX_CELLS = 2_000_000  # Locations x periods. A prediction is made within its request.
MAX_COVARIATES = 20
_MONTH, _WEEK = re.compile(r"([0-9]{4})-?([0-9]{2})"), re.compile(r"([0-9]{4})-?W([0-9]{1,2})")


@dataclass(frozen=True)
class Rows:
    """Where each row of a frame lies."""

    cadence: Cadence
    ends: list[date]
    locations: list[str]


def refuse(frame: str, problem: str) -> CasecastError:
    return CasecastError("bad_frame", f"The frame {frame!r} {problem}", field=frame)


def read_rows(frame: ChapFrame, name: str) -> Rows:
    if not frame.data:
        raise refuse(name, "has no rows. Send one for each location and period.")
    for number, row in enumerate(frame.data, 1):
        if len(row) != len(frame.columns):
            raise refuse(
                name, f"has {len(row)} cells in row {number}, but {len(frame.columns)} columns. Match them."
            )
    labels = [str(label) for label in column(frame, name, PERIOD)]
    periods = {label: _parse_period(label, name) for label in dict.fromkeys(labels)}
    if len({cadence for cadence, _ in periods.values()}) > 1:
        raise refuse(name, "mixes weeks and months. Send one kind of period.")
    locations = column(frame, name, LOCATION)
    for number, location in enumerate(locations, 1):
        if not isinstance(location, str | int) or not 0 < len(str(location)) <= limits.MAX_CODE:
            raise refuse(name, f"has no usable location in row {number}. Give a text of 1 to 200 characters.")
    return Rows(
        periods[labels[0]][0], [periods[label][1] for label in labels], [str(code) for code in locations]
    )


def column(frame: ChapFrame, name: str, label: str) -> list[Any]:
    if frame.columns.count(label) != 1:
        raise refuse(name, f"needs one column {label!r}. Its columns are: {', '.join(frame.columns)[:300]}.")
    position = frame.columns.index(label)
    return [row[position] for row in frame.data]


def _parse_period(label: str, name: str) -> tuple[Cadence, date]:
    """The kind of period and its last day."""
    try:
        if (match := _MONTH.fullmatch(label)) and limits.FIRST_YEAR <= int(match[1]) <= limits.LAST_YEAR:
            return "month", month_end(int(match[1]), date(2000, int(match[2]), 1).month)
        if (match := _WEEK.fullmatch(label)) and limits.FIRST_YEAR <= int(match[1]) <= limits.LAST_YEAR:
            return "week", date.fromisocalendar(int(match[1]), int(match[2]), 7)
    except ValueError:
        pass
    raise refuse(
        name, f"has the period {label[:40]!r}. Write a month as 2010-04, or an ISO week as 2022-W36."
    )


def read_history(frame: ChapFrame, name: str, covariates: Collection[str] | None) -> History:
    """The cases, with these covariates as signals; for None, with every other column of numbers."""
    rows = read_rows(frame, name)
    calendar, codes = Calendar(rows.cadence, min(rows.ends)), sorted(set(rows.locations))
    shape = len(codes), calendar.index(max(rows.ends)) + 1
    if math.prod(shape) > MAX_CELLS:
        raise refuse(name, f"spans over {MAX_CELLS:,} locations x periods. Check its periods, or send fewer.")
    row_of, index_of = (
        {code: i for i, code in enumerate(codes)},
        {end: calendar.index(end) for end in {*rows.ends}},
    )
    cells = [row_of[code] for code in rows.locations], [index_of[end] for end in rows.ends]
    _check_unique(rows, name)

    def table(label: str) -> Floats:
        values = np.full(shape, np.nan)
        values[cells] = _read_numbers(frame, name, label)
        return values

    people = _find_latest(table(POPULATION)) if POPULATION in frame.columns else [None] * len(codes)
    regions = tuple(Region(code, population=size) for code, size in zip(codes, people, strict=True))
    panels = {CASES: Panel(table(CASES), calendar, regions)}
    if not panels[CASES].has_data.any():
        raise refuse(name, f"has no value of {CASES}. Send the cases that are known.")
    for label in _choose_covariates(frame, covariates):
        panels[label] = Panel(table(label), calendar, regions, "level", "covariate")
    return history_with_signals([(None, panels)], CASES)


def _check_unique(rows: Rows, name: str) -> None:
    seen = set()
    for location, end in zip(rows.locations, rows.ends, strict=True):
        if (location, end) in seen:
            raise refuse(name, f"has two rows for {location!r} in the {rows.cadence} to {end}. Send one.")
        seen.add((location, end))


def _is_number(value: object) -> bool:
    return value is None or (isinstance(value, int | float) and not abs(value) > limits.MAX_NUMBER)


def _read_numbers(frame: ChapFrame, name: str, label: str) -> Floats:
    values = column(frame, name, label)
    for number, value in enumerate(values, 1):
        if not _is_number(value):
            raise refuse(
                name, f"has {str(value)[:40]!r} under {label!r} in row {number}. Send a number, or null."
            )
    return np.array(values, dtype=float)


def _find_latest(populations: Floats) -> list[float | None]:
    return [float(row[row > 0][-1]) if (row > 0).any() else None for row in populations]


def _choose_covariates(frame: ChapFrame, wanted: Collection[str] | None) -> list[str]:
    own = (PERIOD, LOCATION, CASES, POPULATION, "parent", "")
    if wanted is None:
        wanted = [
            label
            for position, label in enumerate(frame.columns)
            if frame.columns.count(label) == 1 and all(_is_number(row[position]) for row in frame.data)
        ]
    return [label for label in wanted if label not in own and len(label) <= limits.MAX_CODE][:MAX_COVARIATES]
