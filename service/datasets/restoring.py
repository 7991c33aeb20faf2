"""Restores an earlier version as a new one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import compress

import numpy as np
from sqlalchemy import Connection

from db.data import datasets, series, versions
from db.data.datasets import Dataset
from db.data.versions import DataVersion, Difference
from models.errors import NotFoundError
from models.regions import Region, with_ancestors
from service.datasets.importing import check_not_past, choose_as_of
from service.datasets.undo import apply_undo, record_undo


def restore(
    connection: Connection, dataset_id: str, number: int, as_of: date | None
) -> tuple[DataVersion, bool]:
    """The latest version afterwards, and whether it is new. Needs a write transaction."""
    dataset, latest = datasets.get(connection, dataset_id, lock=True), versions.latest(connection, dataset_id)
    if latest is None or number > latest.number:
        detail = (
            f"The dataset has no version {number}. Give a number from /v1/datasets/{dataset_id}/versions."
        )
        raise NotFoundError("unknown_version", detail)
    day = choose_as_of(None, as_of, latest)
    check_not_past(day, latest)
    regions = datasets.load_regions(connection, dataset_id, retired=True)
    differences, then, now = _compare(connection, dataset, regions, number)
    if not differences:
        return latest, False
    retired = datasets.retired_codes(connection, dataset_id)
    remembered, restored = apply_undo(
        versions.undo_after(connection, dataset_id, number), dataset.remembered, regions
    )
    datasets.update(connection, dataset_id, remembered=remembered)
    datasets.save_regions(connection, dataset_id, restored, replace=True)
    # A region goes if only other versions gave it, or those below it, any values.
    gone = (retired | with_ancestors(now, regions)) - with_ancestors(then, restored)
    gone -= with_ancestors({region.code for region in restored} - gone, restored)
    datasets.set_retired(connection, dataset_id, gone, True)
    file_name = versions.page(connection, dataset_id, number - 1, 1)[0].file_name
    version = replace(
        versions.following(latest, day, "replace", differences), file_name=file_name, restored_from=number
    )
    versions.add(
        connection,
        dataset_id,
        version,
        differences,
        record_undo(dataset.remembered, remembered, regions, restored),
    )
    return version, True


def _compare(
    connection: Connection, dataset: Dataset, regions: Sequence[Region], number: int
) -> tuple[list[Difference], set[str], set[str]]:
    """What turns each measure back, the regions that had values in that version, and those that have now."""
    known = series.measure_history(connection, dataset.id)
    latest = {version.measure: version for version in known}
    earlier = {version.measure: version for version in known if version.number <= number}
    differences, then, now = [], set[str](), set[str]()
    for measure, version in latest.items():
        history = series.load_history(connection, dataset, measure, regions)
        existed = measure in earlier and not earlier[measure].dropped
        old = history.load(history.up_to(number).latest) if existed else None
        current = history.load(history.latest)
        wanted = old or current.with_values(np.full_like(current.values, np.nan))
        if found := versions.difference(dataset, measure, None if version.dropped else current, wanted):
            differences.append(replace(found, change=replace(found.change, dropped=not existed)))
        then.update(compress(wanted.codes, wanted.has_data))
        now.update(compress(current.codes, current.has_data))
    return differences, then, now
