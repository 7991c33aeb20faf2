"""Stored forecasts: a row for each region, and one for each P-array. The rest is in the job's result."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, bindparam, select

from db.arrays import pack, unpack
from db.tables import forecast_regions, p_arrays
from models.forecasting.contract import PArray
from models.regions import Region
from models.types import Floats

_EDGES = ("growth_edges", "permissiveness_edges", "outcome_edges")
_FEW = 200  # Up to this many regions are looked up by code.
_c = forecast_regions.c
_ONE = select(_c.code, _c.p_array, _c.result).where(
    _c.job_id == bindparam("id"), _c.code == bindparam("code")
)


@dataclass(frozen=True)
class RegionResult:
    region: Region  # as it was when the forecast was made
    quantiles: Floats | None  # steps x levels; None for a region with a reason
    state: dict[str, Any] | None
    fitted: dict[str, Any]
    p_array: int | None


def region_row(position: int, result: RegionResult, summary: dict[str, Any] | None) -> dict[str, Any]:
    region = result.region
    arrays = {} if result.quantiles is None else {"quantiles": result.quantiles}
    about = {
        "region": [region.name, region.population, region.parent],
        "state": result.state,
        "fitted": result.fitted,
    }
    return {
        "code": region.code,
        "position": position,
        "p_array": result.p_array,
        "summary": pack({}, summary),
        "result": pack(arrays, about),
    }


def p_array_row(number: int, array: PArray) -> dict[str, Any]:
    arrays = {"counts": array.counts} | {name: getattr(array, name) for name in _EDGES}
    return {"number": number, "arrays": pack(arrays, {"days": list(array.days)})}


def save(
    connection: Connection, job_id: str, regions: list[dict[str, Any]], arrays: list[dict[str, Any]]
) -> None:
    """Rows are made beforehand, so that the write lock is held briefly."""
    for table, rows in ((forecast_regions, regions), (p_arrays, arrays)):
        if rows:
            connection.execute(table.insert(), [row | {"job_id": job_id} for row in rows])


def find_region(connection: Connection, job_id: str, code: str) -> RegionResult | None:
    row = connection.execute(_ONE, {"id": job_id, "code": code}).first()
    return _result(*row) if row else None


def load_regions(
    connection: Connection,
    job_id: str,
    codes: Collection[str] | None = None,
    start: int = 0,
    stop: int | None = None,
) -> list[RegionResult]:
    """In order. Positions run from 0 with no gaps; `start` and `stop` slice them."""
    query = select(_c.code, _c.p_array, _c.result).where(_c.job_id == job_id, _c.position >= start)
    if stop is not None:
        query = query.where(_c.position < stop)
    if codes is not None and len(codes) <= _FEW:
        query = query.where(_c.code.in_(codes))
    wanted = None if codes is None else set(codes)
    rows: Iterable[Any] = connection.execute(query.order_by(_c.position))
    return [_result(*row) for row in rows if wanted is None or row[0] in wanted]


def load_summaries(
    connection: Connection, job_id: str, code: str | None = None
) -> dict[str, dict[str, Any] | None]:
    """By code, in order; None for a region with a reason."""
    query = select(_c.code, _c.summary).where(
        _c.job_id == job_id, *([] if code is None else [_c.code == code])
    )
    return {code: unpack(summary)[1] for code, summary in connection.execute(query.order_by(_c.position))}


def load_p_array(connection: Connection, job_id: str, number: int) -> PArray:
    query = select(p_arrays.c.arrays).where(p_arrays.c.job_id == job_id, p_arrays.c.number == number)
    arrays, about = unpack(connection.execute(query).scalar_one())
    return PArray(arrays["counts"].astype(np.int64), tuple(about["days"]), *(arrays[name] for name in _EDGES))


def _result(code: str, p_array: int | None, blob: bytes) -> RegionResult:
    arrays, about = unpack(blob)
    return RegionResult(
        Region(code, *about["region"]), arrays.get("quantiles"), about["state"], about["fitted"], p_array
    )
