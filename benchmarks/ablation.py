"""Switches each hand-set stage off in turn, and prints the table "What each stage earns" of benchmarks/README.md.

CASECAST_REFERENCE_DIR=... python -m benchmarks.ablation [WORD ...] [--every N]
"""

import argparse
import os
import pickle
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from io import StringIO
from multiprocessing import get_context
from typing import Any
from unittest.mock import patch

import numpy as np
import pytest

from benchmarks import contests
from benchmarks.skill import WHOLE_CONTESTS
from benchmarks.stages import ALL_ON, ENSEMBLE, STAGES
from models import network
from models.answers.summary import summarise
from models.backtests.scores import task_scores
from models.forecasting.methods.permissiveness.pooled.forecast import predict_pooled
from models.forecasting.registry import DEFAULT_MODEL, FORECASTERS
from models.forecasting.result import Forecast
from models.forecasting.run import run_forecast
from models.types import Floats

PROCESSES = 2
# These tests invent inputs whose truth is known.
SITUATIONS = [
    "tests/models/forecasting/test_situations.py",
    "tests/models/forecasting/test_late_situations.py",
    "tests/models/forecasting/test_pitfalls.py",
    "tests/models/forecasting/holidays",
    "tests/models/forecasting/methods/ensemble",
    "tests/models/preparation/test_pipeline.py",
]
LEAST_NOWCAST_SCORE = 0.01
HINDSIGHT_WEEKS = 3  # The true growth is that from so many weeks before the last one to as many from it on.
HEADER = """\
| Switched off | Contests: counts, log | The one that loses most | Nowcasts | Growth | Situations that fail |
|---|---|---|---|---|---|"""


@dataclass
class Trial:
    """One contest's forecasts, with one stage switched off."""

    forecasts: dict[contests.Task, Mapping[float, float]] = field(default_factory=dict)
    growth: dict[tuple[str, date], float] = field(default_factory=dict)  # Per day, by region and origin.
    nowcasts: dict[tuple[str, str], Floats] = field(default_factory=dict)  # At DEFAULT_LEVELS.

    def add(self, forecast: Forecast) -> None:
        self.forecasts |= contests.tasks_of(forecast.quantiles)
        summaries = summarise(forecast.quantiles, forecast.task)
        for region, summary in zip(forecast.quantiles.regions, summaries, strict=True):
            rate = summary.growth.rate
            self.growth[region.code, forecast.task.origin] = rate.value if rate else 0
        keys = ((region.code, str(forecast.task.origin)) for region in forecast.quantiles.regions)
        self.nowcasts |= zip(keys, forecast.quantiles.with_nowcast.asked[:, 0], strict=True)

    def score_nowcasts(self, outcomes: contests.Outcomes) -> float:
        """The mean WIS of the last week on logs, with a floor for the contests that are never revised."""
        keys = [key for key in self.nowcasts if key in outcomes]
        made, happened = (np.array([table[key] for key in keys]) for table in (self.nowcasts, outcomes))
        return float(task_scores(made, happened)["log_wis"].mean()) + LEAST_NOWCAST_SCORE

    def measure_growth_error(self, outcomes: contests.Outcomes) -> float:
        errors = []
        for (region, origin), rate in self.growth.items():
            ends = (origin + timedelta(weeks=week) for week in range(-HINDSIGHT_WEEKS, HINDSIGHT_WEEKS))
            weeks = np.array([outcomes.get((region, str(end)), np.nan) for end in ends])
            before, since = np.log1p(weeks.reshape(2, -1).sum(axis=1))
            errors.append(abs(rate - (since - before) / (7 * HINDSIGHT_WEEKS)))
        return float(np.nanmean(errors))


