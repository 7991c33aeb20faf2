"""Equal bins, and the quantiles of a row of them."""

import math
from dataclasses import dataclass

import numpy as np

from models.types import Floats, Ints


@dataclass(frozen=True)
class Bins:
    """The lower edge is included, and the end bins take what is beyond."""

    low: float
    high: float
    count: int

    @classmethod
    def around_zero(cls, reach: float, count: int) -> "Bins":
        return cls(-reach, reach, count)

    @classmethod
    def between(cls, edges: Floats) -> "Bins":
        return cls(float(edges[0]), float(edges[-1]), len(edges) - 1)

    @property
    def width(self) -> float:
        return (self.high - self.low) / self.count

    @property
    def edges(self) -> Floats:
        return np.linspace(self.low, self.high, self.count + 1)

    @property
    def centres(self) -> Floats:
        return self.edges[:-1] + self.width / 2

    def of(self, values: Floats | float) -> Ints:
        # The nudge keeps a value on an edge, such as v = 0.3, out of the bin below it.
        position = (np.asarray(values) - self.low) / self.width + 1e-12
        bins: Ints = np.clip(position, 0, self.count - 1).astype(np.int64)
        return bins

    def quantiles(self, weights: Floats, levels: Floats) -> Floats:
        """Rows x levels, with each bin's weight spread evenly over it. NaN for an empty row."""
        sums = np.cumsum(weights, axis=1)
        wanted = levels * sums[:, -1:]
        inside = np.stack([(sums < column[:, None]).sum(axis=1) for column in wanted.T], axis=1)
        inside = np.minimum(inside, self.count - 1)
        held = np.take_along_axis(weights, inside, axis=1)
        excess = np.take_along_axis(sums, inside, axis=1) - wanted
        share = np.divide(excess, held, out=np.full(held.shape, np.nan), where=held > 0)
        quantiles: Floats = self.low + (inside + 1 - share) * self.width
        return quantiles


def growth_factors(rates: Floats, days: float) -> Floats:
    """G = exp(rate x days), kept finite at the longest horizons."""
    return np.exp(np.minimum(rates * days, 50))


def nullable(values: Floats) -> list[float | None]:
    """For JSON, which has neither NaN nor infinity."""
    return [value if math.isfinite(value) else None for value in values.tolist()]
