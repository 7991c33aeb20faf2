"""The warnings that both variants give, and the limit on their P-arrays."""

import numpy as np

from models.calendars import MEAN_DAYS
from models.errors import CasecastError, Notice
from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness.parameters import ControllerParameters
from models.types import Bools

HISTORY_PER_DAY_AHEAD = 3**2  # This is the paper's rule of thumb.


def list_warnings(task: Task) -> list[Notice]:
    """Warnings for the wanted regions whose history is short, or whose population is unknown."""
    panel = task.observed
    needed = HISTORY_PER_DAY_AHEAD * (task.steps[-1][1] - task.origin).days
    periods = panel.periods - np.isfinite(panel.values).argmax(axis=1)
    short = periods * MEAN_DAYS[panel.calendar.cadence] < needed
    return [
        *_warn(
            task,
            short,
            "short_history",
            f"The history is shorter than {needed} days, nine times the days forecast, so the P-array "
            "rests on few past cases. Import earlier data or shorten the horizon.",
        ),
        *_warn(
            task,
            np.isnan(panel.populations) & (panel.unit == "count"),
            "no_population",
            "The population is unknown, so the SIR model leaves out the depletion of the susceptible. "
            "Give populations with the regions.",
        ),
    ]


def _warn(task: Task, rows: Bools, code: str, message: str) -> list[Notice]:
    picked = np.flatnonzero(rows & task.wanted)
    regions = () if rows.all() else tuple(task.observed.codes[row] for row in picked)
    return [Notice(code, message, regions)] if picked.size else []


def check_size(parameters: ControllerParameters, arrays: int, most: int) -> None:
    """Refuse `arrays` P-arrays of one horizon each if they would hold more than `most` cells."""
    cells = arrays * parameters.growth_bins * parameters.permissiveness_bins * parameters.outcome_bins
    if cells > most:
        raise CasecastError(
            "p_arrays_too_large",
            f"The P-arrays would hold {cells:,} cells, and the limit is {most:,}. "
            "Use fewer bins, a shorter horizon or fewer regions.",
            field="parameters",
        )
