"""The forecasts that a feed may show."""

from collections.abc import Generator
from dataclasses import dataclass

from sqlalchemy import Connection, select

from db.series import MeasureVersion
from db.tables import jobs, runs
from models.calendars import Cadence


@dataclass(frozen=True)
class Candidate:
    id: str
    origin: str
    data_version: int
    step: Cadence
    regions: list[str] | None  # None for all
    model: str


def candidates(
    connection: Connection, dataset_id: str, data: MeasureVersion, model: str | None, schedule_id: str | None
) -> Generator[Candidate, None, None]:
    """Forecasts that succeeded, latest origin first. Close it: rows are fetched as they are needed."""
    c, settings = jobs.c, jobs.c.settings
    origin = settings["origin"].as_string().label("origin")
    query = select(
        c.id,
        origin,
        settings["data_version"].as_integer(),
        settings["step"].as_string(),
        settings["regions"],
        settings["model"].as_string(),
    ).where(
        c.dataset_id == dataset_id,
        c.kind == "forecast",
        c.status == "succeeded",
        settings["measure"].as_string() == data.measure,
        # A forecast from a mistyped date, since removed from the data, would stay the latest for ever.
        origin <= data.last_period.isoformat(),
    )
    if model:
        query = query.where(settings["model"].as_string() == model)
    if schedule_id:
        query = query.where(c.id.in_(select(runs.c.forecast_id).where(runs.c.schedule_id == schedule_id)))
    with connection.execute(query.order_by(origin.desc())) as rows:
        yield from (Candidate(*row) for row in rows)


def forecast_measures(connection: Connection, dataset_id: str) -> set[str]:
    """The measures of which a forecast has succeeded."""
    c = jobs.c
    query = select(c.settings["measure"].as_string()).distinct()
    return set(
        connection.scalars(
            query.where(c.dataset_id == dataset_id, c.kind == "forecast", c.status == "succeeded")
        )
    )
