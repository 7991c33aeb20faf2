"""From an epidemic to the counts that a health department would hold."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from models.calendars import MEAN_DAYS, Cadence
from models.holidays import days_after_christmas, days_after_easter
from models.network import Evidence
from models.types import Floats
from training.panels import draw_region_count, sum_periods, to_evidence
from training.simulator.draws import heavy_tailed, log_uniform, sometimes, wander
from training.simulator.faults import add_faults
from training.simulator.outbreaks import Curves, draw_point_source

CADENCES: dict[Cadence, float] = {"day": 0.38, "week": 0.52, "month": 0.1}
MOST_DAILY_DAYS, ONSET_DAYS = 1100, 84
STOCK_SHARE, RATE_SHARE = 0.05, 0.1
CONFIRMED_SHARE = 0.05  # These panels have no fault, and the network is told so.


def report(random: Generator, epidemic: Floats, curves: Curves, from_onset: bool = False) -> Evidence:
    """One way in which some regions of the epidemic might be reported. `from_onset` keeps only its first months."""
    cadence = _draw_cadence(random, from_onset)
    skipped = int(random.integers(7))
    if cadence == "day":
        skipped += int(random.integers(max(epidemic.shape[1] - MOST_DAILY_DAYS, 1)) * sometimes(random, 0.5))
    days = slice(skipped, skipped + MOST_DAILY_DAYS if cadence == "day" else None)
    epidemic = epidemic[random.permutation(len(epidemic))[: draw_region_count(random)], days]
    first = date(int(random.integers(1990, 2011)), 7, 1) + timedelta(skipped)

    populations = np.exp(random.normal(0, random.uniform(0.1, 1.6), len(epidemic)))
    means = _scale(random, epidemic, populations)
    if from_onset:
        means = _cut_to_onset(random, means * log_uniform(random, 1, 300))
    _add_local_outbreaks(random, means, curves)
    is_stock = random.random() < STOCK_SHARE
    if is_stock:
        means = lfilter([1], [1, -np.exp(-1 / random.uniform(5, 30))], means)
    else:
        means = _observe_holidays(random, means, first)
    means = sum_periods(means, MEAN_DAYS[cadence])
    if cadence == "day":
        means *= _draw_weekdays(random, len(means), is_stock)[:, np.arange(means.shape[1]) % 7]
    counts = _count(random, means, cadence, is_stock)
    is_confirmed = random.random() < CONFIRMED_SHARE
    counts = counts if is_confirmed else add_faults(random, counts, cadence)
    if len(counts) > 3 and random.random() < 0.25:
        counts[0], populations[0] = np.nansum(counts[1:], axis=0), populations[1:].sum()
        pooled = np.arange(len(counts)) > 0
    else:
        pooled = np.ones(len(counts), dtype=bool)
    if from_onset and cadence == "day":
        counts[:, : random.integers(7)] = np.nan
    if random.random() < 0.4:
        populations[:] = np.nan
    last = first.toordinal() + round(counts.shape[1] * MEAN_DAYS[cadence]) - 1
    is_rate = random.random() < RATE_SHARE
    evidence = to_evidence(counts, cadence, last, populations, pooled, is_rate=is_rate, is_stock=is_stock)
    return replace(evidence, confirmed=np.full(len(counts), is_confirmed))


def _draw_cadence(random: Generator, from_onset: bool) -> Cadence:
    if from_onset:
        return "day" if random.random() < 0.7 else "week"
    return list(CADENCES)[int(random.choice(len(CADENCES), p=list(CADENCES.values())))]


def _cut_to_onset(random: Generator, means: Floats) -> Floats:
    """The weeks from when the outbreak is noticed."""
    noticed = int(np.argmax(means.max(axis=0) > log_uniform(random, 0.3, 100)))
    return means[:, min(noticed, means.shape[1] - ONSET_DAYS) :][:, :ONSET_DAYS]


def _scale(random: Generator, epidemic: Floats, populations: Floats) -> Floats:
    """The expected counts per day, from a few in a season to tens of thousands. Regions find different shares."""
    busy_day = np.exp(random.normal(3, 2.4)).clip(0.03, 2e4)
    found = np.exp(random.normal(0, random.uniform(0.1, 0.9), len(epidemic)))
    busy = np.quantile(epidemic[:, ::7], 0.9) + 0.05 * epidemic[:, ::7].max() + 1e-30
    return np.asarray(epidemic * (busy_day / busy * populations * found)[:, None])


def _add_local_outbreaks(random: Generator, means: Floats, curves: Curves) -> None:
    """Real jumps in single regions, in place. At first they look just like backlogs."""
    regions, days = means.shape
    per_year = (
        sometimes(random, 0.5) * log_uniform(random, 0.02, 0.6) if means.any() else random.uniform(0.3, 1.2)
    )
    for _ in range(random.poisson(per_year * means.size / 365)):
        row, start = random.integers(regions), int(random.integers(days))
        size = means[row, start] * log_uniform(random, 1, 25) + log_uniform(random, 0.5, 60)
        spreads = random.random() < (0.7 if means[row, start] else 0.55)
        means[row] += size * (
            curves.burst(random, start, days) if spreads else draw_point_source(random, start, days)
        )


@cache
def _find_holidays(year: int) -> Floats:
    """3 x the days of ten years from 1 July: the days off at Christmas, the days between them, and Easter's."""
    days = [date(year, 7, 1) + timedelta(day) for day in range(3650)]
    christmas = np.array([days_after_christmas(day) for day in days])
    easter = np.array([days_after_easter(day) for day in days])
    marks = [
        np.isin(christmas, (-1, 0, 1, 6, 7)),
        (christmas >= -2) & (christmas <= 8),
        np.isin(easter, (-2, 0, 1)),
    ]
    return np.array(marks, dtype=float)


