"""Whether a measure holds new counts, running totals or a stock, which the counts option calls a level."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from models.panel import Counts, Panel
from models.types import Floats
from service.reading.cells.headings import Heading
from service.reading.cells.vocabulary import HOSPITAL_MEASURES
from service.reading.measures.total_evidence import expected_falls, log_odds_of_new
from service.reading.report import Notes, quoted

_SAMPLE_REGIONS = 300
_FALLS_PER_RISE = 0.06  # Corrections make a running total fall now and then; new counts fall far more often.
_MANY_FALLS_PER_RISE = 0.3  # Beyond this, values that are said to be running totals get a warning.
_SLOWDOWNS_PER_RISE = 0.1  # Running totals rise unevenly, while smoothly growing new counts do not.
# What shows a running total: the periods of one long series, or else the rises of many short ones. Weeks and
# months need more than days, because new counts can rise for a whole season of them.
_DAILY_EVIDENCE = (8, 25)
_WEEKLY_EVIDENCE = (20, 60)
_RISES_TO_OFFSET_FALL = 50  # In short series, where many regions may rise together, a fall weighs heavily.
_RESTART_DROP = 0.75  # A total that loses this share at the turn of a year has started again.
# New counts are ruled out if they should have fallen this often, and are plausible with the second number. The
# chance of no fall is then 0.2% and 5%.
_FALLS_RULING_OUT, _FALLS_PLAUSIBLE = 6, 3
_LEAST_LOG_ODDS = 3  # Values that hardly fall are mostly totals, so new counts must fit 20 times better.
_STALLS_PER_RISE = 0.1  # Fast-growing new counts hardly ever repeat a value; a total does whenever none come.

# The reasons that rest on the values alone.
_HARDLY_FALL = "the values hardly ever fall"
_GROW_AS_NEW = "the values grow fast, and scatter as new counts do"
_RISE_AND_FALL = "the values rise and fall"
_NO_SIGN = "nothing shows them to be running totals"

CountKind = Counts | Literal["yearly"]  # "yearly" is a running total that starts again each year


@dataclass(frozen=True)
class _Steps:
    """How the values change from one period to the next, counted over a sample of regions."""

    rises: int
    falls: int
    slowdowns: int  # rises clearly smaller than the one before
    stalls: int  # values above zero that equal the one before
    longest: int  # values in the longest series
    daily: bool
    series: list[Floats]  # the sample, without its missing values

    @property
    def hardly_falls(self) -> bool:
        return self.rises > 0 and self.falls <= _FALLS_PER_RISE * self.rises

    @property
    def is_running_total(self) -> bool:
        """Whether the values alone show a running total: they hardly fall, and they rise unevenly.

        That needs one long series, or many short ones with hardly a fall among them.
        """
        least_periods, least_rises = _DAILY_EVIDENCE if self.daily else _WEEKLY_EVIDENCE
        one_long = self.longest >= least_periods and self.rises >= 8
        many_short = self.longest >= 4 and self.rises >= least_rises + _RISES_TO_OFFSET_FALL * self.falls
        is_uneven = self.slowdowns >= _SLOWDOWNS_PER_RISE * self.rises
        return self.hardly_falls and (one_long or many_short) and is_uneven

    @cached_property
    def missing_falls(self) -> float:
        """How many fewer falls there are than new counts would have had. One real fall offsets two."""
        return expected_falls(self.series) - 2 * self.falls

    @property
    def grows_as_new(self) -> bool:
        """Whether growth alone explains the lack of falls, and the noise is that of new counts."""
        return (
            self.stalls <= _STALLS_PER_RISE * self.rises
            and self.missing_falls < _FALLS_PLAUSIBLE
            and log_odds_of_new(self.series) > _LEAST_LOG_ODDS
        )


def _count_steps(panel: Panel) -> _Steps:
    values = panel.values
    rises = falls = slowdowns = stalls = longest = 0
    series = []
    years = np.searchsorted(_find_year_starts(panel), np.arange(panel.periods), side="right")
    for row in values[:: -(-len(values) // _SAMPLE_REGIONS)]:
        known = ~np.isnan(row)
        steps = np.diff(row[known])
        # A total may start again from nothing each January.
        steps = steps[(np.diff(years[known]) == 0) | (steps >= -_RESTART_DROP * row[known][:-1])]
        rises, falls = rises + int((steps > 0).sum()), falls + int((steps < 0).sum())
        slowdowns += int((np.diff(steps) < -1).sum() + ((steps[1:] == 0) & (steps[:-1] > 0)).sum() // 2)
        longest = max(longest, len(steps) + 1)
        series.append(row[known])
        stalls += int((np.diff(row[row > 0]) == 0).sum())
    return _Steps(rises, falls, slowdowns, stalls, longest, panel.calendar.cadence == "day", series)


@dataclass(frozen=True)
class CountHints:
    """What is known about the kind before the values are looked at."""

    heading: Heading
    given: Counts | None  # the counts option
    remembered: CountKind | None  # in earlier files
    main: CountKind | None  # of the file's main measure, if this is another
    are_shares: bool = False  # percentages or proportions


def find_count_kind(name: str, panel: Panel, hints: CountHints, notes: Notes) -> tuple[CountKind, str]:
    """The kind of count, and the reason for it in the words of the report."""
    steps = _count_steps(panel)
    kind, reason = _choose_kind(name, hints, steps)
    if kind == "cumulative" and (hints.remembered == "yearly" or _restarts_yearly(panel)):
        kind = "yearly"
    if _is_in_doubt(reason, hints, steps):
        taken, other = ("new counts", "cumulative") if kind == "new" else ("running totals", "new")
        message = (
            f"{quoted(name)} may hold new counts or running totals, and was read as {taken}. If that is "
            f"wrong, set counts={other}."
        )
        notes.warn("counts_assumed", message)
    if reason != _GROW_AS_NEW and (kind == "cumulative" or not hints.are_shares):
        _check_kind(name, kind, hints, steps, notes)
    return kind, reason


def _is_in_doubt(reason: str, hints: CountHints, steps: _Steps) -> bool:
    """Whether the kind is a guess, and the values would allow the other one too."""
    heading = hints.heading
    says_total = heading.has("total") and bool(heading.measure)
    if reason == _HARDLY_FALL and not says_total:
        return steps.missing_falls < _FALLS_RULING_OUT
    if reason in (_GROW_AS_NEW, _RISE_AND_FALL, _NO_SIGN) and steps.hardly_falls and steps.rises > 1:
        return True
    only_total = says_total and not heading.has("new", "cumulative", "stock", "active")
    return only_total and not (hints.given or hints.remembered or steps.falls or steps.rises > 7)


def _check_kind(name: str, kind: CountKind, hints: CountHints, steps: _Steps, notes: Notes) -> None:
    """Warns where the values speak against the kind."""
    suspicious = (
        steps.hardly_falls and steps.rises > (2 if hints.given else 4) and not hints.heading.has("new")
    )
    if kind in ("new", "level") and (steps.is_running_total or (kind == "new" and suspicious)):
        message = (
            f"The values of {quoted(name)} hardly ever fall, as running totals do, but were not read as "
            "such. If they are running totals, set counts=cumulative."
        )
        notes.warn("looks_cumulative", message)
    if kind == "cumulative" and steps.falls > max(1, _MANY_FALLS_PER_RISE * steps.rises):
        message = (
            f"The values of {quoted(name)} often fall, unlike running totals. If need be, set counts=new."
        )
        notes.warn("not_cumulative", message)


def _choose_kind(name: str, hints: CountHints, steps: _Steps) -> tuple[CountKind, str]:
    """The first of the rules that applies. With none, the values are new counts."""
    heading = hints.heading
    is_stock = name == "active" or (heading.has("stock") and not heading.has("week", "admissions"))
    summed = heading.has("total") and bool(heading.measure) and steps.hardly_falls and steps.longest > 2
    follows = hints.main in ("cumulative", "yearly") and steps.falls <= _FALLS_PER_RISE * steps.rises
    grows = steps.is_running_total and not (summed or follows) and steps.grows_as_new
    rules: list[tuple[CountKind | None, str]] = [
        (hints.given, "the counts option"),
        ("level" if hints.are_shares and not hints.remembered else None, "shares are a level"),
        ("cumulative" if heading.has("cumulative") and hints.remembered != "level" else None, "the heading"),
        (hints.remembered, "as in earlier files"),
        ("new" if heading.has("new") and not heading.has("total") else None, "the heading"),
        ("level" if is_stock else None, "the heading"),
        ("new" if grows else None, _GROW_AS_NEW),
        ("cumulative" if steps.is_running_total else None, _HARDLY_FALL),
        ("new" if heading.has("new") else None, "the heading"),
        ("cumulative" if summed else None, "the heading says total, and the values do not fall"),
        ("cumulative" if follows else None, "as for the main measure"),
        ("level" if name in HOSPITAL_MEASURES else None, "patients in hospital are usually a level"),
    ]
    default = _RISE_AND_FALL if steps.falls else _NO_SIGN
    return next(((kind, reason) for kind, reason in rules if kind), ("new", default))


def _find_year_starts(panel: Panel) -> list[int]:
    """The first period of each year after the first. Of weeks, that is the one that holds 4 January."""
    day = 4 if panel.calendar.cadence == "week" else 1
    years = range(panel.calendar.first.year, panel.last.year + 1)
    starts = [panel.calendar.index(date(year, 1, day)) for year in years]
    return [start for start in starts if 0 < start < panel.periods]


def _restarts_yearly(panel: Panel) -> bool:
    """Whether the sum over the regions drops below half at every turn of the year."""
    turns = [panel.values[:, start - 1 : start + 1] for start in _find_year_starts(panel)]
    sums = [turn[~np.isnan(turn).any(axis=1)].sum(axis=0) for turn in turns]
    dropped = [after < 0.5 * before for before, after in sums if before > 0]
    return bool(dropped) and all(dropped)


def convert_yearly_to_new(panel: Panel) -> Panel:
    """New counts from totals that start again each January. Each later year is differenced from zero."""
    totals = replace(panel, counts="cumulative")
    first, *later = np.split(panel.values, _find_year_starts(panel), axis=1)
    new = [totals.with_values(first).as_new().values]
    new += [totals.with_values(np.pad(year, ((0, 0), (1, 0)))).as_new().values[:, 1:] for year in later]
    return replace(panel, values=np.hstack(new), counts="new")
