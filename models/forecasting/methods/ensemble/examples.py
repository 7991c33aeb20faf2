"""The table that members learn from: a row for each region, past origin and lead, over all regions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.forecasting.methods.ensemble import trend
from models.forecasting.methods.ensemble.seasons import seasonal_features
from models.forecasting.methods.ensemble.signals import Signals
from models.types import Floats, Ints

Singles = NDArray[np.float32]

LEAST_ROWS, MOST_ROWS = 40, 24_000
HALF_LIFE = 80  # blocks after which an example counts half
SIZE_POWER = 0.25  # large counts matter more: between scoring counts (1) and scoring logs (0)
FOLDS = 4
LONGEST_STRETCH = 13  # blocks in a row that share a fold


@dataclass(frozen=True)
class Rows:
    regions: Ints
    blocks: Ints
    leads: Ints
    features: Singles  # rows x features
    centre: Floats  # the trend's forecast of the log count
    scale: Floats  # and its usual error


@dataclass(frozen=True)
class Examples:
    past: Rows
    errors: Floats  # of the trend, in units of its scale: what the members learn
    weights: Floats  # with a mean of 1
    folds: Ints  # stretches of time, so that a member can be tried on origins that it has not seen
    future: Rows  # every region at the origin, by region and then lead
    names: list[str]
    zero: Floats  # where each feature's zero lies, now that the features are standardised


@dataclass(frozen=True)
class Learnt:
    """A member's quantiles of the trend's error, as rows x KNOTS."""

    future: Floats
    held_out: Floats | None = None  # for the past rows, each from a fit that left its fold out


def examples_of(signals: Signals, leads: Ints, random: np.random.Generator) -> Examples | None:
    """None when there are too few to learn from."""
    length = signals.logs.shape[1]
    regions, blocks, ahead, weights = _sample(signals, leads, random)
    if len(weights) < LEAST_ROWS:
        return None
    (past, names), future = _rows(signals, regions, blocks, ahead), future_rows(signals, leads)
    errors = np.clip((signals.logs[regions, blocks + ahead] - past.centre) / past.scale, -8, 8)
    weights = weights * past.scale
    shares = weights / weights.sum()
    mean = np.einsum("r,rf->f", shares, past.features)
    deviation = np.sqrt(np.einsum("r,rf->f", shares, (past.features - mean) ** 2)) + 0.02
    for rows in (past, future):
        rows.features[:] = np.clip((rows.features - mean) / deviation, -4, 4)
    stretch = int(np.clip(length // (2 * FOLDS), 1, LONGEST_STRETCH))
    folds = (length - 2 - blocks) // stretch % FOLDS
    return Examples(past, errors, shares * len(shares), folds, future, names, -mean / deviation)


def future_rows(signals: Signals, leads: Ints) -> Rows:
    count, length = signals.logs.shape
    regions = np.repeat(np.arange(count), len(leads))
    return _rows(signals, regions, np.full(len(regions), length - 1), np.tile(leads, count))[0]


def _sample(signals: Signals, leads: Ints, random: np.random.Generator) -> tuple[Ints, Ints, Ints, Floats]:
    """Origins with a known outcome, and their weights. Of too many, the weightier are likelier kept."""
    length = signals.logs.shape[1]
    weights = signals.usable * np.exp(SIZE_POWER * signals.level) * signals.size
    weights *= 0.5 ** (np.arange(length)[::-1] / HALF_LIFE)
    weights[:, :2] = 0
    picked = []
    for lead in leads:
        regions, blocks = np.nonzero(weights[:, :-lead] * signals.usable[:, lead:])
        weight = weights[regions, blocks]
        if len(weight) > MOST_ROWS / len(leads):
            chance = np.minimum(weight / weight.sum() * MOST_ROWS / len(leads), 1)
            kept = random.random(len(weight)) < chance
            regions, blocks, weight = regions[kept], blocks[kept], (weight / chance)[kept]
        picked.append((regions, blocks, np.full(len(blocks), lead), weight))
    regions, blocks, ahead, weight = (np.concatenate(column) for column in zip(*picked, strict=True))
    return regions, blocks, ahead, weight


def _rows(signals: Signals, regions: Ints, blocks: Ints, leads: Ints) -> tuple[Rows, list[str]]:
    features = {name: values[regions, blocks] for name, values in signals.features.items()}
    monthly = signals.year == 12
    features |= seasonal_features(signals, regions, blocks, leads) | trend.momentum_features(
        features, monthly
    )
    features["ahead"] = np.log(leads)
    table = np.stack(list(features.values()), axis=1, dtype=np.float32)
    centre = signals.level[regions, blocks] + trend.change(features, leads)
    scale = trend.scale(
        features, leads, signals.size[regions, blocks], signals.noise[regions, blocks], monthly
    )
    return Rows(regions, blocks, leads, table, centre, scale), list(features)


def weighted_quantiles(values: Floats, weights: Floats, levels: Floats) -> Floats:
    quantiles: Floats = np.quantile(values, levels, weights=weights, method="inverted_cdf")
    return quantiles
