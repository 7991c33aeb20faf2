"""A parent computed from its own series and from its children, side by side."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean

import numpy as np
from pydantic import BaseModel, Field

from models.errors import CasecastError
from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness.analyses.curves import RATES, ControllerCurves, compute_curves
from models.forecasting.methods.permissiveness.fit import State, get_controller_fit
from models.forecasting.methods.permissiveness.variant import Variant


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
    own_curves: ControllerCurves | None
    children_curves: ControllerCurves | None


def compare_with_children(task: Task, code: str, variant: Variant, with_curves: bool) -> Family:
    """The parent's figures both ways. Their difference shows what is lost by treating it as one epidemic."""
    panel, unit = variant.select_panel(task), variant.find_case_value(task)
    row = panel.row(code)
    children = np.flatnonzero(panel.parents == row).tolist()
    if not children:
        detail = f"Region {code!r} has no children with data. Give regions a parent, and forecast again."
        raise CasecastError("no_children", detail, field="code")
    states = _compute_states(task, [row, *children], variant)
    own, combined = _combine([states[row]]), _combine([states[child] for child in children])
    pairs = ((name, own[name], combined[name]) for name in own)
    return Family(
        region=code,
        children=[panel.codes[child] for child in children],
        children_without_projection=[panel.codes[c] for c in children if states[c].projection is None],
        own=Figures(**own),
        from_children=Figures(**combined),
        difference=Figures(**{name: None if a is None or b is None else b - a for name, a, b in pairs}),
        own_curves=compute_curves(panel.take([row]), variant, unit) if with_curves else None,
        children_curves=compute_curves(panel.take(children), variant, unit) if with_curves else None,
    )


def _compute_states(task: Task, rows: list[int], variant: Variant) -> Mapping[int, State]:
    """The forecast may have left the children out, so it is made again. One step is enough for the states."""
    wanted = np.isin(np.arange(len(task.wanted)), rows)
    short = replace(task, wanted=wanted, step=task.observed.calendar.cadence, horizon=1)
    return get_controller_fit(variant.predict(short)).states


def _combine(states: list[State]) -> dict[str, float | None]:
    """The fields of `Figures` for these regions together: counts are summed, and rates averaged."""
    columns = {name: [getattr(state, name) for state in states] for name in Figures.model_fields}
    return {
        name: None if None in values else fmean(values) if name in RATES else sum(values)
        for name, values in columns.items()
    }
