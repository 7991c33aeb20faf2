"""Arrays as JSON holds them."""

import math

import numpy as np
from numpy.typing import ArrayLike


def to_nullable(values: ArrayLike) -> list[float | None]:
    """The values as a list with None for NaN and infinity, neither of which JSON has."""
    return [value if math.isfinite(value) else None for value in np.asarray(values, dtype=float).tolist()]
