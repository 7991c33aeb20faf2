"""How a series resembles itself some periods later."""

import numpy as np
from pydantic import BaseModel, Field

from models.calendars import Cadence
from models.forecasting.methods.permissiveness.bins import nullable
from models.types import Floats

DEFAULT_LAGS: dict[Cadence, int] = {"day": 28, "week": 60, "month": 26}
CLEAR = 3.0  # standard errors that a peak must pass to be called a cycle
NEAR_BEST = 0.75  # a multiple of the cycle may beat it by chance, but not by much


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
    changes = np.diff(np.log1p(np.where(series >= 0, series, np.nan)))
    of_changes = _correlations(changes, lags)
    return Autocorrelation(
        of_values=nullable(_correlations(series, lags)),
        of_changes=nullable(of_changes),
        cycle=_cycle(np.nan_to_num(of_changes), int(np.isfinite(changes).sum())),
    )


def _correlations(series: Floats, lags: int) -> Floats:
    """The usual estimate, over the pairs in which neither value is missing."""
    known, correlations = np.isfinite(series), np.full(lags + 1, np.nan)
    if not known.any() or np.allclose(series[known], series[known][0], rtol=1e-12, atol=1e-12):
        return correlations
    centred = np.where(known, series - series[known].mean(), 0)
    for lag in range(min(lags + 1, len(series))):
        if (known[lag:] & known[: len(series) - lag]).any():
            correlations[lag] = centred[lag:] @ centred[: len(series) - lag] / (centred @ centred)
    return correlations


def _cycle(correlations: Floats, count: int) -> int | None:
    # Differencing noise gives -0.5 at lag 1, which widens the standard error at the later lags.
    least = max(CLEAR * np.sqrt(1.5 / max(count, 1)), NEAR_BEST * correlations[2:].max(initial=0))
    padded = np.append(correlations, -1)
    lags = range(2, len(correlations))
    return next((lag for lag in lags if padded[lag] >= max(least, padded[lag - 1], padded[lag + 1])), None)
