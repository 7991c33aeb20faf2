"""From a file that has been read to stored versions, all or nothing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, partial
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection

from db import datasets, series, versions
from db.clock import now
from db.datasets import Dataset
from db.engine import Database
from db.versions import DataVersion
from models.errors import CasecastError, ConflictError, Notice, TooLargeError
from models.panel import SHARE_LIMITS, Panel
from models.regions import Region
from service.reading import limits
from service.reading.measures.unit import STATED, check_range, fits
from service.reading.options import ImportOptions
from service.reading.read import Reading, Snapshot, read_cases
from service.reading.report import ReadReport

ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
Mode = Literal["merge", "replace"]


@dataclass(frozen=True)
class Imported:
    version: DataVersion  # the latest, new or not
    versions_added: int
    report: ReadReport


def import_file(
    database: Database,
    dataset_id: str,
    data: bytes,
    options: ImportOptions,
    as_of: date | None = None,
    mode: Mode = "merge",
    dry_run: bool = False,
    regions: Sequence[Region] = (),
) -> Imported:
    if not re.fullmatch(ID_PATTERN, dataset_id):
        detail = "A dataset's id has up to 64 letters, digits, hyphens, underscores and dots. Choose another."
        raise CasecastError("invalid_dataset_id", detail, field="id")
    with database.read() as connection:
        remembered = remembered_for(connection, dataset_id)
    reading = read_cases(data, options, remembered, as_of)
    with database.write() as connection, connection.begin_nested() as attempt:
        imported = store_reading(connection, dataset_id, reading, as_of, mode)
        if regions:
            datasets.save_regions(connection, dataset_id, regions)
        if dry_run:
            attempt.rollback()
    return imported


def remembered_for(connection: Connection, dataset_id: str) -> dict[str, Any]:
    dataset = datasets.find(connection, dataset_id)
    return dataset.remembered if dataset else {}


def store_reading(
    connection: Connection, dataset_id: str, reading: Reading, as_of: date | None = None, mode: Mode = "merge"
) -> Imported:
    """Needs a write transaction, which must be rolled back if this raises."""
    panels = [panel for snapshot in reading.snapshots for panel in snapshot.measures.values()]
    dataset = datasets.lock_or_create(connection, dataset_id, panels[0].calendar)
    _check_calendar(dataset, panels[0])
    regions = datasets.save_regions(connection, dataset_id, reading.regions)
    datasets.update(connection, dataset_id, remembered=reading.remember)
    stated = {measure.name for measure in reading.report.measures if measure.unit_reason == STATED}
    stored = _StoredMeasures(connection, dataset, regions, stated)
    latest, added = versions.latest(connection, dataset_id), 0
    for snapshot in reading.snapshots:
        day = _as_of(snapshot, as_of, latest)
        if latest and day < latest.as_of:
            if snapshot.as_of and stored.held_on(day, snapshot):
                continue  # A file of many versions that has grown repeats the earlier ones.
            raise ConflictError(
                "as_of_before_latest",
                f"The data is as of {day}, but the dataset already has a version of {latest.as_of}, and the past "
                "is never rewritten. Import versions from the oldest on, into a new dataset if need be.",
                field="as_of",
            )
        if differences := stored.apply(snapshot, mode):
            latest, added = versions.following(latest, day, mode, differences), added + 1
            versions.add(connection, dataset_id, latest, differences)
        mode = "merge"  # The later versions in a file may hold only what changed.
    if latest is None:
        raise CasecastError("no_values", "The file holds no values. Check its value column.")
    warnings = [*reading.report.warnings, *dict.fromkeys(stored.warnings)]
    return Imported(latest, added, reading.report.model_copy(update={"warnings": warnings}))


class _StoredMeasures:
    """A dataset's measures as they stand, loaded when first needed."""

    def __init__(
        self, connection: Connection, dataset: Dataset, regions: tuple[Region, ...], stated: set[str]
    ) -> None:
        """`stated` are the measures whose unit the user gave."""
        self._dataset, self._regions, self._stated = dataset, regions, stated
        self.warnings: list[Notice] = []
        self._histories = {
            measure: cache(partial(series.load_history, connection, dataset, measure, regions))
            for measure in series.measures(connection, dataset.id)
        }
        self._panels: dict[str, Panel] = {}

    def apply(self, snapshot: Snapshot, mode: Mode) -> list[versions.Difference]:
        differences = []
        for measure, sent in snapshot.measures.items():
            old, new = self._current(measure), sent.trimmed()
            if new.periods:
                self._check_size(old, new)
                new = new.for_regions(self._regions)
                if old is not None and mode == "merge":
                    if measure in snapshot.signals and new.unit != "covariate":
                        # Its kind was not judged, so the stored one holds.
                        new = replace(new, counts=old.counts)
                    _check_counts(measure, old, new)
                    new = self._settle_unit(measure, old, old.merged(new))
                self._panels[measure] = new
                differences.append(versions.difference(self._dataset, measure, old, new))
        return [difference for difference in differences if difference]

    def held_on(self, day: date, snapshot: Snapshot) -> bool:
        """Signals are passed over, since a release before 0.2.0 may have stored that day without them."""
        for measure in snapshot.measures.keys() - snapshot.signals:
            sent = snapshot.measures[measure]
            history = self._histories[measure]() if measure in self._histories else None
            if history is None or (history.versions[0].as_of or day) > day:
                return False
            then = history.load(history.known_at(day).latest).for_regions(sent.regions)
            known = ~np.isnan(sent.values)
            if not np.array_equal(
                then.window(sent.calendar.first, sent.periods).values[known], sent.values[known]
            ):
                return False
        return True

    def _settle_unit(self, measure: str, old: Panel, merged: Panel) -> Panel:
        """A file's unit becomes that of the whole measure, so the values already stored must fit it too."""
        if measure in self._stated:
            check_range(measure, merged, merged.unit, "That value is stored already. Set mode to replace")
        if not fits(merged, merged.unit):
            message = (
                f"The file was read as unit={merged.unit}, but stored values of {measure!r} do not fit that, "
                f"so it keeps unit={old.unit}. Send all values on one scale, with unit and mode=replace."
            )
            self.warnings.append(Notice("unit_mismatch", message))
            return replace(merged, unit=old.unit)
        if old.unit != merged.unit:
            message = (
                f"The unit of {measure!r} changed from {old.unit} to {merged.unit}, for the stored values too. "
                "They were not converted. If that is wrong, set unit."
            )
            self.warnings.append(Notice("unit_changed", message))
        return merged

    def _current(self, measure: str) -> Panel | None:
        if measure not in self._panels and measure in self._histories:
            history = self._histories[measure]()
            self._panels[measure] = history.load(history.latest)
        return self._panels.get(measure)

    def _check_size(self, old: Panel | None, new: Panel) -> None:
        """Files within the limits could still add up to a dataset that no worker can load."""
        first, last = min(new.calendar.first, (old or new).calendar.first), max(new.last, (old or new).last)
        cells = len(self._regions) * (new.calendar.index(last) - new.calendar.index(first) + 1)
        if len(self._regions) > limits.MAX_REGIONS or cells > limits.MAX_VALUES:
            raise TooLargeError(
                "dataset_too_large",
                f"The dataset would have {len(self._regions):,} regions from {first} to {last}: over "
                f"{limits.MAX_REGIONS:,} regions or {limits.MAX_VALUES:,} values. Check the dates, or split it.",
            )


