"""The same scoring on the contests. Each region at each origin is a case, grouped by its contest and phase."""

from datetime import date, timedelta

import numpy as np

from benchmarks import contests
from benchmarks.search.contradictions import find_contradictions
from benchmarks.search.report import Outcome
from benchmarks.search.scoring import Truth, judge
from benchmarks.search.statements import collect
from models.forecasting.registry import DEFAULT_MODEL
from models.forecasting.run import run_forecast


def run_contest(every: int, name: str) -> list[Outcome]:
    folder, outcomes = contests.folder_of(name), list[Outcome]()
    (history, settings), happened = (
        contests.load_backtest(folder, nowcast=1),
        contests.read_outcomes(folder / "truth.csv.gz"),
    )
    by_region: dict[str, dict[date, float]] = {}
    for (code, end), count in happened.items():
        by_region.setdefault(code, {})[date.fromisoformat(end)] = count
    for origin in settings.origins[::every]:
        forecast, day = run_forecast(history, settings.forecast(DEFAULT_MODEL, origin)), origin.origin
        said = collect(forecast, {code: blocks[day] for code, blocks in by_region.items() if day in blocks})
        for code, own in said.items():
            truth = _find_truth(by_region[code], day, forecast.scale.case_value)
            phase = contests.find_phase(contests.Task(code, str(day), ""), happened) or "unknown phase"
            family = {each: said[each] for each in (code, own.parent) if each in said}
            outcomes.append(
                Outcome(f"{code} {day}", [name, phase], judge(own, truth), find_contradictions(family))
            )
    return outcomes


def _find_truth(blocks: dict[date, float], origin: date, unit: float) -> Truth:
    """Hindsight stands in for the epidemic itself: growth is that over the four weeks around the last two."""
    logs = np.log1p([blocks.get(origin + timedelta(weeks=week), np.nan) / unit for week in range(-2, 3)])
    return Truth(blocks, (logs[2:4].mean() - logs[:2].mean()) / 14, np.exp(logs[4] - logs[2]), unit)
