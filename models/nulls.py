"""Arrays as JSON holds them."""

import math

from models.types import Floats


def to_nullable(values: Floats) -> list[float | None]:
    """The values as a list with None for NaN and infinity, neither of which JSON has."""
    return [value if math.isfinite(value) else None for value in values.tolist()]
