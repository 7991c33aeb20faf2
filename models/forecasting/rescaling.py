"""Rates as counts, for the models whose offsets, thresholds and noise are in cases."""

from dataclasses import replace

from models.forecasting.contract import Task
from models.panel import Panel
from models.units import case_value


def in_cases(task: Task) -> tuple[Task, float]:
    """The task with its values in cases, and the factor back to the data's own unit.

    Rates of any scale give the same task, so dividing them only rescales their forecast. Counts stay as they are.
    """
    unit = case_value(task.observed)
    if unit == 1 and task.observed.unit == "count":
        return task, unit
    prepared = replace(task.prepared, panel=_divide(task.prepared.panel, unit))
    return replace(task, observed=_divide(task.observed, unit), prepared=prepared), unit


def _divide(panel: Panel, unit: float) -> Panel:
    """A population is divided like the counts among it. It says nothing about a rate, and is then left out."""
    regions = tuple(
        replace(r, population=r.population / unit if r.population and panel.unit == "count" else None)
        for r in panel.regions
    )
    return replace(panel, values=panel.values / unit, regions=regions)
