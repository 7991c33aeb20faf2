"""The data that a job works on."""

from collections.abc import Collection
from dataclasses import replace

from sqlalchemy import Connection

from db.data import datasets, series
from db.data.datasets import Dataset
from db.jobs import jobs
from db.jobs.jobs import BacktestJob, FitJob, ForecastJob
from models.history import History, pick_measure
from models.regions import Region


def outline(
    connection: Connection, dataset: Dataset, measure: str | None
) -> tuple[str, History, tuple[Region, ...]]:
    """Enough to check a request, quickly: the measure, all measures' versions with no rows, and the regions."""
    units, regions = series.units(connection, dataset.id), datasets.load_regions(connection, dataset.id)
    measure = pick_measure(units, measure)
    histories = {name: series.load_history(connection, dataset, name, regions, only=()) for name in units}
    return measure, replace(histories.pop(measure), signals=histories), regions


def history_for(
    connection: Connection, job: ForecastJob | BacktestJob | FitJob, only: Collection[str] | None = None
) -> tuple[History, tuple[Region, ...]]:
    """The versions and regions as they were when the job was submitted, whatever came since."""
    dataset, regions = datasets.get(connection, job.dataset_id), jobs.recorded_regions(connection, job.id)
    measure, version = job.settings.measure, job.settings.data_version
    return series.load_history(connection, dataset, measure, regions, version, only), regions


def history_and_signals_for(
    connection: Connection, job: ForecastJob | BacktestJob
) -> tuple[History, tuple[Region, ...]]:
    """The same with the job's signals, which only running its models needs."""
    (history, regions), settings = history_for(connection, job), job.settings
    dataset, last = datasets.get(connection, job.dataset_id), settings.signals_version or 0
    known = {v.measure for v in series.measure_history(connection, dataset.id) if v.number <= last}
    signals = {
        name: series.load_history(connection, dataset, name, regions, last)
        for name in settings.signals
        if name in known
    }
    return replace(history, signals=signals), regions
