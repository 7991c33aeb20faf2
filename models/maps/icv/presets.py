"""The paper's three countries. It prints no states, so those are 7-day means of Johns Hopkins CSSE data."""

from datetime import date
from typing import NamedTuple

from models.maps.contract import Preset

FIRST_DAY, LAST_DAY = date(2020, 3, 6), date(2021, 1, 21)
FIRST_WAVE_DAYS = 120  # as in the paper


class Country(NamedTuple):
    name: str
    population: float
    values: list[float]  # of beta
    breakpoints: list[int]
    first_people: tuple[float, float]  # I and C on the first day
    last_shares: tuple[float, float]  # I and C on the last day
    projection_rate: float
    fatality_ratio: float


# fmt: off
COUNTRIES = (
    Country("Germany", 83.03e6, [0.57, 0.15, 0.286, 0.22, 0.2], [28, 143, 260, 294],
            (601, 618), (0.0029907, 0.0251423), 0.227, 0.0186),
    Country("Italy", 60.36e6, [0.53, 0.25, 0.16, 0.257, 0.325, 0.22], [16, 45, 140, 221, 260],
            (4516, 5216), (0.00857443, 0.0402275), 0.23, 0.0395),
    Country("Brazil", 211e6, [0.5, 0.3, 0.225, 0.2, 0.25], [60, 95, 153, 247],
            (11.6, 11.6), (0.00377978, 0.0412291), 0.224, 0.0268),
)
# fmt: on


def _history_preset(country: Country, days: int, summary: str) -> Preset:
    points = [point for point in country.breakpoints if point < days]
    rate = {"values": country.values[: len(points) + 1], "breakpoints": points}
    infected, cumulative = (people / country.population for people in country.first_people)
    parameters = {"transmission_rate": rate, "fatality_ratio": country.fatality_ratio}
    initial = {"infected": infected, "cumulative": cumulative}
    return Preset(summary, parameters, initial, days, country.population, FIRST_DAY)


def _country_presets(country: Country) -> dict[str, Preset]:
    name, slug = country.name, country.name.lower()
    return {
        slug: _history_preset(
            country, (LAST_DAY - FIRST_DAY).days, f"{name}, 6 March 2020 to 21 January 2021."
        ),
        f"{slug}-first-wave": _history_preset(country, FIRST_WAVE_DAYS, f"{name}, the first 120 days."),
        f"{slug}-projection": Preset(
            f"{name} from 21 January 2021, at the mean rate of the 90 days before.",
            {"transmission_rate": country.projection_rate, "fatality_ratio": country.fatality_ratio},
            dict(zip(("infected", "cumulative"), country.last_shares, strict=True)),
            500,
            country.population,
            LAST_DAY,
        ),
    }


PRESETS = {name: preset for country in COUNTRIES for name, preset in _country_presets(country).items()} | {
    "two-waves": Preset(
        "A second wave when transmission rises on day 200.",
        {"transmission_rate": {"values": [0.3, 0.7], "breakpoints": [200]}},
        steps=400,
    )
}
