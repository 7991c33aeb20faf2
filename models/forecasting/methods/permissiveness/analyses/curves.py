"""The controller's whole run: v(t), growth(t), S, I, R and the tracking error."""

from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from models.forecasting.methods.permissiveness.controller import SirState
from models.forecasting.methods.permissiveness.variant import Variant
from models.nulls import to_nullable
from models.panel import Panel
from models.types import Floats

RATES = ("permissiveness", "growth", "error")  # These are averaged over regions, where the others are summed.
ROWS_AT_ONCE = 500  # This bounds the memory that a parent of thousands takes.


class ControllerCurves(BaseModel):
    """One value for each period of the data, up to the origin."""

    dates: list[date]
    mean7: list[float | None] = Field(description="D: the daily mean that the controller follows.")
    permissiveness: list[float | None] = Field(
        description="v, from 0 (no transmission) to 1 (the full rate)."
    )
    growth: list[float | None] = Field(description="Per day. Null until it is defined.")
    susceptible: list[float | None] = Field(description="S. Null without a population.")
    infected: list[float | None] = Field(description="I, which is steered along D.")
    removed: list[float | None] = Field(description="R.")
    error: list[float | None] = Field(description="e, on the scale that the parameter `error` names.")
    tracking_error: float = Field(description="The mean of |D - I| / max(D, I, 1).")


def compute_curves(panel: Panel, variant: Variant, case_value: float = 1.0) -> ControllerCurves:
    """The curves of the panel's regions together. Each runs alone; counts are then summed, and rates averaged.

    The panel is in cases, and `case_value` is the factor from those to the unit of the curves.
    """
    regions, sums = len(panel.regions), dict[str, Floats]()
    for first in range(0, regions, ROWS_AT_ONCE):
        part = panel.take(range(first, min(first + ROWS_AT_ONCE, regions)))
        for name, values in _trace_regions(part, variant).items():
            sums[name] = sums.get(name, 0) + values.sum(axis=0) / (regions if name in RATES else 1)
    error = float(tracking_errors(sums["mean7"], sums["infected"]).mean())
    unitless = set(RATES) - ({"error"} if variant.parameters.error == "absolute" else set())
    sums = {name: values * (1 if name in unitless else case_value) for name, values in sums.items()}
    return ControllerCurves(
        dates=panel.dates, tracking_error=error, **{name: to_nullable(sums[name]) for name in sums}
    )


def tracking_errors(means: Floats, infected: Floats) -> Floats:
    """|D - I| / max(D, I, 1): how far the model is from the cases, from 0 to 1."""
    errors: Floats = np.abs(means - infected) / np.maximum(np.maximum(means, infected), 1)
    return errors


def _trace_regions(panel: Panel, variant: Variant) -> dict[str, Floats]:
    """Each curve as regions x periods."""
    model = np.array(list(variant.run_controller(panel))).transpose(1, 2, 0)
    return {
        "mean7": variant.compute_daily_means(panel),
        "growth": variant.compute_growth(panel),
        **dict(zip(SirState._fields, model, strict=True)),
    }
