"""Random processes. Epidemics are arrays of panels x regions x days, whose day 0 is a 1 July."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from models.types import Floats

REGIONS = 40
YEAR = 365.25


def log_uniform(random: Generator, low: float, high: float | Floats, shape: tuple[int, ...] = ()) -> Floats:
    return np.asarray(np.exp(random.uniform(np.log(low), np.log(high), shape)))


def sometimes(random: Generator, chance: float, shape: tuple[int, ...] = ()) -> Floats:
    """1 with this chance, and otherwise 0."""
    return np.asarray(random.random(shape) < chance, dtype=float)


def heavy_tailed(random: Generator, shape: tuple[int, ...]) -> Floats:
    """Student's t with four degrees of freedom, scaled to a variance of 1."""
    return np.asarray(np.clip(random.standard_t(4, shape) / np.sqrt(2), -6, 6))


def wander(random: Generator, shape: tuple[int, ...], memory: float, smoothing: float = 0) -> Floats:
    """A stationary process along the last axis, with a variance of about 1, that forgets in `memory` steps.

    With `smoothing`, which is in steps too, its changes last, so that a turn is gradual.
    """
    warm_up = int(min(2 * memory, 150))
    steps = heavy_tailed(random, (*shape[:-1], shape[-1] + warm_up))
    kept, carried = np.exp(-1 / memory), np.exp(-1 / (smoothing + 1e-9))
    variance = (1 + kept * carried) / ((1 - kept * carried) * (1 - kept**2) * (1 - carried**2))
    path: Floats = lfilter([variance**-0.5], [1, -kept - carried, kept * carried], steps)[..., warm_up:]
    return path


def wander_daily(random: Generator, shape: tuple[int, ...], weeks: float, smoothing: float = 0) -> Floats:
    """`wander` by the week, joined by straight lines, which is seven times quicker than by the day."""
    knots = wander(random, (*shape[:-1], shape[-1] // 7 + 2), weeks, smoothing).astype(np.float32)
    days = knots[..., :-1, None] + np.diff(knots)[..., None] * (np.arange(7, dtype=np.float32) / 7)
    path: Floats = days.reshape(*shape[:-1], -1)[..., : shape[-1]]
    return path


def draw_peak_day(random: Generator, shape: tuple[int, ...]) -> Floats:
    """The day after 1 July on which a season peaks: in the northern winter, the southern one, or at any time."""
    kind = random.random(shape)
    winter = np.where(kind < 0.5, 200, 15) + random.normal(0, 22, shape)
    return np.where(kind < 0.65, winter, random.uniform(0, YEAR, shape))
