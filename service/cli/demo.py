"""A simulated epidemic, so that a newcomer has something to forecast."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from models.errors import CasecastError
from models.regions import Region
from models.types import Floats

ID = "demo"
NAME = "Demo (simulated data)"
DESCRIPTION = (
    "Simulated: waves of an invented disease in an invented country, with fewer reports at weekends."
)

DAYS = 600
_WEEKDAYS = np.array([1.22, 1.16, 1.1, 1.06, 1.0, 0.78, 0.68])
_PROVINCES = {
    "north": {"Alder": 820_000, "Birch": 310_000, "Cedar": 1_450_000, "Dogwood": 95_000},
    "centre": {"Elm": 3_600_000, "Fir": 640_000, "Hazel": 1_100_000, "Juniper": 220_000},
    "south": {"Larch": 2_050_000, "Maple": 480_000, "Oak": 930_000, "Rowan": 38_000},
}

EXAMPLE_END = date(2024, 3, 17)
EXAMPLE_START = EXAMPLE_END - timedelta(DAYS - 1)
_PERCENT_REPORTED = (30, 60, 85, 95)  # of the last day's cases, of those of the day before, and so on
_MISTYPED, _CORRECTED_ON = ("Birch", date(2024, 2, 20)), date(2024, 3, 6)


def regions() -> list[Region]:
    found = [Region("country", "Whole country", sum(sum(p.values()) for p in _PROVINCES.values()))]
    for province, districts in _PROVINCES.items():
        found.append(Region(province, province.title(), sum(districts.values()), "country"))
        found += [Region(name.lower(), name, population, province) for name, population in districts.items()]
    return found


def case_file(last: date) -> bytes:
    """Daily cases of each district up to `last`, as a long CSV. Their parents are forecast as sums."""
    lines = [f"{day},{name.lower()},{count}" for _, name, day, count in _cases(last)]
    return "\n".join(["date,region,cases", *lines]).encode()


def example_file(until: date) -> bytes:
    """The same epidemic on fixed dates, as an agency would have published it on the morning after `until`.

    The last days are incomplete, and one count is mistyped until it is corrected. So a later file revises it.
    """
    if not EXAMPLE_START <= until <= EXAMPLE_END:
        detail = f"The example runs from {EXAMPLE_START} to {EXAMPLE_END}. Choose a day in that range."
        raise CasecastError("invalid_request", detail)
    lines = ["date,country,province,district,population,cases"]
    for province, name, day, count in _cases(EXAMPLE_END):
        age = (until - day).days
        if age < 0:
            continue
        if age < len(_PERCENT_REPORTED):
            count = count * _PERCENT_REPORTED[age] // 100
        if (name, day) == _MISTYPED and until < _CORRECTED_ON:
            count *= 10
        lines.append(f"{day},Arboria,{province.title()},{name},{_PROVINCES[province][name]},{count}")
    return "\n".join([*lines, ""]).encode()


def _cases(last: date) -> Iterator[tuple[str, str, date, int]]:
    """Each district's province and name, with each day and its count."""
    random = np.random.default_rng(7)
    days = [last - timedelta(back) for back in reversed(range(DAYS))]
    weekdays = _WEEKDAYS[[day.weekday() for day in days]]
    for delay, (province, districts) in zip((-24, 0, 26), _PROVINCES.items(), strict=True):
        for name, population in districts.items():
            mean = population * _incidence(delay + random.normal(0, 6), random) * weekdays
            cases = random.negative_binomial(120, 120 / (120 + mean))
            for day, count in zip(days, cases, strict=True):
                yield province, name, day, int(count)


def _incidence(delay: float, random: np.random.Generator) -> Floats:
    """Per head and day: waves on a low background, the last of them still under way."""
    time = np.arange(DAYS) - delay
    peaks = ((70, 2.2, 20), (205, 3.6, 24), (345, 1.7, 21), (470, 2.8, 19), (DAYS + 8, 3.2, 23))
    waves = sum(
        height * random.lognormal(0, 0.25) / np.cosh((time - day) / width) ** 2
        for day, height, width in peaks
    )
    drift = np.convolve(random.normal(0, 0.02, DAYS + 29), np.ones(30), "valid")
    incidence: Floats = 1e-4 * (0.12 + waves) * np.exp(drift)
    return incidence
