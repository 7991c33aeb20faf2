"""What is known about each region at the end of each block, on the scale log(count + 1)."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from models.forecasting.methods.ensemble.averages import (
    earlier,
    fading_maximum,
    fading_mean,
    fading_sum,
    mean_of_group,
    mean_of_regions,
    typical,
)
from models.forecasting.methods.ensemble.filtering import bends, filtered
from models.panel import Panel
from models.preparation import Prepared
from models.preparation.blocks import block_length, blocks_in_year, leaves, split, to_blocks
from models.types import Bools, Floats

APART = 0.1  # lasting gap in growth per block at which a region half leaves the others
MOST_BLOCKS = 530  # ten years of weeks


@dataclass(frozen=True)
class Signals:
    """Arrays are regions x blocks."""

    logs: Floats  # as prepared
    usable: Bools  # mostly reported, not estimated
    level: Floats  # the logs without their noise
    size: Floats  # from 0 for no cases to 1 for many: how far the logs move when the rate does
    noise: Floats  # variance of the logs about the level
    shared_level: Floats  # 1 x blocks: the typical region's level against its mean
    features: dict[str, Floats]
    year: float  # in blocks
    time_of_year: Floats  # per block, in years from a 1 January


def signals_of(prepared: Prepared, unit: float, day_by_day: bool = False) -> Signals:
    """`unit` is the value of one count. With `day_by_day`, each day of daily data is a block."""
    panel = prepared.panel
    length = 1 if day_by_day else block_length(panel)
    counts = to_blocks(panel, length)[:, -MOST_BLOCKS:] / unit
    blocks, year = counts.shape[1], blocks_in_year(panel)
    usable = np.nanmean(split(prepared.estimated.astype(float), length), axis=2)[:, -blocks:] < 0.5
    state = filtered(counts, usable)
    logs, level, size = np.log1p(counts), np.log1p(state.mean), state.mean / (state.mean + 1)
    noise = size / (state.mean + 1) + state.excess * size**2
    recent = fading_mean(counts, 0.5)
    voice = leaves(panel)[:, None] * usable * recent / (recent + 20) + 1e-6
    features = {
        **_growth(logs, level, state.growth * size, noise),
        **_position(level, leaves(panel)),
        **_per_head(level, size, voice, panel.populations),
        "size": np.minimum(level, 9),
        "noise": np.log(noise + 0.003),
        "volatility": np.log(fading_mean(np.minimum(np.abs(bends(counts)), 1.5), 0.6) + 0.03),
    }
    if length > 1:
        features |= _within_week(np.nan_to_num(split(panel.values, 7))[:, -blocks:] / unit)
    features |= _of_others(features, logs, size, state.mean, voice, panel)
    steady_voice = np.broadcast_to(voice.mean(axis=1, keepdims=True), voice.shape)
    shared_level = typical(level - level.mean(axis=1, keepdims=True), steady_voice)
    # The time of year moves on by a week with each block, even where a block is a day.
    last = panel.calendar.first + timedelta(weeks=panel.periods - 1) if day_by_day else panel.last
    time_of_year = last.timetuple().tm_yday / 365.25 - np.arange(blocks)[::-1] / year
    return Signals(logs, usable, level, size, noise, shared_level, features, year, time_of_year)


def _growth(logs: Floats, level: Floats, slope: Floats, noise: Floats) -> dict[str, Floats]:
    growth, trust = logs - earlier(logs), 0.03 / (0.03 + noise)
    return {
        "slope": slope,
        "surprise": logs - level,
        **{f"growth_{back + 1}": earlier(growth, back) * trust for back in range(3)},
        **{f"slope_{span}": (level - earlier(level, span)) / span for span in (3, 6, 12)},
    }


def _position(level: Floats, counted: Bools) -> dict[str, Floats]:
    """Where the region stands against its own past, and against its usual place among the others."""
    lead = level - typical(level, np.broadcast_to(counted[:, None].astype(float), level.shape))
    burden = np.log1p(fading_sum(np.expm1(level), 0.92))
    # Recent cases against the usual stand in for immunity, once the history shows what is usual.
    burden = np.clip(burden - fading_mean(burden, 0.98), -1.5, 1.5)
    return {
        "burden": burden * np.minimum(np.arange(1, level.shape[1] + 1) / 60, 1),
        "height": level - fading_mean(level, 0.97),
        "recent_height": level - fading_mean(level, 0.85),
        "below_peak": np.maximum(level - fading_maximum(level, 0.005), -4),
        "above_trough": level + fading_maximum(-level, 0.03),
        "lead": lead - fading_mean(lead, 0.97),
        "recent_lead": lead - fading_mean(lead, 0.8),
    }


def _per_head(level: Floats, size: Floats, voice: Floats, populations: Floats) -> dict[str, Floats]:
    known = np.isfinite(populations)
    if not known.any():
        return {}
    rate = level - np.log(np.where(known, populations, 1))[:, None]
    return {
        "rate": (rate - rate[known].mean()) * known[:, None],
        "relative_rate": (rate - typical(rate, voice * known[:, None])) * known[:, None] * size,
    }


def _within_week(days: Floats) -> dict[str, Floats]:
    """The last days' share of their week, against earlier weeks: a turn shows here first."""
    weeks = days.sum(axis=2)
    shares = days / (weeks[:, :, None] + 1e-9)
    roughness = fading_mean(np.abs(shares - earlier(shares)).sum(axis=2), 0.6)
    trust = 1 / (1 + (roughness / 0.35) ** 2)
    features = {"roughness": np.log(roughness + 0.05)}
    for last in (2, 4):
        share = np.log((days[:, :, -last:].sum(axis=2) + 5 * last / 7) / (weeks + 5))
        features[f"turn_{last}"] = np.clip(share - earlier(share), -0.7, 0.7) * trust
        features[f"tilt_{last}"] = np.clip(share - earlier(fading_mean(share, 0.7)), -0.7, 0.7) * trust
    return features


