"""Forecast rows as JSON. Written as text, since a page holds tens of thousands of them."""

import json
from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from itertools import compress
from operator import add

import numpy as np
from pydantic_core import to_json

from models.calendars import Cadence, steps_after, steps_up_to
from models.forecasting.result import Quantiles


def forecast_page(parts: Iterable[Quantiles], cursor: str | None) -> str:
    items = ",".join(rows for quantiles in parts for rows in _rows_by_region(quantiles.with_nowcast))
    return f'{{"items":[{items}],"next":{json.dumps(cursor)}}}'


def _rows_by_region(quantiles: Quantiles) -> Iterator[str]:
    settings = quantiles.settings
    places = _name_places(settings.origin, settings.step, quantiles.horizons, tuple(settings.quantiles))
    for region, values in zip(quantiles.regions, quantiles.asked, strict=True):
        head = f'{{"model":"{settings.model}","region":{json.dumps(region.code)}'
        # Pydantic writes numbers several times as fast as Python does.
        numbers = to_json(values.ravel().tolist()).decode()[1:-1].split(",")
        rows: Iterable[str] = map(add, places, numbers)
        if quantiles.past:
            rows = compress(rows, ~np.isnan(values.ravel()))
        yield head + f"}},{head}".join(rows) + "}"


@lru_cache(maxsize=16)
def _name_places(origin: date, step: Cadence, horizons: range, levels: tuple[float, ...]) -> list[str]:
    """The text between the region and the value of each row, which is the same for every region."""
    steps = steps_up_to(origin, step, 1 - horizons[0]) + steps_after(origin, step, horizons[-1])
    return [
        f',"origin":"{origin}","horizon":{number},"period_start":"{first}","period_end":"{last}"'
        f',"quantile":{level},"value":'
        for number, (first, last) in zip(horizons, steps, strict=True)
        for level in levels
    ]
