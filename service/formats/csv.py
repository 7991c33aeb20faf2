"""Forecast rows as CSV, and text that a spreadsheet cannot take for a formula."""

import re
from collections.abc import Iterable, Iterator

from models.forecasting.result import Quantiles

HEADER = "model,region,origin,horizon,period_start,period_end,quantile,value\n"

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
_REGIONS_AT_ONCE = 25


def text_cell(text: str) -> str:
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    # Semicolons and tabs too: they part the cells where Excel is set to another region.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def forecast_file(parts: Iterable[Quantiles]) -> Iterator[str]:
    yield HEADER
    for quantiles in parts:
        yield from forecast_lines(quantiles)


def forecast_lines(quantiles: Quantiles) -> Iterator[str]:
    """The rows under `HEADER`, many lines at a time."""
    settings, asked = quantiles.settings, quantiles.asked
    tails = [
        f",{settings.origin},{horizon},{first},{last},{level},"
        for horizon, (first, last) in enumerate(quantiles.steps, 1)
        for level in settings.quantiles
    ]
    for top in range(0, len(asked), _REGIONS_AT_ONCE):
        some = slice(top, top + _REGIONS_AT_ONCE)
        heads = [f"{settings.model},{text_cell(region.code)}" for region in quantiles.regions[some]]
        yield "".join(
            f"{head}{tail}{value}\n"
            for head, values in zip(heads, asked[some].reshape(len(heads), -1).tolist(), strict=True)
            for tail, value in zip(tails, values, strict=True)
        )
