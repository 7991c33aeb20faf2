"""The P-arrays of stored forecasts. Regions may share one, so each is stored once, and their rows hold its number."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from db.arrays import pack, unpack
from db.tables import forecast_regions, p_arrays
from models.forecasting.methods.permissiveness.fit import PArray

_EDGES = ("growth_edges", "permissiveness_edges", "outcome_edges")


def p_array_row(number: int, array: PArray) -> dict[str, Any]:
    """A row for `save`."""
    arrays = {"counts": array.counts} | {name: getattr(array, name) for name in _EDGES}
    return {"number": number, "arrays": pack(arrays, {"days": list(array.days)})}


def reference(number: int | None) -> Mapping[str, int | None]:
    """The column by which a region's row refers to its P-array, if it has one."""
    return {"p_array": number}


def save(connection: Connection, job_id: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        connection.execute(p_arrays.insert(), [row | {"job_id": job_id} for row in rows])


def load(connection: Connection, job_id: str, code: str) -> PArray:
    """The P-array of a region. Every region with a state has one."""
    region = forecast_regions.c
    number = select(region.p_array).where(region.job_id == job_id, region.code == code).scalar_subquery()
    query = select(p_arrays.c.arrays).where(p_arrays.c.job_id == job_id, p_arrays.c.number == number)
    arrays, about = unpack(connection.execute(query).scalar_one())
    return PArray(arrays["counts"].astype(np.int64), tuple(about["days"]), *(arrays[name] for name in _EDGES))
