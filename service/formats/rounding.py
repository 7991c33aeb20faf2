"""Rounded quantiles, for systems that want whole counts."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from models.forecasting.scale import Scale
from models.panel import Panel
from models.types import Floats

_VALUES_AT_ONCE = 10_000
_LEAST_PLAIN = 1e-4  # Python writes a smaller number with an exponent.


def usual_decimals(scale: Scale, load: Callable[[], Panel]) -> int | None:
    """Hubs and DHIS2 want whole counts, but a rate must keep its digits. The data is loaded only if need be."""
    return None if scale.holds_rates or (load().values % 1 > 0).any() else 0


def rounded_rows(
    names: list[str], values: Floats, decimals: int | None
) -> Iterator[list[tuple[str, Sequence[float | str | None]]]]:
    """Each region's name and its steps x levels as one list, some regions at a time.

    With no `decimals` nothing is rounded. A value that is not known is None, and gets no row.
    """
    size = max(_VALUES_AT_ONCE // (values.shape[1] * values.shape[2]), 1)
    for top in range(0, len(names), size):
        some = values[top : top + size]
        rows = _round(some.reshape(len(some), -1), decimals)
        yield list(zip(names[top : top + size], rows, strict=True))


def _round(values: Floats, decimals: int | None) -> list[list[float | str | None]]:
    unknown = np.isnan(values)
    values = np.where(unknown, 0, values)
    if decimals is not None:
        # Rounding beyond a float's precision would only add noise to its last digit.
        values = np.where(np.spacing(values) * 10 ** (decimals + 1) < 1, np.round(values, decimals), values)
    rows: list[list[float | str | None]] = (values.astype(np.int64) if decimals == 0 else values).tolist()
    # A system that checks numbers against a pattern may refuse an exponent.
    for row, column in np.argwhere((values > 0) & (values < _LEAST_PLAIN)).tolist():
        rows[row][column] = np.format_float_positional(values[row, column])
    for row, column in np.argwhere(unknown).tolist():
        rows[row][column] = None
    return rows