def _observe_holidays(random: Generator, means: Floats, first: date) -> Floats:
    """Holidays lose reports, of which a share comes in over the next days. Some follow no known calendar."""
    if random.random() < 0.3:
        return means
    regions, days = means.shape
    year = first.year - (first.month < 7)
    known = _find_holidays(year)[:, (first - date(year, 7, 1)).days :][:, :days]
    shared = (random.uniform(0, 1, 3) * sometimes(random, 0.7, (3,)) * [1, 0.7, 1]) @ known
    for _ in range(random.integers(4)):
        since = (np.arange(days) - random.integers(365)) % random.choice([354, 364, 365])
        shared += random.uniform(0.3, 1) * (since < random.choice([1, 1, 1, 2, 2, 4, 7]))
    own = sometimes(random, 0.5) * sometimes(random, 0.012, (regions, days))
    lost = means * np.minimum(
        (shared + own) * random.uniform(0.5, 0.9) * random.uniform(0.7, 1.2, (regions, 1)), 0.9
    )
    if random.random() < 0.2:  # While practices are closed, hospitals see more.
        return np.asarray(means + lost * random.uniform(0.1, 0.6))
    wait = int(random.choice([2, 4, 9]))
    delays = np.append(0, np.ones(wait) / wait)
    return np.asarray(means - lost + random.uniform(-0.3, 1.2, ()).clip(0, 1) * lfilter(delays, [1], lost))


def _draw_weekdays(random: Generator, regions: int, is_stock: bool) -> Floats:
    """Regions x 7 factors with a mean of 1."""
    strength = sometimes(random, 0.8) * random.uniform(0, 0.03 if is_stock else 1)
    weekend = np.roll([0.3, 0.1, 0, 0, 0, -0.6, -1], random.integers(7)) + random.normal(0, 0.15, 7)
    factors = np.exp(strength * (weekend + random.normal(0, random.uniform(0, 0.5), (regions, 7))))
    return np.asarray(factors / factors.mean(axis=1, keepdims=True))


def _count(random: Generator, means: Floats, cadence: Cadence, is_stock: bool) -> Floats:
    """Poisson counts, about means that carry noise of their own: brief and lasting, local and shared."""
    regions, periods = means.shape
    noise = sometimes(random, 0.85) * log_uniform(random, 0.03, 0.25) * (0.2 if is_stock else 1)
    own = noise * np.exp(random.normal(0, 0.5, (regions, 1))).clip(0, 3)
    brief = own * heavy_tailed(random, means.shape) + noise * random.uniform(0, 0.5) * heavy_tailed(
        random, (periods,)
    )
    memory = float(log_uniform(random, 3, 60)) / MEAN_DAYS[cadence]
    lasting = own * wander(random, means.shape, memory) + noise * random.uniform(0, 0.8) * wander(
        random, (periods,), memory
    )
    logs = brief * (1.7 if cadence == "day" else 1) + random.uniform(0.3, 1.3) * lasting
    means = np.clip(means * np.exp(np.clip(logs, -3, 3)), 0, 1e9)
    if is_stock:
        return np.asarray(
            np.round(means + np.sqrt(means) * wander(random, means.shape, 10 / MEAN_DAYS[cadence])).clip(0)
        )
    # Cases that come in clusters vary more than Poisson counts, however few they are.
    cluster = 1 if random.random() < 0.7 or cadence == "day" else random.uniform(0.1, 3)
    means = means if cluster == 1 else random.gamma(means / cluster + 1e-9, cluster)
    return np.asarray(random.poisson(means), dtype=float)
