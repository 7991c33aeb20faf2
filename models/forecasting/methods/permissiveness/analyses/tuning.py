"""Gains and bins that suit a dataset."""

from itertools import product, takewhile
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from models.errors import CasecastError
from models.forecasting.contract import Task
from models.forecasting.methods.permissiveness.analyses.curves import tracking_errors
from models.forecasting.methods.permissiveness.bins import Bins
from models.forecasting.methods.permissiveness.parameters import MAX_CELLS
from models.forecasting.methods.permissiveness.variant import PastStates, Variant
from models.panel import Panel
from models.types import Floats

# Gains are tried on the largest regions, whose cases are more signal than noise, and on the latest periods. Both
# limits bound the time that a request takes.
SAMPLE_REGIONS, SAMPLE_PERIODS = 32, 1500

# The candidates lie around the defaults of both variants.
PROPORTIONAL_GAINS = (0.5, 1, 2, 3, 4.6, 7, 10)
INTEGRAL_GAINS = (0.001, 0.01, 0.03, 0.1, 0.3)
BIN_COUNTS = ((5, 4), (7, 5), (9, 6), (11, 8), (15, 10), (21, 14), (31, 20))  # Growth, then permissiveness.
PAPERS_HALF_WIDTH = 0.28  # The paper's range of bins stands in where there are no rates.

# These are set by judgement.
TOLERANCE = 1.25  # Gains track about as well as the best if they are within this factor of its error.
CLEARLY_SMOOTHER = 0.95  # Other gains replace the forecast's own only below this share of their roughness.
MOST_UNSEEN = 0.1  # Bins are too fine if a larger share of the time is spent in states with an empty row.
RATES_COVERED = 0.99  # A range of bins holds this share of the past rates.
LEAST_HALF_WIDTH, MOST_HALF_WIDTH = 0.01, 1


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


def tune(task: Task, variant: Variant) -> Tuning:
    """The parameters that fit the past best, with the trials behind them.

    A grid search finds the gains with the smoothest v among those that track well. With those gains, the bins are
    made finer for as long as they leave few states unseen.
    """
    if refusal := variant.find_refusal(task):
        raise CasecastError(refusal.code, refusal.message, field="id")
    sample = _take_sample(variant.select_panel(task))
    gains = _try_gains(sample, variant)
    chosen = _choose_gains(gains).model_dump(include={"proportional_gain", "integral_gain"})
    tuned = variant.with_parameters(chosen)
    chosen |= {name: _choose_half_width(rates) for name, rates in tuned.collect_binned_rates(sample).items()}
    past = tuned.collect_past_states(task, sample)
    half_width, outcome_bins = _choose_half_width(past.growth), tuned.parameters.outcome_bins
    bins = [_try_bins(past, half_width, i, j) for i, j in BIN_COUNTS if i * j * outcome_bins <= MAX_CELLS]
    finest = [bins[0], *takewhile(lambda trial: trial.unseen_share <= MOST_UNSEEN, bins)][-1]
    chosen |= finest.model_dump(include={"growth_bins", "permissiveness_bins"})
    return Tuning(parameters=chosen, regions=list(sample.codes), gains=gains, bins=bins)


def _take_sample(panel: Panel) -> Panel:
    largest = panel.take(np.argsort(-np.nansum(panel.values, axis=1), kind="stable")[:SAMPLE_REGIONS])
    periods = min(largest.periods, SAMPLE_PERIODS)
    return largest.window(largest.calendar.end(largest.periods - periods), periods)


def _choose_gains(trials: list[GainTrial]) -> GainTrial:
    """The forecast's own gains, which come first, stay unless others are clearly smoother."""
    least = min(trial.tracking_error for trial in trials)
    good = [trial for trial in trials if trial.tracking_error <= TOLERANCE * least]
    return min(good, key=lambda trial: trial.roughness * (CLEARLY_SMOOTHER if trial is trials[0] else 1))


def _try_gains(sample: Panel, variant: Variant) -> list[GainTrial]:
    """Tries every pair of gains on every region, in one run of the controller."""
    parameters, means = variant.parameters, variant.compute_daily_means(sample)
    # An error in cases needs gains per case.
    scale = max(float(means.mean()), 1) if parameters.error == "absolute" else 1
    grid = ((kp / scale, ki / scale) for kp, ki in product(PROPORTIONAL_GAINS, INTEGRAL_GAINS))
    pairs = list(dict.fromkeys([(parameters.proportional_gain, parameters.integral_gain), *grid]))
    copies = sample.take(np.tile(np.arange(len(means)), len(pairs)))
    days = variant.run_controller(copies, np.repeat(np.array(pairs).T, len(means), axis=1))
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


def _choose_half_width(rates: Floats) -> float:
    """The distance from zero within which nearly all of the rates lie."""
    known = np.abs(rates[np.isfinite(rates)])
    if not known.size:
        return PAPERS_HALF_WIDTH
    return float(np.clip(np.quantile(known, RATES_COVERED), LEAST_HALF_WIDTH, MOST_HALF_WIDTH).round(3))


def _try_bins(past: PastStates, half_width: float, growth_bins: int, permissiveness_bins: int) -> BinTrial:
    """How empty the P-arrays would be. A state stays unseen until the outcome of its first visit is known."""
    size = growth_bins * permissiveness_bins
    states = (
        Bins.around_zero(half_width, growth_bins).locate(np.nan_to_num(past.growth)) * permissiveness_bins
    )
    states += Bins(0, 1, permissiveness_bins).locate(past.permissiveness) + past.p_array_numbers * size
    periods, rows = np.nonzero(past.counted.T)
    seen, first, which = np.unique(states[rows, periods], return_index=True, return_inverse=True)
    unseen = (periods - periods[first][which] < past.lead)[periods >= states.shape[1] // 2]
    return BinTrial(
        growth_bins=growth_bins,
        permissiveness_bins=permissiveness_bins,
        empty_share=1 - len(seen) / (size * max(len(np.unique(seen // size)), 1)),
        unseen_share=unseen.mean() if unseen.size else 1,
    )
