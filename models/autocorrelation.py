"""How a series resembles itself some periods later."""

import numpy as np
from pydantic import BaseModel, Field

from models.calendars import Cadence
from models.nulls import to_nullable
from models.types import Floats

DEFAULT_LAGS: dict[Cadence, int] = {"day": 28, "week": 60, "month": 26}

# These are set by judgement, to separate a cycle from chance.
LEAST_STANDARD_ERRORS = 3.0
LEAST_SHARE_OF_HIGHEST = 0.75  # A multiple of the cycle may beat it by chance, but not by much.


class Autocorrelation(BaseModel):
    """From lag 0. Null for a constant series, and at a lag with no pair of values."""

    of_values: list[float | None]
    of_changes: list[float | None] = Field(
        description="Of changes in log(value + 1), which waves do not swamp."
    )
    cycle: int | None = Field(
        description="The first clear peak of `of_changes`, in periods: 7 for a weekday pattern."
    )


def autocorrelation(series: Floats, lags: int) -> Autocorrelation:
    """The autocorrelations of a series and of its log changes, and the length of the cycle in those, if any."""
    changes = np.diff(np.log1p(np.where(series >= 0, series, np.nan)))
    of_changes = _correlate(changes, lags)
    return Autocorrelation(
        of_values=to_nullable(_correlate(series, lags)),
        of_changes=to_nullable(of_changes),
        cycle=_find_cycle(np.nan_to_num(of_changes), int(np.isfinite(changes).sum())),
    )


def _correlate(series: Floats, lags: int) -> Floats:
    """The sample autocorrelation at each lag, over the pairs in which neither value is missing."""
    known, correlations = np.isfinite(series), np.full(lags + 1, np.nan)
    if not known.any() or np.allclose(series[known], series[known][0], rtol=1e-12, atol=1e-12):
        return correlations
    centred = np.where(known, series - series[known].mean(), 0)
    for lag in range(min(lags + 1, len(series))):
        if (known[lag:] & known[: len(series) - lag]).any():
            correlations[lag] = centred[lag:] @ centred[: len(series) - lag] / (centred @ centred)
    return correlations


def _find_cycle(correlations: Floats, count: int) -> int | None:
    """The first lag from 2 on with a clear peak. `count` is the number of values behind the correlations."""
    # Differencing noise gives -0.5 at lag 1, which widens the standard error at the later lags.
    standard_error = np.sqrt(1.5 / max(count, 1))
    highest = correlations[2:].max(initial=0)
    least = max(LEAST_STANDARD_ERRORS * standard_error, LEAST_SHARE_OF_HIGHEST * highest)
    padded = np.append(correlations, -1)
    lags = range(2, len(correlations))
    return next((lag for lag in lags if padded[lag] >= max(least, padded[lag - 1], padded[lag + 1])), None)
