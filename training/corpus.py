"""Past epidemics: reading them, and making many panels of each.

The corpus has 79 panels with 2.6 million values, all from before 2020: influenza, RSV, dengue, measles and some
thirty other diseases. Only two are daily. The shipped weights learnt from the 71 that are not in KEPT_ASIDE. Their
regions are sampled and merged, counts are thinned, and years are rescaled, shifted and overlaid, so that no season
is learnt by heart. They were published by:

- United States: CDC (ILINet, WHO/NREVSS, FluSurv-NET, the Dengue Forecasting Project); Project Tycho, in part
  through IDOBE.
- Canada: Public Health Agency of Canada (RVDSS).
- Europe: Robert Koch-Institut (SurvStat, AGI, ICOSARI); Istituto Superiore di Sanità (InfluNet); the
  Registrar General and OPCS, through Grenfell, Lau and others; Rozemberczki and others.
- Asia: NIID and JIHS of Japan (IDWR); the Ministry of Health of Singapore; the Epidemiology Unit of Sri
  Lanka; the Department of Health of the Philippines.
- Latin America and the Caribbean: InfoDengue and Mosqlimate; PAHO; the MSPP of Haiti, through haitipkg.
- Africa: Malawi's National Malaria Control Programme; Fang and others (2016), through the R package
  outbreaks.
- Several: OpenDengue 1.3; WHO's SARS reports; the R package epimdr2; dengue data on Kaggle from
  davidrestrepo, raomuhammadsaeedali, taweilo and a Peruvian line list; lucymli's copy of Yemen's cholera
  reports.

None of it is part of casecast, and most of it states no terms. CASECAST_REFERENCE_DIR names a folder with
corpus/index.csv (folder, name, disease, cadence, unit) and, for each panel, corpus/before-2020/NAME.csv.gz (region,
date, value). A panel that runs past 2019 is refused.
"""

import csv
import gzip
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import cast

import numpy as np
from numpy.random import Generator

from models.calendars import MEAN_DAYS, Cadence, Calendar
from models.network import Evidence
from models.types import Floats
from training.panels import draw_region_count, sum_periods, to_evidence
from training.simulator.draws import log_uniform, sometimes, wander

FIRST_UNSEEN_DAY = date(2020, 1, 1)  # Every contest lies after this, so no later value may be learnt from.
# These panels are never trained on. They check the network, and compare the ensemble's members.
KEPT_ASIDE = (
    "ca_rsv",
    "de_sari",
    "ht_cholera",
    "hu_chickenpox",
    "it_ili",
    "jp_hand_foot_mouth",
    "lk_dengue",
    "th_dengue",
)
# A panel's chance grows as this power of its values. English measles alone would otherwise be a third.
SIZE_POWER = 0.25
RESPIRATORY = ("influenza", "ILI", "RSV", "ARI", "metapneumovirus", "coronavirus")
RESPIRATORY_WEIGHT = 3  # They are what health departments most often forecast.


@dataclass(frozen=True)
class PastEpidemic:
    name: str
    disease: str
    values: Floats  # Regions x periods, with NaN for missing.
    calendar: Calendar
    is_rate: bool

    @property
    def is_respiratory(self) -> bool:
        return any(word in self.disease for word in RESPIRATORY)

    @property
    def weight(self) -> float:
        """Its chance of being drawn, against the others'."""
        return float(
            np.isfinite(self.values).sum() ** SIZE_POWER * (RESPIRATORY_WEIGHT if self.is_respiratory else 1)
        )


def read_corpus(folder: Path) -> list[PastEpidemic]:
    """The panels that `index.csv` lists under before-2020."""
    with (folder / "index.csv").open(encoding="utf-8", newline="") as file:
        entries = [entry for entry in csv.DictReader(file) if entry["folder"] == "before-2020"]
    return [_read_panel(folder / "before-2020" / f"{entry['name']}.csv.gz", entry) for entry in entries]


def _read_panel(path: Path, entry: dict[str, str]) -> PastEpidemic:
    with gzip.open(path, "rt", encoding="utf-8", newline="") as file:
        regions, days, numbers = zip(*list(csv.reader(file))[1:], strict=True)
    dates = {text: date.fromisoformat(text) for text in set(days)}
    if max(dates.values()) >= FIRST_UNSEEN_DAY:
        raise ValueError(f"{path.name} runs past 2019. Cut it there, or move it out of before-2020.")
    calendar = Calendar(cast(Cadence, entry["cadence"]), min(dates.values()))
    columns = {text: calendar.index(day) for text, day in dates.items()}
    rows = np.unique(regions, return_inverse=True)[1]
    values = np.full((rows.max() + 1, max(columns.values()) + 1), np.nan)
    values[rows, [columns[text] for text in days]] = np.array(numbers, dtype=float)
    values[values < 0] = np.nan
    return PastEpidemic(entry["name"], entry["disease"], values, calendar, entry["unit"] != "count")


