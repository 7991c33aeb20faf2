"""Finds the dataset that a file continues, so that next week's file does not start a new one."""

import re
from datetime import timedelta

import numpy as np
from sqlalchemy import Connection

from db.data import datasets, series, versions
from db.data.datasets import Dataset
from db.engine.database import Database
from service.reading.cells.headings import fold
from service.reading.cells.vocabulary import MONTHS
from service.reading.files.table import Table
from service.reading.options import ImportOptions
from service.reading.read import Reading
from service.reading.remembered import Memory

_MOST_DATASETS = 200
_MOST_COMPARED = 5  # Comparing values loads a whole measure.
_LEAST_REGIONS = 0.5  # the share of the smaller list of regions that both must have
_LONGEST_PAUSE = timedelta(days=62)


def find_matches(
    database: Database, table: Table, reading: Reading | None, file_name: str | None
) -> list[str]:
    """The datasets that have had files with these columns, and with a like name or else the same regions.

    One template often serves several diseases, so under another name the values must agree too. A file that
    cannot be read by itself has no `reading`, and may need the options that its dataset remembers.
    """
    labels = {region.code for region in reading.regions} if reading else set(table.texts)
    with database.read() as connection:
        found = [one for one in datasets.page(connection, None, _MOST_DATASETS) if _has_columns(one, table)]
        alike = [one for one in found if _is_named_alike(connection, one, file_name)]
        others = [
            one for one in found if one not in alike and _shares_regions(connection, one, labels, reading)
        ]
        return [
            dataset.id
            for dataset in (alike + others)[:_MOST_COMPARED]
            if not reading or _continues(connection, dataset, reading, by_values=dataset not in alike)
        ]


def _has_columns(dataset: Dataset, table: Table) -> bool:
    recipes = Memory.model_validate(dataset.remembered).recipes
    return any(not recipe.find_absent_columns(table, ImportOptions()) for recipe in recipes)


def _shares_regions(
    connection: Connection, dataset: Dataset, labels: set[str], reading: Reading | None
) -> bool:
    """Codes are compared without the leading zeros that a spreadsheet drops."""
    codes = {region.code.lstrip("0") for region in datasets.load_regions(connection, dataset.id)}
    shared = len(codes & {label.lstrip("0") for label in labels})
    return shared >= _LEAST_REGIONS * (min(len(codes), len(labels)) if reading else len(codes))


def _is_named_alike(connection: Connection, dataset: Dataset, file_name: str | None) -> bool:
    """Whether the names differ only in their numbers and months, as those of one source's weekly files do."""

    def words(name: str | None) -> list[str]:
        return [
            word
            for word in re.findall(r"[^\W\d_]+", fold(name or "").rpartition(".")[0])
            if word not in MONTHS
        ]

    latest = versions.latest(connection, dataset.id)
    return bool(words(file_name)) and words(file_name) in (
        words(latest.file_name if latest else None),
        words(f"{dataset.id}."),
    )


def _continues(connection: Connection, dataset: Dataset, reading: Reading, *, by_values: bool) -> bool:
    measure = reading.report.measures[0].name
    new = next(s.measures[measure] for s in reversed(reading.snapshots) if measure in s.measures)
    if not dataset.calendar.matches(new.calendar):
        return False
    if not by_values:
        return True
    old = series.load_latest(connection, dataset, measure)
    if old is None or old.rows.keys().isdisjoint(new.rows) or new.calendar.first > old.last + _LONGEST_PAUSE:
        return False
    stored = old.values_like(new)
    both = (stored > 0) & ~np.isnan(new.values)
    return bool((stored == new.values)[both].mean() >= 0.5) if both.any() else new.last > old.last
