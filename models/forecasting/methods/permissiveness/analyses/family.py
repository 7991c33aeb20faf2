"""A parent computed from its own series and from its children, side by side."""

from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from models.errors import CasecastError
from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness import published
from models.forecasting.methods.permissiveness.analyses.curves import RATES, Curves, curves_of, followed
from models.forecasting.methods.permissiveness.parameters import PublishedParameters, Variant
from models.forecasting.methods.permissiveness.pooled import forecast as pooled


class Figures(BaseModel):
    """Fields of the state. A figure is null if a region that it rests on lacks it."""

    mean7: float | None
    model_infected: float | None
    permissiveness: float | None
    growth: float | None
    projection: float | None
    expected_daily_cases: float | None


class Family(BaseModel):
    region: str
    children: list[str] = Field(description="Those with data up to the origin.")
    children_without_projection: list[str]
    own: Figures = Field(description="From the parent's series; without one, from the sum of its children's.")
    from_children: Figures = Field(description="Each child on its own: counts summed, rates averaged.")
    difference: Figures = Field(description="`from_children` less `own`.")
    own_curves: Curves | None
    children_curves: Curves | None


def compare_with_children(task: Task, code: str, parameters: Variant, with_curves: bool) -> Family:
    panel = followed(task, parameters)
    row = panel.row(code)
    children = np.flatnonzero(panel.parents == row).tolist()
    if not children:
        detail = f"Region {code!r} has no children with data. Give regions a parent, and forecast again."
        raise CasecastError("no_children", detail, field="code")
    states = _states(task, [row, *children], parameters)
    own, joined = _joined([states[row]]), _joined([states[child] for child in children])
    pairs = ((name, own[name], joined[name]) for name in own)
    return Family(
        region=code,
        children=[panel.codes[child] for child in children],
        children_without_projection=[panel.codes[c] for c in children if states[c]["projection"] is None],
        own=Figures(**own),
        from_children=Figures(**joined),
        difference=Figures(**{name: None if a is None or b is None else b - a for name, a, b in pairs}),
        own_curves=curves_of(panel.take([row]), parameters) if with_curves else None,
        children_curves=curves_of(panel.take(children), parameters) if with_curves else None,
    )


def _states(task: Task, rows: list[int], parameters: Variant) -> dict[int, dict[str, Any]]:
    """Computed afresh, since the forecast may have left the children out. States ignore the horizon."""
    wanted = np.isin(np.arange(len(task.wanted)), rows)
    short = replace(task, wanted=wanted, step=task.observed.calendar.cadence, horizon=1)
    if isinstance(parameters, PublishedParameters):
        return published.predict(short, parameters).states
    return pooled.predict(short, parameters).states


def _joined(states: list[dict[str, Any]]) -> dict[str, float | None]:
    columns = {name: [state[name] for state in states] for name in Figures.model_fields}
    return {
        name: None if None in values else fmean(values) if name in RATES else sum(values)
        for name, values in columns.items()
    }
