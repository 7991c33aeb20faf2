"""Stored forecasts: a row for each region, and one for each P-array. The rest is in the job's result."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
from pydantic import BaseModel
from sqlalchemy import Connection, bindparam, select

from db.arrays import pack, unpack
from db.tables import forecast_regions, jobs, p_arrays
from models.answers.peak import PeakForecast
from models.answers.summary import Summary
from models.forecasting.methods.permissiveness.fit import PArray, State
from models.forecasting.request import ForecastSettings
from models.regions import Region
from models.types import Floats

_EDGES = ("growth_edges", "permissiveness_edges", "outcome_edges")
_FEW = 200  # Up to this many regions are looked up by code.
_c = forecast_regions.c
_REGIONS = select(_c.code, _c.p_array, _c.result, _c.position).where(_c.job_id == bindparam("id"))
_ONE = _REGIONS.where(_c.code == bindparam("code"))
_ONE_WITH_SETTINGS = _ONE.add_columns(jobs.c.settings).join(jobs).where(jobs.c.status == "succeeded")
# It has no order, which would lead SQLite to walk every region by position.
_SOME = _REGIONS.where(_c.code.in_(bindparam("codes", expanding=True)))
_RANGE = _REGIONS.where(_c.position >= bindparam("start"), _c.position < bindparam("stop")).order_by(
    _c.position
)
_NO_END = 2**31 - 1


@dataclass(frozen=True)
class RegionResult:
    region: Region  # As it was when the forecast was made.
    quantiles: Floats | None  # Steps x quantile levels, or None for a region with a reason.
    state: State | None  # It is None where no controller ran, as is `p_array`.
    fitted: dict[str, Any]
    p_array: int | None  # The number that `load_p_array` takes.
    uncut: Floats | None = None  # What paths are drawn from, if the region may run out of people.


class StoredSummary(Summary):
    """A region's summary, with its peak, and the one figure of its controller's state that regions are ranked by."""

    expected_daily_cases: float | None = None
    peak: PeakForecast | None = None


def region_row(position: int, result: RegionResult, summary: StoredSummary | None) -> dict[str, Any]:
    """A row for `save`. The summary has a column of its own, so that a ranking reads no quantiles."""
    region = result.region
    named = {"quantiles": result.quantiles, "uncut": result.uncut}
    arrays = {name: values for name, values in named.items() if values is not None}
    about = {
        "region": [region.name, region.population, region.parent],
        "state": _to_json(result.state),
        "fitted": result.fitted,
    }
    return {
        "code": region.code,
        "position": position,
        "p_array": result.p_array,
        "summary": pack({}, _to_json(summary)),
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
    return _unpack_region(row) if row else None


def find_region_with_settings(
    connection: Connection, job_id: str, code: str
) -> tuple[ForecastSettings, RegionResult] | None:
    """Of a forecast that has succeeded. It is one statement, and so needs no transaction."""
    row = connection.execute(_ONE_WITH_SETTINGS, {"id": job_id, "code": code}).first()
    return (ForecastSettings.model_validate(row.settings), _unpack_region(row)) if row else None


def load_regions(
    connection: Connection,
    job_id: str,
    codes: Collection[str] | None = None,
    start: int = 0,
    stop: int | None = None,
) -> list[RegionResult]:
    """The regions in order. Positions run from 0 with no gaps; `start` and `stop` slice them."""
    positions, wanted = range(start, _NO_END if stop is None else stop), None if codes is None else set(codes)
    if wanted is not None and len(wanted) <= _FEW:
        found = connection.execute(_SOME, {"id": job_id, "codes": list(wanted)}).all()
        return [_unpack_region(row) for row in sorted(found, key=itemgetter(3)) if row[3] in positions]
    rows = connection.execute(_RANGE, {"id": job_id, "start": start, "stop": min(positions.stop, _NO_END)})
    return [_unpack_region(row) for row in rows if wanted is None or row[0] in wanted]


def load_summaries(
    connection: Connection, job_id: str, code: str | None = None
) -> dict[str, StoredSummary | None]:
    """The summary of each region in order, or of only one. A region with a reason has None."""
    query = select(_c.code, _c.summary).where(
        _c.job_id == job_id, *([] if code is None else [_c.code == code])
    )
    stored = ((code, unpack(blob)[1]) for code, blob in connection.execute(query.order_by(_c.position)))
    return {code: StoredSummary(**fields) if fields else None for code, fields in stored}


def load_p_array(connection: Connection, job_id: str, number: int) -> PArray:
    query = select(p_arrays.c.arrays).where(p_arrays.c.job_id == job_id, p_arrays.c.number == number)
    arrays, about = unpack(connection.execute(query).scalar_one())
    return PArray(arrays["counts"].astype(np.int64), tuple(about["days"]), *(arrays[name] for name in _EDGES))


def _unpack_region(row: Sequence[Any]) -> RegionResult:
    code, p_array, blob, *_ = row
    arrays, about = unpack(blob)
    state = State(**about["state"]) if about["state"] else None
    return RegionResult(
        Region(code, *about["region"]),
        arrays.get("quantiles"),
        state,
        about["fitted"],
        p_array,
        arrays.get("uncut"),
    )


def _to_json(value: BaseModel | None) -> dict[str, Any] | None:
    """Fields that were never set, such as those of another variant, are left out."""
    return None if value is None else value.model_dump(mode="json", exclude_unset=True)