def _of_others(
    own: dict[str, Floats], logs: Floats, size: Floats, mean: Floats, voice: Floats, panel: Panel
) -> dict[str, Floats]:
    """How all regions move, and how those with the same parent differ from that.

    For a region that goes its own way, its own growth stands in, and it is not drawn back to the others.
    """
    names = ("slope", "slope_6", "turn_2", "turn_4", "tilt_4")
    shared = {name: typical(own[name], voice) for name in names if name in own}
    # With few cases in all, one block's growth is mostly noise, and the smoothed growth stands in.
    noise = mean_of_regions(voice * 2 / (mean + 1), voice) / voice.sum(axis=0)
    trust = 0.03 / (0.03 + noise)
    growth = trust * typical(logs - earlier(logs), voice) + (1 - trust) * shared["slope"] / 2
    shared |= {f"growth_{back + 1}": earlier(growth, back) for back in range(3)}
    shared["case_slope"] = typical(own["slope"], voice * (np.expm1(logs) + 1))
    alone = _independence(own["slope"] - shared["slope"] * size, own["noise"])
    features = {
        f"all_{name}": (1 - alone) * values * size + alone * own[name.removeprefix("case_")]
        for name, values in shared.items()
    }
    features |= {name: (1 - alone) * own[name] for name in ("lead", "relative_rate") if name in own}
    parents, groups = np.unique([region.parent or "" for region in panel.regions], return_inverse=True)
    if len(parents) > 2:
        features["siblings_slope"] = mean_of_group(own["slope"] - shared["slope"], voice, groups) * size
    return features


def _independence(gap: Floats, log_noise: Floats) -> Floats:
    """From 0 to 1: how large, steady and clear of noise the gap to the others' growth has been."""
    lasting = fading_mean(gap, 0.7) ** 2
    steadiness = lasting / (fading_mean(gap**2, 0.7) + 1e-9)
    alone: Floats = steadiness * lasting**2 / (lasting**2 + (APART**2 + np.exp(log_noise)) ** 2)
    return alone
