"""A region's P-array, whole or sliced, as JSON or as a NumPy archive."""

import io
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db import datasets
from models.errors import CasecastError
from models.forecasting.methods.permissiveness.analyses.arrays import layer_for
from models.forecasting.request import MAX_HORIZON, ForecastSettings
from models.types import Input
from service.openapi import example
from service.permissiveness import examples
from service.permissiveness.loading import load_controlled


class PArrayQuery(Input):
    horizon: int | None = Field(
        None, ge=1, le=max(MAX_HORIZON.values()), description="A step. Default: the last."
    )
    growth_bin: int | None = Field(None, ge=0, le=1000, description="Only this bin, counted from 0.")
    permissiveness_bin: int | None = Field(None, ge=0, le=1000, description="Only this bin, counted from 0.")
    outcome_bin: int | None = Field(None, ge=0, le=1000, description="Only this bin, counted from 0.")
    format: Literal["json", "npz"] = "json"


class Today(BaseModel):
    """Today's whole row, however the array is sliced."""

    growth_bin: int | None
    permissiveness_bin: int
    counts: list[int] | None = Field(description="Null until growth is defined.")
    probabilities: list[float] | None = Field(description="E. Null in a state that was never seen.")
    factors: list[float] = Field(description="G: what each outcome bin multiplies the cases by.")


class PArrayView(BaseModel):
    """A slice keeps all three axes, and its edges are those of the bins that it holds."""

    model_config = example(examples.P_ARRAY)

    region: str
    horizon: int
    days: int = Field(description="How far ahead the outcomes lie.")
    growth_edges: list[float] = Field(description="Per day. The end bins take what is beyond.")
    permissiveness_edges: list[float]
    outcome_edges: list[float] = Field(description="Growth per day over `days`.")
    counts: list[list[list[int]]] = Field(description="[growth bin][permissiveness bin][outcome bin]")
    probabilities: list[list[list[float]]] = Field(
        description="Of each outcome in each state. Pooled: smoothed. Published: zeros in an unseen state."
    )
    today: Today


def p_array_view(connection: Connection, forecast_id: str, code: str, query: PArrayQuery) -> PArrayView:
    region = load_controlled(connection, forecast_id, code)
    settings, stored = ForecastSettings(**region.job.settings), region.p_array(connection)
    horizon = query.horizon or settings.horizon
    if horizon > settings.horizon:
        detail = f"The forecast has {settings.horizon} steps. Give a horizon from 1 to {settings.horizon}."
        raise CasecastError("horizon_outside_forecast", detail, field="horizon")
    cadence = datasets.get(connection, region.job.dataset_id).calendar.cadence
    layer = layer_for(stored, region.parameters, cadence, settings.origin, settings.step, horizon)
    names = ("growth_bin", "permissiveness_bin", "outcome_bin")
    cut = tuple(
        _slice(name, getattr(query, name), size) for name, size in zip(names, layer.counts.shape, strict=True)
    )
    edges = (stored.growth_edges, stored.permissiveness_edges, layer.outcome_edges)
    growth, permissiveness, outcome = (
        all_[part.start : part.stop + 1].tolist() for all_, part in zip(edges, cut, strict=True)
    )
    state = region.state["growth_bin"], region.state["permissiveness_bin"]
    defined = state[0] is not None
    return PArrayView(
        region=code,
        horizon=horizon,
        days=layer.days,
        growth_edges=growth,
        permissiveness_edges=permissiveness,
        outcome_edges=outcome,
        counts=layer.counts[cut].tolist(),
        probabilities=layer.probabilities[cut].tolist(),
        today=Today(
            growth_bin=state[0],
            permissiveness_bin=state[1],
            counts=layer.counts[state].tolist() if defined else None,
            probabilities=layer.probabilities[state].tolist()
            if defined and layer.probabilities[state].any()
            else None,
            factors=layer.factors.tolist(),
        ),
    )


def _slice(name: str, chosen: int | None, size: int) -> slice:
    if chosen is None:
        return slice(0, size)
    if chosen >= size:
        detail = f"The P-array has {size} such bins. Give a {name} from 0 to {size - 1}."
        raise CasecastError("bin_outside_array", detail, field=name)
    return slice(chosen, chosen + 1)


def as_npz(view: PArrayView) -> bytes:
    """The same names as in JSON, with `today_` before today's. What is null there is left out."""
    fields = view.model_dump(exclude_none=True)
    fields |= {f"today_{name}": value for name, value in fields.pop("today").items()}
    archive = io.BytesIO()
    np.savez_compressed(archive, allow_pickle=False, **fields)
    return archive.getvalue()