def _as_of(snapshot: Snapshot, given: date | None, latest: DataVersion | None) -> date:
    if snapshot.as_of and given:
        detail = "The file dates its own versions in an as_of column. Leave the as_of option out."
        raise CasecastError("as_of_twice", detail, field="as_of")
    today = now().date()
    day = snapshot.as_of or given or max(today, latest.as_of if latest else today)
    if day > today + timedelta(days=1):  # East of Greenwich it may be tomorrow already.
        detail = f"as_of is {day}, in the future. Give the day on which the data was known."
        raise CasecastError("as_of_in_future", detail, field="as_of")
    return day


def _check_calendar(dataset: Dataset, panel: Panel) -> None:
    if not dataset.calendar.matches(panel.calendar):
        raise ConflictError(
            "calendar_mismatch",
            f"The dataset counts {dataset.calendar.describe()}, but the file counts {panel.calendar.describe()}. "
            "Check the options cadence and week_date, or import it into another dataset.",
            field="cadence",
        )


def _check_counts(measure: str, old: Panel, new: Panel) -> None:
    # Shares and covariates are averaged whether they are called new or a level, so either may follow the other.
    alike = not {*SHARE_LIMITS, "covariate"}.isdisjoint((old.unit, new.unit)) and "cumulative" not in (
        old.counts,
        new.counts,
    )
    if old.counts != new.counts and not alike:
        raise ConflictError(
            "counts_mismatch",
            f"The dataset holds {measure!r} as {old.counts} counts, but the file was read as {new.counts}. "
            f"Set counts to {old.counts} if that is what it holds, or set mode to replace.",
            field="counts",
        )
