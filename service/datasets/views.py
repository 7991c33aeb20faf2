"""Reading a dataset and its series."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

from sqlalchemy import Connection

from db.data import boundaries, datasets, series, versions
from db.data.datasets import Dataset
from models.errors import CasecastError
from models.history import Version
from models.panel import Panel
from models.regions import Region, check_known, with_descendants
from models.totals import explain_missing_totals, with_totals
from service.datasets.schemas import DatasetView, Measure, Series


def dataset_view(connection: Connection, dataset: Dataset) -> DatasetView:
    latest = versions.latest(connection, dataset.id)
    assert latest  # A dataset is created together with its first version.
    measures = sorted(series.measures(connection, dataset.id).items())
    return DatasetView(
        id=dataset.id,
        name=dataset.name,
        description=dataset.description,
        cadence=dataset.calendar.cadence,
        periods=dataset.calendar.describe(),
        regions=datasets.count_regions(connection, dataset.id),
        measures=[Measure(name=name, **vars(measure)) for name, measure in measures],
        has_boundaries=boundaries.exists(connection, dataset.id),
        version=latest.number,
        as_of=latest.as_of,
        created_at=dataset.created_at,
        updated_at=latest.created_at,
    )


def observations(
    connection: Connection,
    dataset: Dataset,
    measure: str,
    codes: Collection[str] | None = None,
    as_of: date | None = None,
    as_sent: bool = False,
    regions: Sequence[Region] | None = None,
) -> tuple[Panel, Version]:
    """New counts or levels of at least these regions. A parent with no series has its children's total.

    `regions` is the dataset's list, if the caller has it already.
    """
    regions = regions or datasets.load_regions(connection, dataset.id)
    check_known(codes or (), regions, "region")
    only = None if codes is None else with_descendants(codes, regions)
    history = series.load_history(connection, dataset, measure, regions, only=only).known_at(as_of)
    panel = history.load(history.latest)
    return panel if as_sent else with_totals(panel.as_new()), history.latest


def series_view(
    connection: Connection,
    dataset_id: str,
    code: str | None,
    measure: str | None,
    as_of: date | None,
    as_sent: bool,
) -> Series:
    dataset = datasets.get(connection, dataset_id)
    measure = series.resolve_measure(connection, dataset_id, measure)
    code = code or _sole_top(connection, dataset_id)
    panel, version = observations(connection, dataset, measure, [code], as_of, as_sent)
    reason = explain_missing_totals(panel).get(code)
    return Series(
        region=code,
        measure=measure,
        counts=panel.counts,
        unit=panel.unit,
        version=version.number,
        as_of=version.as_of,
        dates=panel.dates,
        values=[plain_number(value) for value in panel.values[panel.rows[code]].tolist()],
        warnings=[replace(reason, regions=(code,))] if reason else [],
    )


def plain_number(value: float | None) -> int | float | None:
    """For JSON and CSV: whole numbers without a point, and None for NaN."""
    if value is None or math.isnan(value):
        return None
    return int(value) if value.is_integer() else value


def _sole_top(connection: Connection, dataset_id: str) -> str:
    tops = [region.code for region in datasets.load_regions(connection, dataset_id) if region.parent is None]
    if len(tops) > 1:
        detail = f"The dataset has many regions. Set region to a code such as {tops[0]!r}."
        raise CasecastError("region_required", detail, field="region")
    return tops[0]
