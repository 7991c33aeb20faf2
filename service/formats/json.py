"""Forecast rows as JSON. Written as text, since a page holds tens of thousands of them."""

import json
from collections.abc import Iterable

from models.forecasting.result import Quantiles


def forecast_page(parts: Iterable[Quantiles], cursor: str | None) -> str:
    items = ",".join(row for quantiles in parts for row in _rows(quantiles))
    return f'{{"items":[{items}],"next":{json.dumps(cursor)}}}'


def _rows(quantiles: Quantiles) -> list[str]:
    settings = quantiles.settings
    heads = [
        f'{{"model":"{settings.model}","region":{json.dumps(region.code)},"origin":"{settings.origin}"'
        for region in quantiles.regions
    ]
    steps = [
        f',"horizon":{horizon},"period_start":"{first}","period_end":"{last}","quantile":'
        for horizon, (first, last) in enumerate(quantiles.steps, 1)
    ]
    levels = [f'{level},"value":' for level in settings.quantiles]
    return [
        f"{head}{step}{level}{value}}}"
        for head, table in zip(heads, quantiles.asked.tolist(), strict=True)
        for step, values in zip(steps, table, strict=True)
        for level, value in zip(levels, values, strict=True)
    ]
