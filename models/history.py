"""The versions of one measure, oldest first: what was known when."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.errors import CasecastError
from models.panel import Panel


@dataclass(frozen=True)
class Version:
    number: int
    as_of: date | None  # It is None for a file that does not say.
    last_period: date


@dataclass(frozen=True)
class History:
    """`load` gives the whole panel as known at a version, as sent (running totals stay totals).

    Panels are loaded on demand, because a year of daily versions does not fit in memory. Loading is
    quickest from older to newer.
    """

    versions: tuple[Version, ...]
    load: Callable[[Version], Panel]

    @property
    def latest(self) -> Version:
        return self.versions[-1]

    def up_to(self, number: int | None) -> "History":
        """The versions with this number or a lower one; all of them for None."""
        known = tuple(v for v in self.versions if number is None or v.number <= number)
        if not known:
            raise CasecastError(
                "unknown_version",
                f"This measure first appears in version {self.versions[0].number}. Give that or a later one.",
                field="data_version",
            )
        return replace(self, versions=known)

    def known_at(self, as_of: date | None) -> "History":
        """The versions known at the end of `as_of`; all of them for None."""
        known = tuple(v for v in self.versions if as_of is None or v.as_of is None or v.as_of <= as_of)
        if not known:
            raise CasecastError(
                "as_of_too_early",
                f"No data was known on {as_of}: the first version is of {self.versions[0].as_of}. "
                "Give a later as_of, or use origin to forecast from an earlier period.",
                field="as_of",
            )
        return replace(self, versions=known)

    def changed(self, change: Callable[[Panel], Panel]) -> "History":
        return History(self.versions, lambda version: change(self.load(version)))

    def cut_at(self, origin: date) -> "History":
        """Every version without the periods after `origin`."""
        versions = tuple(replace(v, last_period=min(v.last_period, origin)) for v in self.versions)
        whole = {version.number: version for version in self.versions}
        return History(versions, lambda version: self.load(whole[version.number]).until(origin))


def history_of(snapshots: Iterable[tuple[date | None, Panel]]) -> History:
    """A history in memory, under the database's rules: each snapshot merges into what is there."""
    versions: list[Version] = []
    panels: list[Panel] = []
    for as_of, snapshot in snapshots:
        panel = (panels[-1].merged(snapshot) if panels else snapshot).trimmed()
        if panel.periods and not (panels and _same_values(panels[-1], panel)):
            panels.append(panel)
            versions.append(Version(len(panels), as_of, panel.last))
    if not versions:
        raise CasecastError("no_values", "The data holds no values. Check the file and its value column.")
    return History(tuple(versions), lambda version: panels[version.number - 1])


def pick_measure(names: Collection[str], measure: str | None) -> str:
    """The measure asked for; by default `cases`, or the only one."""
    wanted = measure or (next(iter(names)) if len(names) == 1 else "cases")
    if wanted not in names:
        raise CasecastError(
            "unknown_measure",
            f"The data has no measure {wanted!r}. Set measure to one of: {', '.join(sorted(names))}.",
            field="measure",
            candidates=sorted(names),
        )
    return wanted


def _same_values(old: Panel, new: Panel) -> bool:
    same_kind = (old.calendar, old.unit) == (new.calendar, new.unit)
    return same_kind and np.array_equal(old.values, new.values, equal_nan=True)
