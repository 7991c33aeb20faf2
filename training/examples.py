"""Examples: what the network sees at an origin, and what followed."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from models.forecasting.request import MAX_HORIZON
from models.network import Evidence
from models.network.evidence import MOST_COMPLETION
from models.network.features import build_inputs
from models.network.windows import RECENT_BLOCKS, Windows, cut_windows
from models.types import Floats, Ints
from training.simulator.draws import heavy_tailed, log_uniform, sometimes

Halves = NDArray[np.float16]

# From each panel. Its regions move together, so more origins teach more than more rows.
ORIGINS, ROWS = 24, 4
NEAR_LEADS, FAR_LEADS = 4, 2
ODD_WEIGHT = 25  # An origin is drawn this much more often if a region's last block is odd.
ALTERED_SHARE = 0.45  # This share of the real panels has its earlier years altered.
# These shares of the examples get a recent change of level that lasts, and one odd block. Both are rare in the
# corpus, and without them a step in a smooth series is taken for a dip that is sure to end. The shares are
# alike, as one block cannot tell the two apart.
STEP_SHARE, ODD_SHARE = 0.07, 0.05
REAL_PART = 0.15  # Real panels get this part of both shares, as they hold some of their own.
CONFIRMED_STEP_SHARE = 0.2  # A user vouches for a report because it looks odd.
LOST_SHARE = 0.08  # This share of the origins comes after a year or two with few cases.
SHORT_SHARE = 0.4  # This share of the panels has its history cut short.


@dataclass(frozen=True)
class Examples:
    """The fields of `Inputs`, in half precision so that millions fit in memory."""

    last: NDArray[np.float32]
    origin: Halves
    leads: Halves
    guesses: Halves
    changes: Halves  # Rows x leads: the outcome less `last`, or NaN where there is none.

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def save(self, folder: Path) -> None:
        folder.mkdir()
        for field in fields(self):
            np.save(folder / field.name, getattr(self, field.name))

    @classmethod
    def load(cls, folder: Path) -> Self:
        """The arrays are mapped from their files, so that all processes share one copy."""
        return cls(
            *(np.asarray(np.load(folder / f"{field.name}.npy", mmap_mode="r")) for field in fields(cls))
        )


def draw_examples(random: Generator, evidence: Evidence, is_real: bool = False) -> Examples | None:
    """None if the panel has no origin with both a past and an outcome."""
    rows = min(ROWS, len(evidence.blocks))
    logs = np.log1p(evidence.blocks[:rows])
    chances = _weigh_origins(logs)
    count = min(ORIGINS * (2 if rows == 1 else 1), int(np.count_nonzero(chances)) // 2)
    if not count:
        return None
    origins = random.choice(len(chances), count, replace=False, p=chances / chances.sum())
    far = np.sort(
        log_uniform(random, NEAR_LEADS + 1, max(MAX_HORIZON.values()) - 6, (FAR_LEADS,)).astype(int)
    )
    leads = np.concatenate([np.arange(1, NEAR_LEADS + 1), far])
    windows = cut_windows(evidence, origins)
    windows = replace(windows, confirmed=np.broadcast_to(evidence.confirmed, windows.confirmed.shape))
    if is_real and random.random() < ALTERED_SHARE:
        windows = _alter_past(random, windows)
    windows, lasting = _change_level(random, windows, REAL_PART if is_real else 1)
    windows = _report_late(random, _lose_seasons(random, _shorten(random, windows)))
    inputs = build_inputs(windows, leads, rows)
    future = np.pad(evidence.blocks[:rows], ((0, 0), (0, leads[-1])), constant_values=np.nan)
    outcomes = future[:, origins[:, None] + leads].transpose(1, 0, 2) * lasting[:, :rows, None]
    outcomes = (
        outcomes if evidence.is_rate else np.where(lasting[:, :rows, None] == 1, outcomes, outcomes.round())
    )
    changes = np.log1p(outcomes).reshape(-1, len(leads)) - inputs.last[:, None]
    kept = np.isfinite(windows.blocks[:, :rows]).any(axis=2).ravel() & np.isfinite(changes).any(axis=1)
    tables = (inputs.origin, inputs.leads, inputs.guesses, changes)
    return Examples(
        inputs.last[kept].astype(np.float32), *(table[kept].astype(np.float16) for table in tables)
    )


def _weigh_origins(logs: Floats) -> Floats:
    """Odd ends are rare and matter most, and long silences teach little.

    Apart from needing an outcome, the choice rests on the past alone, so it biases no forecast.
    """
    earlier = [
        np.pad(logs, ((0, 0), (back, 0)), constant_values=np.nan)[:, :-back] for back in (1, 2, 3, 4, 5)
    ]
    highest = np.fmax.reduce(earlier)
    odd = ((logs > highest + 1.2) & (logs > 2.5)) | (
        (logs < earlier[0] - 1.5) | ((logs == 0) & (highest > 3.5))
    )
    active = np.fmax(logs, highest) > 0
    weights = 0.15 + active.mean(axis=0) + ODD_WEIGHT * odd.mean(axis=0) / (1 + 30 * odd.mean())
    return np.asarray(weights[:-1] * np.isfinite(logs[:, 1:]).any(axis=0))


def _alter_past(random: Generator, windows: Windows) -> Windows:
    """Moves earlier years in time and in size, as a pandemic or a wider surveillance does.

    Surveillance grows more often than it shrinks, so those years are more often made smaller.
    """
    kept = 8 if windows.evidence.monthly else RECENT_BLOCKS
    origins, regions, length = windows.blocks.shape
    if length <= kept:
        return windows
    moves = random.normal(0, kept / 6, (origins, 1)).round().astype(int)
    ramp = np.minimum(np.arange(length - kept)[::-1] / (kept / 2), 1)
    columns = np.clip(np.arange(length - kept) + np.round(moves * ramp).astype(int), 0, length - 1)
    logs = random.normal(-0.4, 0.7, (origins, 1, 1)) + random.normal(0, 0.25, (origins, regions, 1))
    blocks = windows.blocks.copy()
    blocks[..., :-kept] = np.take_along_axis(blocks, columns[:, None], axis=2) * np.exp(logs * ramp)
    return replace(windows, blocks=blocks)


def _lose_seasons(random: Generator, windows: Windows) -> Windows:
    """Holds the counts of a year or two down to a low level, as the measures against a pandemic do."""
    origins, _, length = windows.blocks.shape
    year = 12 if windows.evidence.monthly else 52
    if length < 3 * year or windows.days is not None:
        return windows
    ended = random.integers(0, year, (origins, 1, 1))
    began = ended + random.integers(year, 2 * year + year // 4, ended.shape)
    back = np.arange(length)[::-1]
    depths = np.clip(np.minimum(back - ended, began - back) / (year / 8), 0, 1)
    logs = (
        depths * sometimes(random, LOST_SHARE, ended.shape) * random.uniform(0.7, 1.3, ended.shape).clip(0, 1)
    )
    low = np.quantile(np.nan_to_num(windows.blocks), 0.25, axis=2, keepdims=True) * random.uniform(0.2, 1)
    means = windows.blocks * np.minimum((low + 0.3) / (windows.blocks + 0.3), 1) ** logs
    # Without noise of their own, the network would know the lost years by their smoothness.
    blocks, lost = windows.blocks.copy(), means < windows.blocks
    blocks[lost] = random.poisson(means[lost] * random.lognormal(0, random.uniform(0, 0.3), lost.sum()))
    return replace(windows, blocks=blocks)


def _change_level(random: Generator, windows: Windows, part: float) -> tuple[Windows, Floats]:
    """Sites leave or join in the last blocks, or one block is odd. Origins x regions: the factor that lasts."""
    origins, regions, _ = windows.blocks.shape
    shape = (origins, 1 if random.random() < 0.2 else regions, 1)
    kind, age = random.random(shape), random.geometric(0.3, shape)
    lasts, passes = kind < part * STEP_SHARE, kind > 1 - part * ODD_SHARE
    logs = random.choice([-1, 1], shape) * random.uniform(0.2, 1.1, shape)
    if windows.confirmed.any():
        lasts, passes = kind < CONFIRMED_STEP_SHARE, np.zeros(shape, dtype=bool)
        logs *= log_uniform(random, 1, np.where(logs < 0, 12, 3), shape)

    def change(values: Floats, length: int) -> Floats:
        back = np.arange(values.shape[2])[::-1] // length + 1
        changed = (lasts & (back <= age)) | (passes & (back == age))
        moved = values * np.exp(logs * changed).astype(values.dtype)
        return moved if windows.evidence.is_rate else np.where(changed, moved.round(), values)

    days = None if windows.days is None else change(windows.days, 7)
    lasting = np.broadcast_to(np.exp(logs * lasts)[..., 0], (origins, regions))
    return replace(windows, blocks=change(windows.blocks, 1), days=days), lasting


def _shorten(random: Generator, windows: Windows) -> Windows:
    """Hides the history before a random time, down to a single day."""
    if random.random() >= SHORT_SHARE:
        return windows
    longest = 36 if windows.evidence.monthly else 130
    lengths: Ints = (longest * random.random(len(windows.ends)) ** 2.2).astype(int) + 1
    blocks = _hide_before(windows.blocks[..., -max(longest, RECENT_BLOCKS) :], lengths)
    if windows.days is None:
        return replace(windows, blocks=blocks)
    spare = random.integers(-3, 4, len(lengths))
    days = _hide_before(
        windows.days, np.where(lengths == 1, random.integers(1, 11, len(spare)), 7 * lengths + spare)
    )
    week = days[lengths == 1, :, -7:]
    means = np.nansum(week, axis=2) / np.where(
        np.isnan(week).all(axis=2), np.nan, np.isfinite(week).sum(axis=2)
    )
    blocks[lengths == 1, :, -1] = means * (1 if windows.evidence.is_stock else 7)
    return replace(windows, blocks=blocks, days=days)


def _hide_before(values: Floats, lengths: Ints) -> Floats:
    return np.where(np.arange(values.shape[2])[::-1] < lengths[:, None, None], values, np.nan)


def _report_late(random: Generator, windows: Windows) -> Windows:
    """The last blocks as first known: completed with some error, short without notice, or not there yet."""
    origins, regions, _ = windows.blocks.shape
    logs, log_error_sd = np.zeros((origins, regions)), windows.log_error_sd
    if random.random() < 0.35:
        sd = log_uniform(random, 0.01, 0.2) * np.exp(random.normal(0, 0.6, regions))
        shared = random.uniform(0, 0.5)
        errors = shared * heavy_tailed(random, (origins, 1)) + heavy_tailed(random, (origins, regions))
        # Some reports are far too low, and few are far too high.
        logs = np.minimum(sd, 0.5) * (errors - 0.12 * (errors**2 - 1))
        log_error_sd = sd * np.exp(random.normal(0, 0.3, (origins, regions)))
        usual = np.minimum(sd * sometimes(random, 0.85) * log_uniform(random, 0.5, 8), MOST_COMPLETION)
        # Now and then the delays have changed, and some of what was added to the reports will not come.
        logs += usual * sometimes(random, 0.03, (origins, 1)) * random.uniform(-0.5, 1, (origins, 1))
        shares = np.array([random.uniform(0, 0.5), 1])
        windows = replace(windows, completion=usual[:, None] * shares + windows.completion)
    elif random.random() < 0.12 and not windows.confirmed.any():
        lateness = log_uniform(random, 0.05, 0.5, (origins, 1)) * sometimes(random, 0.5, (origins, 1))
        logs = -lateness * random.gamma(4, 1 / 4, (origins, regions))
    missing = np.zeros((origins, regions), dtype=int)
    if random.random() < 0.2:
        missing = random.geometric(0.6, missing.shape) * (
            random.random(missing.shape) < random.uniform(0, 0.6)
        )
        missing += random.random((origins, 1)) < 0.15
    blocks = _revise(windows.blocks, logs[..., None] * [0.1, 0.3, 1], missing, windows.evidence.is_rate)
    if windows.days is None:
        return replace(windows, blocks=blocks, log_error_sd=log_error_sd)
    by_day = logs[..., None] * np.append(np.repeat([0.1, 0.3], 7), np.linspace(0.4, 1.6, 7))
    days = _revise(windows.days, by_day, 7 * missing, windows.evidence.is_rate)
    return replace(windows, blocks=blocks, days=days, log_error_sd=log_error_sd)


def _revise(values: Floats, logs: Floats, missing: Ints, is_rate: bool) -> Floats:
    """Multiplies the last values by factors, given as logs, and hides the last `missing` of each region."""
    values = values.copy()
    tail = values[..., -logs.shape[2] :]
    tail *= np.exp(np.maximum(logs, -4))
    if not is_rate:
        np.round(tail, out=tail)
    tail = values[..., -RECENT_BLOCKS:]
    tail[np.arange(RECENT_BLOCKS)[::-1] < missing[..., None]] = np.nan
    return values
