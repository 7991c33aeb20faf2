"""Samples for every row that CHAP asks for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from models.errors import Notice
from models.forecasting.request import MAX_HORIZON, ForecastRequest, forecaster_named, resolve
from models.forecasting.run import run_forecast
from models.forecasting.sampling import draw_paths
from models.history import History
from models.panel import Panel
from models.types import Floats
from models.validation import checked
from service.chap.frames import CASES, LOCATION, PERIOD, Rows, column, read_history, read_rows, refuse
from service.chap.schemas import ChapFrame, ChapOptions

MAX_VALUES = 5_000_000  # Locations x periods ahead x samples.
DECIMALS = 3


class Configured(ChapOptions):
    additional_continuous_covariates: list[str] | None = Field(None, max_length=100)

    @property
    def covariates(self) -> list[str] | None:
        """None stands for all that are sent."""
        return (self.additional_continuous_covariates or None) if self.use_covariates else []


@dataclass(frozen=True)
class Predicted:
    frame: dict[str, Any]
    warnings: list[Notice]


def read_config(data: dict[str, Any]) -> Configured:
    """CHAP sends the user's options among its own, or under `user_option_values`."""
    nested = data.get("user_option_values")
    config = checked(Configured, data | (nested if isinstance(nested, dict) else {}), "data")
    forecaster_named(config.model, "data.model")
    return config


def predict(config: Configured, historic: ChapFrame, future: ChapFrame) -> Predicted:
    """The covariates of `future` are not used: CHAP fills them with seasonal means, which the cases show already."""
    history, rows = read_history(historic, "historic", config.covariates), read_rows(future, "future")
    panel = history.load(history.latest)
    steps = _count_steps(rows, panel)
    if len({*panel.codes, *rows.locations}) * max(steps) * config.samples > MAX_VALUES:
        raise refuse(
            "future", f"would take over {MAX_VALUES:,} samples. Set fewer samples, or fewer periods."
        )
    paths, warnings = _forecast(history, panel, config, max(steps))
    if lacking := sorted(set(rows.locations) - paths.keys()):
        paths |= _borrow(paths, panel, lacking, config.seed)
        message = "With no usable cases of its own, the location got the other locations' samples, per head if known."
        warnings.append(Notice("samples_borrowed", message, tuple(lacking)))
    keys = zip(column(future, "future", PERIOD), column(future, "future", LOCATION), steps, strict=True)
    data = [
        [period, code, *paths[str(code)][step - 1].round(DECIMALS).tolist()] for period, code, step in keys
    ]
    columns = [PERIOD, LOCATION, *(f"sample_{number}" for number in range(config.samples))]
    return Predicted({"columns": columns, "data": data}, warnings)


def _count_steps(rows: Rows, panel: Panel) -> list[int]:
    """For each row, how many periods it lies after the last known cases."""
    cadence = panel.calendar.cadence
    if rows.cadence != cadence:
        raise refuse(
            "future", f"is by {rows.cadence}, but 'historic' is by {cadence}. Send one kind of period."
        )
    steps = [panel.calendar.index(end) - panel.periods + 1 for end in rows.ends]
    if min(steps) < 1 or max(steps) > MAX_HORIZON[cadence]:
        span = f"the {MAX_HORIZON[cadence]} {cadence}s after the last cases, which end on {panel.last}"
        raise refuse("future", f"runs from {min(rows.ends)} to {max(rows.ends)}. Keep it within {span}.")
    return steps


def _forecast(
    history: History, panel: Panel, config: Configured, horizon: int
) -> tuple[dict[str, Floats], list[Notice]]:
    """By location, steps x samples. Where the chosen model declines a location, the default answers."""
    paths: dict[str, Floats] = {}
    warnings: list[Notice] = []
    for model in dict.fromkeys([config.model, ChapOptions().model]):
        if len(paths) < panel.has_data.sum():
            request = ForecastRequest(model=model, horizon=horizon, seed=config.seed)
            forecast = run_forecast(history, resolve(request, CASES, history, panel.regions))
            codes = (region.code for region in forecast.quantiles.regions)
            paths = dict(zip(codes, draw_paths(forecast, config.samples), strict=True)) | paths
            warnings += [*forecast.warnings, *forecast.reasons]
    return paths, warnings


def _borrow(paths: dict[str, Floats], panel: Panel, codes: list[str], seed: int) -> dict[str, Floats]:
    """Each sample is that of another location at random, so the spread is that between locations.

    CHAP gives up at one missing row. Zeros would be a confident answer where nothing is known.
    """
    others, people = np.array(list(paths.values())), dict(zip(panel.codes, panel.populations, strict=True))
    random, samples, borrowed = np.random.default_rng(seed), np.arange(others.shape[2]), {}
    for code in codes:
        lenders = random.integers(len(others), size=len(samples))
        ratios = people.get(code, np.nan) / np.array([people[other] for other in paths])[lenders]
        borrowed[code] = others[lenders, :, samples].T * np.nan_to_num(ratios, nan=1)
    return borrowed
