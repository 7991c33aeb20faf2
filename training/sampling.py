"""Draws the training set, on every core."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from training.corpus import PastEpidemic, vary
from training.examples import Examples, draw_examples
from training.simulator.epidemics import simulate_epidemics
from training.simulator.outbreaks import draw_curves, simulate_onset
from training.simulator.reporting import report

REPORTS_PER_EPIDEMIC = 2
ONSETS = 30  # So many further panels of a round begin with their epidemic, as a new outbreak's file does.
REAL_PANELS_PER_ROUND = 200
PROCESSES = 2


def draw_simulated(seed: int, number: int) -> Examples:
    """One round. It has a random stream of its own, so the result does not depend on the processes."""
    random = np.random.default_rng([seed, 0, number])
    curves = draw_curves(random)
    drawn = [
        draw_examples(random, report(random, epidemic, curves))
        for epidemic in simulate_epidemics(random, curves)
        for _ in range(REPORTS_PER_EPIDEMIC)
    ]
    onsets = (report(random, simulate_onset(random, curves), curves, from_onset=True) for _ in range(ONSETS))
    drawn += [draw_examples(random, evidence) for evidence in onsets]
    return Examples.join([examples for examples in drawn if examples])


def draw_real(corpus: list[PastEpidemic], seed: int, number: int) -> Examples:
    random = np.random.default_rng([seed, 1, number])
    weights = np.array([epidemic.weight for epidemic in corpus])
    picked = random.choice(len(corpus), REAL_PANELS_PER_ROUND, p=weights / weights.sum())
    drawn = [draw_examples(random, vary(random, corpus[index]), is_real=True) for index in picked]
    return Examples.join([examples for examples in drawn if examples])


def draw_rounds(corpus: list[PastEpidemic] | None, rounds: int, seed: int) -> Examples:
    """So many rounds from these past epidemics, or from the simulator if there are none."""
    draw = partial(draw_simulated, seed) if corpus is None else partial(draw_real, corpus, seed)
    with ProcessPoolExecutor(PROCESSES, get_context("spawn")) as pool:
        return Examples.join(list(pool.map(draw, range(rounds), chunksize=4)))
