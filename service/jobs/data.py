"""The data that a job works on."""

from collections.abc import Collection

from sqlalchemy import Connection

from db import datasets, jobs, series
from db.datasets import Dataset
from db.jobs import BacktestJob, FitJob, ForecastJob
from models.history import History
from models.regions import Region


def outline(
    connection: Connection, dataset: Dataset, measure: str | None
) -> tuple[str, History, tuple[Region, ...]]:
    """Enough to check a request, quickly: the measure, its versions with no rows, and the regions."""
    measure = series.resolve_measure(connection, dataset.id, measure)
    regions = datasets.load_regions(connection, dataset.id)
    return measure, series.load_history(connection, dataset, measure, regions, only=()), regions


def history_for(
    connection: Connection, job: ForecastJob | BacktestJob | FitJob, only: Collection[str] | None = None
) -> tuple[History, tuple[Region, ...]]:
    """The versions and regions as they were when the job was submitted, whatever came since."""
    dataset, regions = datasets.get(connection, job.dataset_id), jobs.recorded_regions(connection, job.id)
    measure, version = job.settings.measure, job.settings.data_version
    return series.load_history(connection, dataset, measure, regions, version, only), regions
