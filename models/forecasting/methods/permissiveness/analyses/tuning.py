"""Gains and bins that suit a dataset."""

from dataclasses import dataclass
from itertools import product, takewhile
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from models.errors import CasecastError
from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness.analyses.curves import (
    controller_run,
    followed,
    means_of,
    tracking_errors,
)
from models.forecasting.methods.permissiveness.bins import Bins
from models.forecasting.methods.permissiveness.parameters import (
    MAX_CELLS,
    PooledParameters,
    PublishedParameters,
    Variant,
)
from models.forecasting.methods.permissiveness.pooled.forecast import lead_of
from models.forecasting.methods.permissiveness.pooled.history import record_of
from models.forecasting.methods.permissiveness.pooled.pools import size_classes
from models.forecasting.methods.permissiveness.published import PAPER_DAYS, growth_of, refusal_of
from models.panel import Panel
from models.types import Bools, Floats, Ints

SAMPLE = 32  # the largest regions, in which the cases are more signal than noise
MOST_PERIODS = 1500  # the latest; bounds the time that a request takes
PROPORTIONAL_GAINS = (0.5, 1, 2, 3, 4.6, 7, 10)
INTEGRAL_GAINS = (0.001, 0.01, 0.03, 0.1, 0.3)
TOLERANCE = 1.25  # gains track about as well as the best if within this factor of its error
BIN_COUNTS = ((5, 4), (7, 5), (9, 6), (11, 8), (15, 10), (21, 14), (31, 20))
MOST_UNSEEN = 0.1


class GainTrial(BaseModel):
    proportional_gain: float
    integral_gain: float
    tracking_error: float = Field(description="The mean of |D - I| / max(D, I, 1).")
    roughness: float = Field(description="The mean change of v from one period to the next.")


class BinTrial(BaseModel):
    growth_bins: int
    permissiveness_bins: int
    empty_share: float = Field(description="Of the states, those never reached.")
    unseen_share: float = Field(
        description="Of the history's second half, the part spent in states whose row was still empty."
    )


class Tuning(BaseModel):
    parameters: dict[str, Any] = Field(description="To change in the next forecast's parameters.")
    regions: list[str] = Field(description="Those on which the gains were tried.")
    gains: list[GainTrial] = Field(description="The first is the forecast's own.")
    bins: list[BinTrial] = Field(description="From coarse to fine, with the chosen gains.")


@dataclass(frozen=True)
class _Past:
    """Regions x periods (blocks, if pooled) of states before they are binned."""

    growth: Floats
    reach: float
    permissiveness: Floats
    arrays: Ints  # which P-array counts each
    counted: Bools
    lead: int  # periods until a state's outcome is known


def tune(task: Task, parameters: Variant) -> Tuning:
    """The smoothest v among the gains that track well, then the finest bins that leave few states unseen."""
    if isinstance(parameters, PublishedParameters) and (refusal := refusal_of(task)):
        raise CasecastError(refusal.code, refusal.message, field="id")
    panel = followed(task, parameters)
    sample = panel.take(np.argsort(-np.nansum(panel.values, axis=1), kind="stable")[:SAMPLE])
    periods = min(sample.periods, MOST_PERIODS)
    sample = sample.window(sample.calendar.end(sample.periods - periods), periods)
    gains = _try_gains(sample, parameters)
    chosen = _smoothest(gains).model_dump(include={"proportional_gain", "integral_gain"})
    tuned = parameters.model_copy(update=chosen)
    if isinstance(tuned, PublishedParameters):
        past = _published_past(sample, tuned)
        # Outcomes spread most at short horizons, and one range serves them all.
        outcomes = growth_of(np.log1p(means_of(sample, tuned)), 7)
        chosen |= {"growth_range": past.reach, "outcome_range": _reach(outcomes)}
    else:  # Each pool sets its own ranges.
        past = _pooled_past(task, tuned)
    bins = [_try_bins(past, i, j) for i, j in BIN_COUNTS if i * j * tuned.outcome_bins <= MAX_CELLS]
    finest = [bins[0], *takewhile(lambda trial: trial.unseen_share <= MOST_UNSEEN, bins)][-1]
    chosen |= finest.model_dump(include={"growth_bins", "permissiveness_bins"})
    return Tuning(parameters=chosen, regions=list(sample.codes), gains=gains, bins=bins)


