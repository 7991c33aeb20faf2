"""How a prediction's `method_fit` is stored. Only the method's own package knows its type, and so packs it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from models.forecasting.contract import Prediction


@dataclass(frozen=True)
class RegionExtras:
    """What a method adds to one region's row."""

    state: dict[str, Any] | None  # As JSON.
    figures: Mapping[str, float | None]  # They join the summary, so that regions can be ranked by them.
    columns: Mapping[str, Any]  # Every region must name the same ones.


@dataclass(frozen=True)
class PackedFit:
    regions: Sequence[RegionExtras]
    save: Callable[[Connection, str], None]  # It fills the method's own tables, for the job with this id.


# It is given the task's row of each region that is stored, or -1 for one that the task lacks.
FitPacker = Callable[[Prediction, Sequence[int]], PackedFit]
