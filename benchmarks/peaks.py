"""How often the ranges of the peak hold, on influenza and dengue.

CASECAST_REFERENCE_DIR=... python -m benchmarks.peaks

The default model forecasts from origins all round the year, each seeing the final data up to it. The outcome is
the highest report of the season that the forecast named, or of the wave that held the origin.
"""

import math
import os
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.answers.peak import WAVE_YEARS_BACK, PeakForecast, estimate_peaks
from models.answers.waves import Waves
from models.forecasting.request import ForecastRequest, resolve
from models.forecasting.run import run_forecast
from models.history import history_of
from models.panel import Panel
from models.preparation.blocks import blocks_in_year
from service.cli.files import load_cases
from service.reading.options import ImportOptions

FILES = {
    "Influenza, Germany's states": "data/agencies/rki_IfSG_Influenzafaelle.tsv",
    "Influenza-like illness, six US states": "data/agencies/us_ILINet.csv",
    "Influenza admissions, US states": "benchmarks/us-flu/history.csv.gz",
    "Dengue, Nicaragua": "data/dengue/chap_nicaragua_weekly_data.csv",
    "Dengue, Vietnam, monthly": "data/dengue/chap_vietnam_monthly.csv",
}
ORIGINS = 40
MOST_MISSING = 0.2  # With more of a season missing, its peak is not known.
OPEN = 0.95  # Up to this chance of having passed, the peak is an open question.


class Trial(NamedTuple):
    peak: PeakForecast
    origin: date
    horizon_end: date
    day: date
    size: float


def find_outcome(panel: Panel, row: int, origin: date, peak: PeakForecast) -> tuple[date, float] | None:
    at, last = panel.calendar.index(origin), panel.calendar.index(peak.until)
    first = panel.calendar.index(peak.since)
    if peak.of == "wave":
        first = max(at + 1 - math.ceil(WAVE_YEARS_BACK * blocks_in_year(panel)), 0)
    values = panel.values[row, first : last + 1]
    if last >= panel.periods or np.isnan(values).mean() > MOST_MISSING:
        return None
    place = first + int(np.nanargmax(values))
    if peak.of == "wave":
        waves = Waves((1,), first - at)
        for index in np.flatnonzero(~np.isnan(values)).tolist():
            waves.follow(first + index - at, values[[index]])
        place = at + int(waves.place[0])
    return panel.calendar.end(place), float(panel.values[row, place])


def run_trials(path: Path) -> Iterator[Trial]:
    cases = load_cases(str(path), ImportOptions(), None, [])
    panel = cases.history.load(cases.history.latest).as_new()
    history, year = history_of([(None, panel)]), round(blocks_in_year(panel))
    for index in np.unique(np.linspace(year // 2, panel.periods - year // 2, ORIGINS).astype(int)):
        origin = panel.calendar.end(index)
        forecast = run_forecast(
            history, resolve(ForecastRequest(origin=origin), cases.measure, history, panel.regions)
        )
        made = forecast.quantiles
        for region, peak in zip(
            made.regions, estimate_peaks(made, forecast.task, forecast.scale), strict=True
        ):
            row = panel.rows[region.code]
            if peak and (outcome := find_outcome(panel, row, origin, peak)):
                yield Trial(peak, origin, made.steps[-1][1], *outcome)


def describe(trials: Sequence[Trial]) -> str:
    """The cells of a row: the forecasts, and how often the ranges of date and size held."""
    dates = np.mean([t.peak.date.low <= t.day <= t.peak.date.high for t in trials])
    sizes = np.mean([t.peak.size.low - 0.05 <= t.size <= t.peak.size.high + 0.05 for t in trials])
    return f"{len(trials):,} | {dates:.0%} | {sizes:.0%}"


def main() -> None:
    folder, everything = Path(os.environ["CASECAST_REFERENCE_DIR"]), list[Trial]()
    print("| Data | Forecasts | Date held | Size held | Still open | Date held | Size held | Weeks wide |")
    for name, file in FILES.items():
        trials = list(run_trials(folder / file))
        still_open = [trial for trial in trials if trial.peak.chance_passed <= OPEN]
        weeks = np.median([(t.peak.date.high - t.peak.date.low).days / 7 for t in still_open])
        print(f"| {name} | {describe(trials)} | {describe(still_open)} | {weeks:.0f} |", flush=True)
        everything += trials
    print("\n| Chance given | Had passed | Came later |")
    passed = np.array([(t.peak.chance_passed, t.day <= t.origin) for t in everything]).T
    later = np.array([(t.peak.chance_later, t.day > t.horizon_end) for t in everything]).T
    for low, high in pairwise((0, 0.05, 0.35, 0.65, 0.95, 1)):
        shares = (f"{came[(low < said) & (said <= high)].mean():.0%}" for said, came in (passed, later))
        print(f"| {low:.0%} to {high:.0%} | {' | '.join(shares)} |")


if __name__ == "__main__":
    main()
