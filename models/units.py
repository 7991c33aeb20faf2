"""How values that are not counts are put on the scale of counts, on which the models work."""

from models.panel import UNIT_PERIODS, Panel

# A typical rate is treated as this many cases, so that its counting noise is small. Set by judgement.
TYPICAL_COUNT = 300


def holds_rates(panel: Panel) -> bool:
    """Whether the values are rates or shares: by their stated unit, or because most are not whole."""
    return panel.unit != "count" or panel.is_fractional


def case_value(panel: Panel) -> float:
    """The value that stands for one case: 1 for counts, and a fixed share of the mean for rates.

    Divided by it, rates become large counts, whatever their scale. Small ones would otherwise seem to be all
    counting noise.
    """
    if not holds_rates(panel):
        return 1.0
    values = panel.values[:, -UNIT_PERIODS:]
    positive = values[values > 0]
    return max(float(positive.mean()) / TYPICAL_COUNT, 1e-12) if positive.size else 1.0
