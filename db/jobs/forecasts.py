"""Stored forecasts: a row for each region. The rest is in the job's result."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from pydantic import ConfigDict
from sqlalchemy import Connection, bindparam, select

from db.arrays import pack, unpack
from db.tables import forecast_regions, jobs
from models.answers.peak import PeakForecast
from models.answers.summary import Summary
from models.forecasting.request import ForecastSettings
from models.regions import Region
from models.types import Floats

_FEW = 200  # Up to this many regions are looked up by code.
_c = forecast_regions.c
_REGIONS = select(_c.code, _c.result, _c.position).where(_c.job_id == bindparam("id"))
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
    state: dict[str, Any] | None  # The method's own at the origin, if it keeps one.
    fitted: dict[str, Any]
    uncut: Floats | None = None  # What paths are drawn from, if the region may run out of people.
    nowcast: Floats | None = None  # The last steps x quantile levels, if any were asked for.


class StoredSummary(Summary):
    """A region's summary, with its peak, and any figures that its method adds as further fields."""

    model_config = ConfigDict(extra="allow")

    peak: PeakForecast | None = None


def region_row(position: int, result: RegionResult, summary: StoredSummary | None) -> dict[str, Any]:
    """A row for `save`. The summary has a column of its own, so that a ranking reads no quantiles."""
    region = result.region
    named = {"quantiles": result.quantiles, "uncut": result.uncut, "nowcast": result.nowcast}
    arrays = {name: values for name, values in named.items() if values is not None}
    about = {
        "region": [region.name, region.population, region.parent],
        "state": result.state,
        "fitted": result.fitted,
    }
    return {
        "code": region.code,
        "position": position,
        "summary": pack({}, summary.model_dump(mode="json", exclude_unset=True) if summary else None),
        "result": pack(arrays, about),
    }


def save(connection: Connection, job_id: str, rows: list[dict[str, Any]]) -> None:
    """Rows are made beforehand, so that the write lock is held briefly."""
    if rows:
        connection.execute(forecast_regions.insert(), [row | {"job_id": job_id} for row in rows])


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
        return [_unpack_region(row) for row in sorted(found, key=itemgetter(2)) if row[2] in positions]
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


def _unpack_region(row: Sequence[Any]) -> RegionResult:
    code, blob, *_ = row
    arrays, about = unpack(blob)
    region = Region(code, *about["region"])
    quantiles, uncut, nowcast = map(arrays.get, ("quantiles", "uncut", "nowcast"))
    return RegionResult(region, quantiles, about["state"], about["fitted"], uncut, nowcast)
