"""Train the members that learn, for one band of leads."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from models.forecasting.methods.ensemble import autoregression, network, trees
from models.forecasting.methods.ensemble.examples import Examples, Learnt, Rows, examples_of, future_rows
from models.forecasting.methods.ensemble.signals import Signals
from models.types import Floats, Ints, Progress

LEARNERS: dict[str, Callable[[Examples, np.random.Generator, Progress], Learnt]] = {
    "network": network.learn,
    "trees": trees.learn,
    "autoregression": autoregression.learn,
}
NEAR = 4  # leads that are learnt apart from the rest, so that a longer horizon does not change them


@dataclass(frozen=True)
class Trained:
    future: Rows
    examples: Examples | None  # None when the history is too short to learn from
    learnt: dict[str, Learnt]

    @property
    def evidence(self) -> tuple[Floats, int]:
        """Past origins with a known outcome at each future row's lead, and the number of examples."""
        if self.examples is None:
            return np.zeros(len(self.future.leads)), 0
        blocks = np.unique(self.examples.past.blocks)
        origins = np.searchsorted(blocks, self.future.blocks - self.future.leads, side="right")
        return origins.astype(float), len(self.examples.errors)


def bands(ahead: int) -> list[Ints]:
    return [leads for leads in (np.arange(1, NEAR + 1), np.arange(NEAR + 1, ahead + 1)) if leads.size]


def part_of(progress: Progress, index: int, count: int) -> Progress:
    return lambda share: progress((index + share) / count)


def train(signals: Signals, leads: Ints, names: Collection[str], seed: int, progress: Progress) -> Trained:
    """Each member has a random stream of its own, so it learns the same alone as in the ensemble."""
    examples = examples_of(signals, leads, np.random.default_rng(seed)) if names else None
    if examples is None:
        return Trained(future_rows(signals, leads), None, {})
    learnt = {
        name: learn(
            examples, np.random.default_rng([seed, index + 1]), part_of(progress, index, len(LEARNERS))
        )
        for index, (name, learn) in enumerate(LEARNERS.items())
        if name in names
    }
    return Trained(examples.future, examples, learnt)
