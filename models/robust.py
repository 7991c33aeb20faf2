"""Summaries that one odd value does not move."""

import numpy as np

from models.types import Floats

MAD_TO_SD = 1.4826  # A normal standard deviation is this many median absolute deviations.


def sorted_median(values: Floats) -> Floats:
    """The median along axis 1, which is kept. On a short axis, sorting is several times quicker than np.median."""
    ordered, count = np.sort(values, axis=1), values.shape[1]
    return (ordered[:, [(count - 1) // 2]] + ordered[:, [count // 2]]) / 2
