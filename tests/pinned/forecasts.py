"""Every forecaster's numbers on small inputs. After a change that is meant: python -m tests.pinned.forecasts"""

from datetime import date

import numpy as np

from models.answers.summary import summarise
from models.forecasting.registry import FORECASTERS
from models.regions import Region
from tests.pinned import pins
from tests.support.cases import panel_of
from tests.support.forecasts import forecast_of

LEVELS = [0.025, 0.5, 0.9]
REGIONS = [Region("east", population=900_000), Region("west", population=400_000)]


def _waves(periods, length):
    """Waves of this length, with noise from a formula: numpy may change what a seed draws."""
    time, row = np.arange(periods), np.arange(len(REGIONS))[:, None]
    mean = 300 / (1 + 2 * row) * np.exp(1.2 * np.sin(2 * np.pi * time / length + 0.4 * row))
    noise = ((time**2 * 37 + time * 11 + row * 53) % 101 - 50) / 29
    return np.round(mean + noise * np.sqrt(mean))


def _faulty_days():
    """A weekday pattern, a gap, a backlog and a late last day."""
    values = np.round(_waves(200, 90) * np.resize([1.2, 1.1, 1, 1, 1, 0.9, 0.8], 200))
    values[0, 60:63] = np.nan
    values[1, 150] *= 12
    values[:, -1] = np.round(values[:, -1] * 0.3)
    return values


def _with_parent(values):
    regions = [Region(region.code, population=region.population, parent="all") for region in REGIONS]
    return panel_of([*values, values.sum(axis=0)], [*regions, Region("all", population=1_300_000)])


CASES = {
    "days": (panel_of(_faulty_days(), REGIONS), {"horizon": 9}),
    "days by week": (_with_parent(_waves(170, 80)), {"step": "week", "horizon": 3, "consistent": True}),
    "days by month": (panel_of(_waves(130, 100), REGIONS, counts="level"), {"step": "month", "horizon": 2}),
    "one week of days": (panel_of(_waves(8, 90), REGIONS), {"step": "week", "horizon": 2}),
    "weeks": (panel_of(_waves(125, 52), REGIONS, "week"), {"horizon": 4}),
    "weekly rates": (panel_of(_waves(70, 52) / 1234, REGIONS, "week"), {"horizon": 2}),
    "months": (panel_of(_waves(52, 12), REGIONS, "month", date(2019, 1, 31)), {"horizon": 3}),
}


def result_of(case, model):
    panel, request = CASES[case]
    forecast = forecast_of(panel, model=model, quantiles=LEVELS, **request)
    summaries = summarise(forecast.quantiles, forecast.task)
    return {
        "regions": [region.code for region in forecast.quantiles.regions],
        "quantiles": forecast.quantiles.asked.tolist(),
        "expected": [summary.expected.value for summary in summaries],
        "reasons": [reason.code for reason in forecast.reasons],
        "warnings": [warning.code for warning in forecast.warnings],
    }


if __name__ == "__main__":
    pins.save("forecasts", {f"{case}, {m}": result_of(case, m) for case in CASES for m in FORECASTERS})