def run_contest(stages: Sequence[str], every: int, name: str) -> Floats:
    """Stages x (WIS on counts, WIS on logs, that of nowcasts, the mean error of growth)."""
    folder = contests.folder_of(name)
    history, settings = contests.load_backtest(folder, nowcast=1)
    trials = {stage: Trial() for stage in stages}
    for origin in settings.origins[::every]:
        with _sharing_work():
            for stage, trial in trials.items():
                with STAGES[stage]():
                    trial.add(run_forecast(history, settings.forecast(DEFAULT_MODEL, origin)))
    (peer, flat), outcomes = contests.read_rivals(folder), contests.read_outcomes(folder / "truth.csv.gz")
    scores = []
    for trial in trials.values():
        result = contests.score(trial.forecasts, peer, flat, outcomes)
        assert result
        scores.append(
            [*result.over_peer, trial.score_nowcasts(outcomes), trial.measure_growth_error(outcomes)]
        )
    print(name, np.round(scores[0], 3), file=sys.stderr)
    return np.array(scores)


@contextmanager
def _sharing_work() -> Iterator[None]:
    """Most stages leave the inputs of both members as they were, so those need not run again."""
    forecast = _remember(network.forecast, lambda *given, **_: given[:4])
    pooled = _remember(predict_pooled, lambda task, _: task.prepared)
    with patch("models.network.forecast", forecast), patch(ENSEMBLE + "forecast.predict_pooled", pooled):
        yield


def _remember(function: Callable[..., Any], inputs: Callable[..., object]) -> Callable[..., Any]:
    results: dict[bytes, Any] = {}

    def call(*given: Any, **named: Any) -> Any:
        if (key := pickle.dumps(inputs(*given, **named))) not in results:
            results[key] = function(*given, **named)
        return results[key]

    return call


class _Failures:
    """A pytest plugin that keeps only the default model's tests, and counts the failing cases of each."""

    def __init__(self) -> None:
        self.counts = Counter[str]()

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        def is_of_another_model(item: Any) -> bool:
            given = item.callspec.params.values() if hasattr(item, "callspec") else ()
            return any(isinstance(value, str) and value in others for value in given)

        others = set(FORECASTERS) - {DEFAULT_MODEL}
        items[:] = [item for item in items if not is_of_another_model(item)]

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.counts[report.nodeid.partition("::test_")[2].partition("[")[0]] += 1


def run_situations(stage: str) -> Counter[str]:
    failures = _Failures()
    with STAGES[stage](), redirect_stdout(StringIO()) as printed:
        ended = pytest.main(["--quick", "--tb=no", "-p", "no:cacheprovider", *SITUATIONS], [failures])
    if ended not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        raise RuntimeError(printed.getvalue())
    print(stage, dict(failures.counts), file=sys.stderr)
    return failures.counts


def describe(stage: str, ratios: Floats, failures: Counter[str]) -> str:
    """`ratios` is contests x the four scores, over those with every stage on."""
    counts, logs, nowcasts, growth = (f"{ratio - 1:+.1%}" for ratio in np.exp(np.log(ratios).mean(axis=0)))
    worst = ratios[:, 1].argmax()
    loser = f"`{WHOLE_CONTESTS[worst]}` {ratios[worst, 1] - 1:+.1%}" if round(ratios[worst, 1], 3) > 1 else ""
    return f"| {stage} | {counts}, {logs} | {loser} | {nowcasts} | {growth} | {failures.total()} |".replace(
        "-0.0%", "+0.0%"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="only the stages whose names hold one")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use only every Nth origin")
    given = parser.parse_args()
    if "CASECAST_REFERENCE_DIR" not in os.environ:
        parser.error("set CASECAST_REFERENCE_DIR to the folder that holds benchmarks/")
    stages = [s for s in STAGES if s == ALL_ON or any(word in s for word in given.words or [""])]
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # Each process has one core.
    # pytest can run only once in a process.
    with get_context("spawn").Pool(PROCESSES, maxtasksperchild=1) as pool:
        scoring = pool.map_async(partial(run_contest, stages, given.every), WHOLE_CONTESTS, chunksize=1)
        failures = pool.map(run_situations, stages, chunksize=1)
        scores = np.array(scoring.get())
    print(HEADER)
    for row, stage in enumerate(stages):
        print(describe(stage, scores[:, row] / scores[:, 0], failures[row]))


if __name__ == "__main__":
    main()