def vary(random: Generator, epidemic: PastEpidemic) -> Evidence:
    """Some of the regions, perhaps merged, thinned, summed to months or moved to another time of year."""
    values, cadence = epidemic.values[random.permutation(len(epidemic.values))], epidemic.calendar.cadence
    last = epidemic.calendar.end(values.shape[1] - 1).toordinal()
    if not epidemic.is_rate and len(values) >= 20 and random.random() < 0.3:
        size = int(random.integers(2, len(values) // 6 + 1))
        values = values[: len(values) // size * size].reshape(-1, size, values.shape[1]).sum(axis=1)
    values = values[: draw_region_count(random)].copy()
    if cadence == "month":
        ends = np.array([epidemic.calendar.end(index).toordinal() for index in range(-1, values.shape[1])])
        values *= MEAN_DAYS["month"] / np.diff(ends)
    if random.random() < 0.25:
        values = _overlay_years(random, values, cadence)
    if cadence == "week" and values.shape[1] > 200 and random.random() < 0.18:
        # Longer periods are months, or are passed off as weeks, which gives quicker waves that keep no season.
        is_month = random.random() < 1 / 3
        weeks = MEAN_DAYS["month"] / 7 if is_month else random.uniform(1.1, 2)
        last -= round(values.shape[1] % weeks * 7)
        values, cadence = sum_periods(values, weeks), "month" if is_month else "week"
    factors = _draw_factors(random, values.shape, cadence)
    values = values * factors if epidemic.is_rate else _rescale_counts(random, values, factors)
    if random.random() < 0.2:
        last += int(random.integers(365))
    pooled = np.ones(len(values), dtype=bool)
    if not epidemic.is_rate and len(values) > 3 and random.random() < 0.25:
        values[0], pooled[0] = values[1:].sum(axis=0), False
    is_rate = epidemic.is_rate or random.random() < 0.08
    return to_evidence(
        values, cadence, last, _invent_populations(random, values, cadence), pooled, is_rate=is_rate
    )


def _overlay_years(random: Generator, values: Floats, cadence: Cadence) -> Floats:
    """Adds an earlier year to each year, some weeks out of step, as when two strains circulate.

    The corpus holds only some dozens of influenza seasons, which a network would otherwise learn by heart.
    """
    year = 365.25 / MEAN_DAYS[cadence]
    if values.shape[1] < 4 * year:
        return values
    lag = round(year * (random.integers(1, min(values.shape[1] / year / 2, 8)) + random.normal(0, 0.1)))
    return np.asarray(values[:, lag:] + log_uniform(random, 0.3, 3) * values[:, :-lag])


def _draw_factors(random: Generator, shape: tuple[int, ...], cadence: Cadence) -> Floats:
    """Drifting shares of the cases that are found.

    The corpus is of settled diseases under steady surveillance, in which a record is seldom broken by much. A
    network that learnt only from that would be too sure that each rise ends where the last one did.
    """
    per_week, own = 7 / MEAN_DAYS[cadence], random.uniform(0.2, 0.7)
    memory, smoothing = float(log_uniform(random, 10, 80)) * per_week, random.uniform(2, 8) * per_week
    drift = wander(random, shape[1:], memory, smoothing) + own * wander(random, shape, memory, smoothing)
    logs = sometimes(random, 0.6) * random.uniform(0.1, 0.9) * np.clip(drift, -3, 3)
    return np.exp(logs + sometimes(random, 0.3) * random.uniform(-3.5, 0))


def _rescale_counts(random: Generator, counts: Floats, factors: Floats) -> Floats:
    """Drops or adds cases at random, so that the counts stay whole and keep the noise of counting."""
    whole = np.nan_to_num(counts).round().astype(int)
    rescaled = random.binomial(whole, np.minimum(factors, 1)) + random.poisson(
        whole * np.maximum(factors - 1, 0)
    )
    return np.where(np.isnan(counts), np.nan, rescaled)


def _invent_populations(random: Generator, values: Floats, cadence: Cadence) -> Floats:
    """The corpus has none. Over many years a region's mean count says roughly what its population would."""
    if values.shape[1] * MEAN_DAYS[cadence] < 6 * 365 or random.random() < 0.5:
        return np.full(len(values), np.nan)
    means = np.nansum(values, axis=1) / (np.isfinite(values).sum(axis=1) + 1e-9)
    return np.asarray((means + 1e-3) * np.exp(random.normal(0, random.uniform(0.3, 0.9), len(values))))
