"""Stored fits: a row for each region that has one. The reasons of the others are in the job's result."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from db.arrays import pack, unpack
from db.tables import fit_regions
from models.maps.fitting.contract import Fit, FitCurves
from models.nulls import to_nullable

_c = fit_regions.c
_SIDES = ("observed", "fitted")


def region_row(code: str, position: int, fit: Fit) -> dict[str, Any]:
    assert fit.curves
    arrays = {"dates": np.array([day.toordinal() for day in fit.curves.dates], dtype=float)}
    for side in _SIDES:
        arrays |= {
            f"{side}.{name}": np.array(v, dtype=float) for name, v in getattr(fit.curves, side).items()
        }
    summary = pack({}, fit.model_dump(mode="json", exclude={"curves"}))
    return {"code": code, "position": position, "summary": summary, "curves": pack(arrays)}


def save(connection: Connection, job_id: str, rows: Sequence[dict[str, Any]]) -> None:
    if rows:
        connection.execute(fit_regions.insert(), [row | {"job_id": job_id} for row in rows])


def find(connection: Connection, job_id: str, code: str) -> Fit | None:
    query = select(_c.summary, _c.curves).where(_c.job_id == job_id, _c.code == code)
    row = connection.execute(query).first()
    return Fit(**unpack(row.summary)[1], curves=_curves(row.curves)) if row else None


def summaries(connection: Connection, job_id: str, first: int, limit: int) -> list[tuple[int, str, Fit]]:
    """Positions, codes and fits without their curves, from the position `first` on."""
    query = select(_c.position, _c.code, _c.summary).where(_c.job_id == job_id, _c.position >= first)
    rows = connection.execute(query.order_by(_c.position).limit(limit))
    return [(position, code, Fit(**unpack(summary)[1], curves=None)) for position, code, summary in rows]


def _curves(blob: bytes) -> FitCurves:
    arrays = unpack(blob)[0]
    dates = [date.fromordinal(int(day)) for day in arrays.pop("dates")]
    sides: dict[str, dict[str, Any]] = {side: {} for side in _SIDES}
    for key, values in arrays.items():
        side, _, name = key.partition(".")
        sides[side][name] = to_nullable(values)
    return FitCurves(dates=dates, **sides)
