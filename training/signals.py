"""Makes a pair of measures from one, real or simulated: the target, and a signal that may foretell it."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from models.network import Evidence
from models.network.windows import Windows
from models.types import Floats
from training.simulator.draws import heavy_tailed, log_uniform, sometimes, wander

SIGNAL_SHARE = 0.22  # Of all panels.
LEADING, LAGGING = 0.6, 0.2  # Of the signals. The rest are unrelated.


def add_signal(random: Generator, evidence: Evidence) -> Evidence:
    """The later measure is always made from the earlier one, so that no signal knows more than a real one could."""
    if random.random() >= SIGNAL_SHARE or evidence.is_stock:
        return evidence
    kind, blocks = random.random(), evidence.blocks
    if kind > LEADING + LAGGING:
        moved = random.choice([random.integers(blocks.shape[1]), 52 + random.integers(-4, 5)])
        return replace(evidence, signal=np.roll(blocks, moved, axis=1)[random.permutation(len(blocks))])
    days = None if evidence.days is None else _follow(random, evidence.days, 7, evidence.is_rate)
    later = (
        _follow(random, blocks, 1, evidence.is_rate)
        if days is None
        else days.reshape(*blocks.shape, 7).sum(2)
    )
    if kind > LEADING:
        return replace(evidence, signal=later)
    # Some of a signal's noise is of its reporting alone, and is not passed on.
    noise = log_uniform(random, 0.01, 0.15) * heavy_tailed(random, blocks.shape)
    return replace(evidence, blocks=later, days=days, signal=blocks * np.exp(noise))


def _follow(random: Generator, source: Floats, length: int, is_rate: bool) -> Floats:
    """A drifting share of the source's cases, some time later. A block has `length` periods."""
    regions, periods = source.shape
    known = np.isfinite(source)
    source = np.take_along_axis(source, np.maximum.accumulate(known * np.arange(periods), axis=1), axis=1)
    delay = random.choice([random.uniform(0, 1.2), random.uniform(1, 4.5)]) * length
    shape = random.uniform(2, 12)
    waits = (random.gamma(shape, delay / shape + 1e-9, 300) + random.random(300)).astype(int)
    means = lfilter(np.bincount(waits) / len(waits), [1], np.nan_to_num(source))
    memory, own = float(log_uniform(random, 6, 60)) * length, random.uniform(0.3, 1.2)
    drift = wander(random, (periods,), memory, 2 * length) + own * wander(random, means.shape, memory, length)
    brief = log_uniform(random, 0.02, 0.2) * np.sqrt(length) * np.exp(random.normal(0, 0.4, (regions, 1)))
    logs = log_uniform(random, 0.05, 0.6) * drift + brief * heavy_tailed(random, means.shape)
    means = np.clip(means * np.exp(np.clip(logs, -3, 3)), 0, 1e9)
    counts = random.poisson(means * (1 if is_rate else log_uniform(random, 0.01, 2)))
    return np.where(known & np.isfinite(source), counts, np.nan)


def spoil_signal(random: Generator, windows: Windows) -> Windows:
    """The signal as first known: late, shared by all regions, missing in some, or ending in a backlog or zeros."""
    if windows.signal is None:
        return windows
    signal, (origins, regions, length) = windows.signal.copy(), windows.signal.shape
    back, each = np.arange(length)[::-1], (origins, regions, 1)
    if random.random() < 0.1:
        signal[:] = np.nansum(signal, axis=1, keepdims=True)
    if random.random() < 0.3:
        signal[..., -1:] *= np.exp(log_uniform(random, 0.01, 0.15) * heavy_tailed(random, each))
    signal[..., -1:] *= 1 + sometimes(random, 0.015, each) * log_uniform(random, 0.5, 10, each)
    signal *= back >= sometimes(random, 0.02, each) * random.geometric(0.4, each)
    missing = sometimes(random, 0.2) * random.geometric(0.6) + sometimes(random, 0.04, each) * length
    # A history that was cut short is cut for the signal too, or else is longer.
    hidden = np.isnan(np.pad(windows.blocks, ((0, 0), (0, 0), (length, 0)), mode="edge")[..., -length:])
    hidden = np.logical_and.accumulate(hidden, axis=2) * sometimes(random, 0.7)
    return replace(windows, signal=np.where((back < missing) | (hidden > 0), np.float32("nan"), signal))
