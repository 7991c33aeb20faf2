"""Checks on an import that nobody watches. A refusal here rolls the import back."""

import numpy as np

from db.clock import now
from models.errors import ConflictError, Notice
from models.panel import Panel
from service.datasets.importing import Imported
from service.reading.diagnostics.calendar_warnings import check_age
from service.schedules.sources import Source

_MOST_RETRACTED = {"day": 7, "week": 7, "month": 31}  # Days. A source may withdraw its last week or month.
_MOST_REMOVED = 0.5  # of the stored values
_BY_HAND = "Nothing was stored. If that is meant, import the file once by hand with mode=replace."


def check_unattended(imported: Imported, source: Source) -> list[Notice]:
    """Refuses to replace the data with a short file, and warns of a source that seems to be an old copy."""
    report, before = imported.report, imported.before
    for name, old in before.items() if source.mode == "replace" else ():
        _check_replacement(name, old, imported.after[name])
    if source.is_incremental:
        _check_increment(imported)
    main = before.get(report.measures[0].name)
    if main and imported.versions_added and report.last_date < main.last and not source.is_incremental:
        message = (
            f"The file ends on {report.last_date}, before the stored data's {main.last}, yet changed "
            "values. Check that the source is not serving an old copy."
        )
        return [Notice("source_ends_early", message)]
    return [] if source.is_incremental else check_age(report, now().date())


def _check_replacement(name: str, old: Panel, new: Panel) -> None:
    if (old.last - new.last).days > _MOST_RETRACTED[old.calendar.cadence]:
        detail = f"The file's {name!r} ends on {new.last}, but the stored data runs to {old.last}. {_BY_HAND}"
        raise ConflictError("source_ends_early", detail)
    had = ~np.isnan(old.values)
    removed = had & np.isnan(new.values_like(old))
    if removed.sum() > _MOST_REMOVED * had.sum():
        detail = (
            f"The file lacks {removed.sum():,} of the {had.sum():,} stored values of {name!r}. {_BY_HAND}"
        )
        raise ConflictError("large_revision", detail)


def _check_increment(imported: Imported) -> None:
    """A pull of changed values has only the changed groups, whose sum would replace that of all groups."""
    is_revised = imported.versions_added and any(change.revised for change in imported.version.changes)
    if is_revised and imported.reading.has_groups:
        detail = (
            "The source sends only the category option combos that changed, so their sum would replace that of "
            "all combos. Nothing was stored. Take lastUpdated and lastUpdatedDuration out of the URL."
        )
        raise ConflictError("partial_sums", detail)
