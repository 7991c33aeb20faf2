"""A fit as a job. Regions are fitted on their own, so each piece takes a run of them."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from db import datasets, fits, series
from db.engine import Database
from db.jobs import Job
from models.errors import Notice, concerning
from models.fits.request import FitSettings, fitter_named
from models.fits.run import fit_region, sources_of
from models.regions import Region, with_descendants
from models.types import Progress
from service.jobs.contract import JobKind, Piece
from service.jobs.data import history_for

# Every piece loads and prepares the whole dataset, which must not outweigh its fits.
SMALLEST_PIECE, MOST_PIECES = 20, 50
# These warnings of preparation concern forecasts alone.
_FORECAST_WARNINGS = ("weekday_pattern", "region_ends_early")


def asked_codes(settings: FitSettings, regions: Sequence[Region]) -> list[str]:
    return settings.regions or [region.code for region in regions]


def piece_count(regions: int) -> int:
    return min(-(-regions // SMALLEST_PIECE), MOST_PIECES)


def compute(database: Database, job: Job, number: int, progress: Progress) -> Piece:
    settings = FitSettings(**job.settings)
    with database.read() as connection:
        history, regions = history_for(connection, job)
        codes = asked_codes(settings, regions)
        positions = range(len(codes) * number // job.pieces, len(codes) * (number + 1) // job.pieces)
        dataset, only = (
            datasets.get(connection, job.dataset_id),
            with_descendants((codes[i] for i in positions), regions),
        )
        others = {
            role: series.load_history(connection, dataset, name, regions, settings.data_version, only)
            for role, name in settings.related_measures.items()
        }
    related = {role: other.load(other.latest).until(settings.end) for role, other in others.items()}
    names = {"cases": settings.measure} | {
        str(role): name for role, name in settings.related_measures.items()
    }
    sources = sources_of(history.cut_at(settings.end), related, names, settings.preparation)

    fitter, rows, reasons = fitter_named(settings.model), [], []
    parameters = fitter.parameters.model_validate(settings.parameters)
    for done, position in enumerate(positions):
        progress(done / len(positions))
        found = fit_region(fitter, parameters, sources, codes[position], settings.start)
        if isinstance(found, Notice):
            reasons.append({"region": codes[position], "code": found.code, "message": found.message})
        else:
            rows.append(fits.region_row(codes[position], position, found))
    shared = [
        notice for notice in sources.prepared.warnings if notice.code not in _FORECAST_WARNINGS and not number
    ]
    output = {
        "regions": len(rows),
        "reasons": reasons,
        "warnings": [asdict(n) for n in concerning(shared, set(codes))],
    }
    return Piece(json.dumps(output).encode(), partial(fits.save, job_id=job.id, rows=rows))


def conclude(_database: Database, _job: Job, outputs: list[bytes]) -> dict[str, Any]:
    pieces = [json.loads(output) for output in outputs]
    lists = {name: [item for piece in pieces for item in piece[name]] for name in ("reasons", "warnings")}
    return {"regions": sum(piece["regions"] for piece in pieces), **lists}


KIND = JobKind(compute, conclude)
