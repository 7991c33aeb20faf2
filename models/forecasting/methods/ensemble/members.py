"""The members that rest on the pretrained network. Each gives regions x blocks ahead x KNOTS of log counts."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from models import network
from models.errors import Notice
from models.forecasting.contract import Task
from models.forecasting.methods.ensemble import trees
from models.forecasting.methods.ensemble.past_errors import LEADS, PastErrors, estimate_sd, replay
from models.forecasting.methods.ensemble.regressions import learn_autoregression, learn_last_layer
from models.forecasting.methods.ensemble.signals.correction import correct_by_signals
from models.forecasting.methods.pretrained.scenarios import forecast_as_prepared
from models.network import RECENT_BLOCKS, NetworkForecast
from models.types import Floats

LEARNERS: dict[str, Callable[[PastErrors, NetworkForecast, int], Floats]] = {
    "trees": trees.learn_trees,
    "network": learn_last_layer,
    "autoregression": learn_autoregression,
}
# With this many past origins, or this many errors, what was learnt counts half. Both are set by judgement.
HALF_TRUST_ORIGINS, HALF_TRUST_ERRORS = 15, 200
LEAST_TRUST = 0.4  # Below this, a forecast says that it has learnt little.


class Members:
    """Runs members on demand, and shares the network's work between them."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.scenario = forecast_as_prepared(task, least_leads=LEADS)
        self.warnings: list[Notice] = []

    @cached_property
    def past(self) -> PastErrors | None:
        """The errors to learn from. Whoever asks for them also gets the warning that they are few."""
        past = replay(self.scenario.evidence, self._task.seed, self._task.progress)
        if past is None or _measure_trust(past) < LEAST_TRUST:
            self._warn(_SHORT_HISTORY)
        return past

    def use_signals(self) -> list[dict[str, Any]]:
        """Corrects the network by the task's signals before any member runs, and reports on each signal."""
        correction = correct_by_signals(self._task, self.scenario, self.past)
        self.scenario = replace(self.scenario, output=replace(self.scenario.output, logs=correction.logs))
        self.past = correction.past
        self.warnings += correction.warnings
        return correction.report

    def forecast(self, name: str) -> Floats:
        if name == "pretrained":
            return self.scenario.logs
        if name == "trend":
            recent, leads = self.scenario.evidence.shortened(RECENT_BLOCKS), self.scenario.logs.shape[1]
            return network.forecast(recent, recent.latest, leads, progress=self._task.progress).logs
        return np.maximum(self.scenario.logs + self._learn_shifts(name)[..., None], 0)

    def _learn_shifts(self, name: str) -> Floats:
        """Regions x blocks ahead: how far a learner moves the network's forecast. Later leads keep the last move."""
        if name == "trees" and not trees.available():
            self._warn(_NO_TREES)
            name = "network"
        logs = self.scenario.logs
        if self.past is None:
            return np.zeros(logs.shape[:2])
        expected = LEARNERS[name](self.past, self.scenario.output, self._task.seed)
        shifts = expected * estimate_sd(logs[:, :LEADS]) * _measure_trust(self.past)
        return np.pad(shifts, ((0, 0), (0, logs.shape[1] - LEADS)), mode="edge")

    def _warn(self, notice: Notice) -> None:
        if notice not in self.warnings:
            self.warnings.append(notice)


def _measure_trust(past: PastErrors) -> float:
    return past.trust(HALF_TRUST_ORIGINS, HALF_TRUST_ERRORS)


_NO_TREES = Notice(
    "trees_unavailable",
    "The boosted trees cannot run here, so the network took their place. They need an OpenMP library: "
    "install libgomp1 on Debian or Ubuntu, or libomp with Homebrew.",
)
_SHORT_HISTORY = Notice(
    "trend_fallback",
    "The history is too short to learn much from, so the forecast falls back on what the pretrained network "
    "knows of other epidemics. Import earlier data if there is any.",
)