def _smoothest(trials: list[GainTrial]) -> GainTrial:
    """The forecast's own gains, which come first, stay unless others are clearly smoother."""
    least = min(trial.tracking_error for trial in trials)
    good = [trial for trial in trials if trial.tracking_error <= TOLERANCE * least]
    return min(good, key=lambda trial: trial.roughness * (0.95 if trial is trials[0] else 1))


def _published_past(sample: Panel, parameters: PublishedParameters) -> _Past:
    growth = growth_of(np.log1p(means_of(sample, parameters)), parameters.growth_days)
    permissiveness = np.array([day.permissiveness for day in controller_run(sample, parameters)]).T
    own = np.arange(len(growth))[:, None]
    return _Past(growth, _reach(growth), permissiveness, own, np.isfinite(growth), PAPER_DAYS)


def _pooled_past(task: Task, parameters: PooledParameters) -> _Past:
    record = record_of(task.prepared.panel, task.prepared.estimated, parameters)
    growth, lead = record.blended_growth, lead_of(PAPER_DAYS, record.block_days)
    return _Past(
        growth, _reach(growth), record.permissiveness, size_classes(record.levels), record.usable, lead
    )


def _try_gains(sample: Panel, parameters: Variant) -> list[GainTrial]:
    """Every pair of gains on every region, in one run of the controller."""
    means = means_of(sample, parameters)
    # An error in cases needs gains per case.
    scale = max(float(means.mean()), 1) if parameters.error == "absolute" else 1
    grid = ((kp / scale, ki / scale) for kp, ki in product(PROPORTIONAL_GAINS, INTEGRAL_GAINS))
    pairs = list(dict.fromkeys([(parameters.proportional_gain, parameters.integral_gain), *grid]))
    copies = sample.take(np.tile(np.arange(len(means)), len(pairs)))
    days = controller_run(copies, parameters, np.repeat(np.array(pairs).T, len(means), axis=1))
    errors, changes, before = np.zeros((3, len(pairs), len(means)))
    for period, day in enumerate(days):
        now = day.permissiveness.reshape(errors.shape)
        errors += tracking_errors(means[:, period], day.infected.reshape(errors.shape))
        changes += np.abs(now - before) * (period > 0)
        before = now
    return [
        GainTrial(proportional_gain=kp, integral_gain=ki, tracking_error=error, roughness=change)
        for (kp, ki), error, change in zip(
            pairs,
            errors.mean(axis=1) / sample.periods,
            changes.mean(axis=1) / max(sample.periods - 1, 1),
            strict=True,
        )
    ]


def _reach(rates: Floats) -> float:
    """How far from zero 99% of the rates lie."""
    known = np.abs(rates[np.isfinite(rates)])
    return float(np.clip(np.quantile(known, 0.99), 0.01, 1).round(3)) if known.size else 0.28


def _try_bins(past: _Past, growth_bins: int, permissiveness_bins: int) -> BinTrial:
    size = growth_bins * permissiveness_bins
    states = Bins.around_zero(past.reach, growth_bins).of(np.nan_to_num(past.growth)) * permissiveness_bins
    states += Bins(0, 1, permissiveness_bins).of(past.permissiveness) + past.arrays * size
    periods, rows = np.nonzero(past.counted.T)
    seen, first, which = np.unique(states[rows, periods], return_index=True, return_inverse=True)
    unseen = (periods - periods[first][which] < past.lead)[periods >= states.shape[1] // 2]
    return BinTrial(
        growth_bins=growth_bins,
        permissiveness_bins=permissiveness_bins,
        empty_share=1 - len(seen) / (size * max(len(np.unique(seen // size)), 1)),
        unseen_share=unseen.mean() if unseen.size else 1,
    )
