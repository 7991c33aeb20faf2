"""One horizon of a stored P-array, with its probabilities."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from models.calendars import Cadence, steps_after
from models.forecasting.contract import PArray
from models.forecasting.methods.permissiveness.bins import Bins, growth_factors
from models.forecasting.methods.permissiveness.parameters import PublishedParameters, Variant
from models.forecasting.methods.permissiveness.pooled.smoothing import probabilities
from models.types import Floats, Ints


@dataclass(frozen=True)
class Layer:
    days: int
    counts: Ints  # [growth bin][permissiveness bin][outcome bin]
    probabilities: Floats  # each row sums to 1, or to 0 in a state that the published variant has not seen
    outcome_edges: Floats
    factors: Floats  # G


def layer_for(
    p_array: PArray, parameters: Variant, cadence: Cadence, origin: date, step: Cadence, horizon: int
) -> Layer:
    """The layer behind a step of the forecast: on daily data, the first that reaches the step's last day."""
    index = horizon - 1
    if cadence == "day":
        index = int(np.searchsorted(p_array.days, (steps_after(origin, step, horizon)[-1][1] - origin).days))
    counts, edges, days = (
        p_array.counts[index].astype(np.int64),
        p_array.outcome_edges[index],
        p_array.days[index],
    )
    if isinstance(parameters, PublishedParameters):
        chances = counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)
    else:
        chances = probabilities(counts.astype(float), parameters.neighbour_transitions)
    return Layer(days, counts, chances, edges, growth_factors(Bins.between(edges).centres, days))
