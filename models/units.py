"""How values that are not counts are put on the scale of counts, on which the models work."""

import numpy as np

from models.panel import Panel

UNIT_PERIODS = 400  # A panel is judged from its latest periods, which bounds the time that it takes.
# A typical rate is treated as this many cases, so that its counting noise is small. Set by judgement.
TYPICAL_COUNT = 300


def holds_rates(panel: Panel) -> bool:
    """Whether the values are rates or shares: by their stated unit, or because most are not whole."""
    if panel.unit != "count":
        return True
    values = panel.values[:, -UNIT_PERIODS:]
    positive = values[values > 0]
    return bool(positive.size and np.mean(positive == np.round(positive)) <= 0.5)


def case_value(panel: Panel) -> float:
    """The value that stands for one case: 1 for counts, and a fixed share of the mean for rates.

    Divided by it, rates become large counts, whatever their scale. Small ones would otherwise seem to be all
    counting noise.
    """
    values = panel.values[:, -UNIT_PERIODS:]
    positive = values[values > 0]
    if not positive.size or not holds_rates(panel):
        return 1.0
    return max(float(positive.mean()) / TYPICAL_COUNT, 1e-12)
