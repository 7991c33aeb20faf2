"""Small made-up case data."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from models.calendars import Calendar
from models.panel import Panel
from models.regions import Region
from models.types import Floats

START = date(2023, 1, 1)


def waves(regions: int = 3, periods: int = 140, seed: int = 0, size: float = 200) -> Floats:
    """Regions x periods of noisy waves."""
    random = np.random.default_rng(seed)
    phase = np.arange(periods) / 14 + random.normal(0, 0.3, (regions, 1))
    return random.poisson(size * random.uniform(0.5, 2, (regions, 1)) * np.exp(np.sin(phase))).astype(float)


def long_csv(
    series: Mapping[str, Iterable[float | None]], start: date = START, days: int = 1, column: str = "cases"
) -> str:
    """From {code: values}; None leaves the row out."""
    lines = [f"date,region,{column}"]
    for code, values in series.items():
        cell = '"' + code.replace('"', '""') + '"'
        lines += [
            f"{start + timedelta(i * days)},{cell},{v:.10g}" for i, v in enumerate(values) if v is not None
        ]
    return "\n".join(lines) + "\n"


def waves_csv(
    codes: Sequence[str] = ("north", "south", "east"), periods: int = 140, seed: int = 0, days: int = 1
) -> str:
    return long_csv(dict(zip(codes, waves(len(codes), periods, seed), strict=True)), days=days)


def lagging_csv(weeks: int = 60, versions: int = 8) -> str:
    """Weekly versions of two regions. A week has half of its cases at first, 80% a week on, and then all."""
    final, lines = waves(2, weeks), ["date,region,as_of,cases"]
    for last in range(weeks - versions, weeks):
        known = final[:, : last + 1] * [*[1] * (last - 1), 0.8, 0.5]
        lines += [
            f"{START + timedelta(weeks=week)},{code},{START + timedelta(7 * last + 1)},{value:.0f}"
            for code, values in zip(("north", "south"), known, strict=True)
            for week, value in enumerate(values)
        ]
    return "\n".join(lines) + "\n"


def panel_of(values, regions=None, cadence="day", first=START, counts="new", unit="count"):
    values = np.atleast_2d(np.array(values, dtype=float))
    regions = regions or [Region(f"r{row}") for row in range(len(values))]
    return Panel(values, Calendar(cadence, first), tuple(regions), counts, unit)
