"""Regions side by side: who is rising, and who expects most."""

from collections.abc import Callable
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import Connection

from db import forecasts, jobs
from db.forecasts import StoredSummary
from db.jobs import ForecastJob
from models.answers.summary import Summary, per_100k
from models.forecasting.scale import Scale
from models.regions import Region, check_known, children, depths
from service.datasets.views import plain_number
from service.forecasts.stored import load_scale
from service.openapi import example

Order = Literal["expected", "rate", "growth", "rising", "expected_daily_cases"]

SUMMARY_EXAMPLE = {
    "region": "north",
    "name": "North",
    "population": 1200000,
    "parent": "total",
    "latest": 104.0,
    "reported": 97.0,
    "expected": {"value": 560.2, "low": 341.7, "high": 988.1},
    "expected_per_100k": 46.68,
    "latest_per_100k": 8.67,
    "growth": {
        "estimable": True,
        "rate": {"value": 0.0231, "low": 0.0021, "high": 0.0441},
        "doubling_days": 30.0,
        "halving_days": None,
    },
    "trend": {"label": "rising", "probability": 0.66, "rising": 0.66, "stable": 0.21, "falling": 0.13},
    "expected_daily_cases": 21.4,
}


class RegionSummary(Summary):
    region: str
    name: str | None
    population: int | float | None
    parent: str | None
    expected_per_100k: float | None = Field(
        description="Null without a population, and for a rate or a share."
    )
    latest_per_100k: float | None
    expected_daily_cases: float | None = Field(
        None, description="The permissiveness model's daily mean for days 18 to 24, where it ran."
    )


class RankedRegion(RegionSummary):
    model_config = example(SUMMARY_EXAMPLE | {"rank": 1, "level": 1, "children": 0})

    rank: int
    level: int = Field(description="0 for a region with no parent, 1 for its children, and so on.")
    children: int


_KEYS: dict[Order, Callable[[RankedRegion], float | None]] = {
    "expected": lambda row: row.expected.value,
    "rate": lambda row: row.expected_per_100k,
    "growth": lambda row: row.growth.rate.value if row.growth.rate else None,
    "rising": lambda row: row.trend.rising,
    "expected_daily_cases": lambda row: row.expected_daily_cases,
}


def summary_fields(region: Region, summary: StoredSummary, scale: Scale) -> dict[str, Any]:
    """The fields of a `RegionSummary`, from what was stored."""
    return dict(summary) | {
        "region": region.code,
        "name": region.name,
        "population": plain_number(region.population),
        "parent": region.parent,
        "expected_per_100k": per_100k(summary.expected.value, scale.people(region)),
        "latest_per_100k": per_100k(summary.latest, scale.people(region)),
    }


def ranking(
    connection: Connection, job: ForecastJob, by: Order, parent: str | None, tree_level: int | None
) -> list[RankedRegion]:
    """Highest first; regions without the figure come last."""
    regions = jobs.recorded_regions(connection, job.id)
    check_known([parent] if parent else [], regions, "parent")
    summaries, depth, families = (
        forecasts.load_summaries(connection, job.id),
        depths(regions),
        children(regions),
    )
    scale = load_scale(connection, job)
    rows = [
        RankedRegion(
            **summary_fields(region, summary, scale),
            rank=0,
            level=depth[region.code],
            children=len(families.get(position, ())),
        )
        for position, region in enumerate(regions)
        if (summary := summaries.get(region.code))
        and parent in (None, region.parent)
        and tree_level in (None, depth[region.code])
    ]
    key = _KEYS[by]
    rows.sort(key=lambda row: (key(row) is None, -(key(row) or 0)))
    for rank, row in enumerate(rows, 1):
        row.rank = rank
    return rows
