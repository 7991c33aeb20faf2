"""Scores the ensemble's members on the panels that the network was not trained on, and finds their best blend.

CASECAST_REFERENCE_DIR=... python -m training.kept_aside
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

from models.backtests.scores import task_scores
from models.forecasting.methods.ensemble.parameters import EnsembleParameters
from models.forecasting.request import ForecastRequest, resolve
from models.forecasting.run import predict, task_for
from models.history import history_of
from models.panel import Panel
from models.regions import Region
from models.types import Floats
from training.corpus import KEPT_ASIDE, PastEpidemic, read_corpus

MEMBERS = tuple(EnsembleParameters().weights)
ORIGINS, HORIZON = 40, 4
LEAST_PERIODS, MOST_PERIODS = 12, 400  # Each origin sees a history of between these lengths.
PARTS = 10  # Weights are fitted in tenths. Finer ones would only follow chance.


@dataclass(frozen=True)
class Trial:
    """Every member's forecasts of one panel."""

    name: str
    logs: Floats  # Members x tasks x levels of log(count + 1).
    outcomes: Floats

    def score(self, weights: Floats) -> Floats:
        """The mean weighted interval score of this blend, on counts and on logs."""
        scores = task_scores(np.expm1(np.tensordot(weights, self.logs, 1)), self.outcomes)
        return np.array([scores["wis"].mean(), scores["log_wis"].mean()])


def run_trial(epidemic: PastEpidemic) -> Trial:
    made, outcomes = zip(*_forecast_origins(epidemic), strict=True)
    known = np.isfinite(np.concatenate(outcomes))
    return Trial(
        epidemic.name, np.log1p(np.concatenate(made, axis=1)[:, known]), np.concatenate(outcomes)[known]
    )


def _forecast_origins(epidemic: PastEpidemic) -> Iterator[tuple[Floats, Floats]]:
    """For each origin, the quantiles as members x tasks x levels, and the outcomes."""
    values, random = epidemic.values, np.random.default_rng(0)
    regions = tuple(Region(f"{row:03}") for row in range(len(values)))
    reported = np.flatnonzero(np.isfinite(values[:, :-HORIZON]).any(axis=0))[LEAST_PERIODS:]
    for last in reported[np.linspace(0, len(reported) - 1, ORIGINS).astype(int)]:
        first = max(last - int(np.exp(random.uniform(np.log(LEAST_PERIODS), np.log(MOST_PERIODS)))), 0)
        unit = "rate" if epidemic.is_rate else "count"
        panel = Panel(values[:, first : last + 1], epidemic.calendar.shifted(first), regions, "new", unit)  # type: ignore[arg-type]
        history = history_of([(None, panel)])
        each = [
            resolve(ForecastRequest(model=name, horizon=HORIZON), "cases", history, regions)
            for name in MEMBERS
        ]
        task = task_for(history, each[0])
        made = [predict(history, task, settings).quantiles for settings in each]
        rows = [int(region.code) for region in made[0].regions]
        yield (
            np.array([np.concatenate(list(one.values)) for one in made]),
            values[rows, last + 1 : last + 1 + HORIZON].ravel(),
        )


def compare(trials: list[Trial], weights: Floats) -> Floats:
    """The geometric mean over the panels of a blend's scores over those of `pretrained` alone."""
    alone = (np.array(MEMBERS) == "pretrained") * 1.0
    ratios: Floats = np.exp(np.mean([np.log(t.score(weights) / t.score(alone)) for t in trials], axis=0))
    return ratios


def fit_weights(trials: list[Trial]) -> Floats:
    """From `pretrained` alone, moves a part between members while that lowers the product of both scores."""
    units = np.eye(len(MEMBERS)) / PARTS
    weights = (np.array(MEMBERS) == "pretrained") * 1.0
    while True:
        moves = [sign * (a - b) for a, b in combinations_with_replacement(units, 2) for sign in (1, -1)]
        best: Floats = min(
            (weights + move for move in moves if (weights + move > -1e-9).all()),
            key=lambda w: compare(trials, w).prod(),
        )
        if compare(trials, best).prod() >= compare(trials, weights).prod() - 1e-9:
            return np.asarray(weights.round(3) + 0.0)
        weights = best


def main() -> None:
    corpus = read_corpus(Path(os.environ["CASECAST_REFERENCE_DIR"], "corpus"))
    trials = [run_trial(epidemic) for epidemic in corpus if epidemic.name in KEPT_ASIDE]
    default = np.array(list(EnsembleParameters().weights.values()))
    blends = {f"`{name}` alone": row for name, row in zip(MEMBERS, np.eye(len(MEMBERS)), strict=True)}
    blends["Default weights"] = default
    blends |= {
        f"Without `{name}`": default * (np.array(MEMBERS) != name) for name in np.array(MEMBERS)[default > 0]
    }
    print("| Blend | Over `pretrained`: counts, log |\n|---|---|")
    for label, weights in blends.items():
        print(
            f"| {label} | {', '.join(f'{ratio:.3f}' for ratio in compare(trials, weights / weights.sum()))} |"
        )
    fitted = fit_weights(trials)
    print(
        "\nBest weights:", dict(zip(MEMBERS, fitted.tolist(), strict=True)), compare(trials, fitted).round(3)
    )


if __name__ == "__main__":
    main()
