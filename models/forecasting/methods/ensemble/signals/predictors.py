"""What a signal says of the network's error, at each lag."""

from dataclasses import dataclass

import numpy as np

from models.forecasting.methods.ensemble.past_errors import LEADS, estimate_sd
from models.forecasting.methods.ensemble.signals.courses import PAST, Signal
from models.network import MIDDLE
from models.types import Bools, Floats, Ints

LAGS = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12])  # In blocks. Dengue follows the rain by up to 12 weeks.
WINDOW = 12  # The target is compared with the lagged signal over so many blocks.
DECAYS = (0.4, 0.8)  # A short memory follows a ratio that drifts, and a long one averages out noise.
MOST_SDS = 2.5  # No predictor goes beyond this, so one wild report cannot carry a forecast away.
HALF_COUNT = 0.5  # This is added to counts, so that zeros have a ratio.
USUAL_SD = 0.3  # An anomaly of one standard deviation is offered as this change of the log count.


@dataclass(frozen=True)
class Forecasts:
    """The network's forecasts, with a row for each age of origin and each region, in that order."""

    regions: Ints
    ages: Ints
    logs: Floats  # Rows x LEADS x KNOTS.
    course: Floats  # Rows x (PAST + LEADS): the target's counts, and then their medians.


def trace_target(blocks: Floats, regions: Ints, ages: Ints, logs: Floats) -> Forecasts:
    padded = np.pad(blocks[regions], ((0, 0), (PAST, 0)), constant_values=np.nan)
    past = padded[:, blocks.shape[1] - ages[:, None] + np.arange(PAST)].swapaxes(0, 1).reshape(-1, PAST)
    return Forecasts(regions, ages, logs[:, :LEADS], np.hstack([past, np.expm1(logs[:, :LEADS, MIDDLE])]))


def predict_errors(signal: Signal, forecasts: Forecasts) -> Floats:
    """Rows x LEADS x LAGS x predictors, in standard deviations of the forecast, and 0 where nothing is known.

    A wider region's series says less than a region's own, so it has predictors of its own.
    """
    course = signal.trace(forecasts.regions, forecasts.ages)
    gaps = _offer_anomalies(course) if signal.is_covariate else _offer_ratios(course, forecasts)
    predictors = _standardise(gaps, forecasts)
    if (signal.is_own | (signal.sources < 0)).all():
        return predictors
    is_own = np.tile(signal.is_own[forecasts.regions], len(forecasts.ages))[:, None, None, None]
    return np.concatenate([predictors * is_own, predictors * ~is_own], axis=3)


def predict_without_signals(forecasts: Forecasts) -> Floats:
    """The same from a constant, and from the target itself. A signal is credited only for what these cannot do."""
    constant = _offer_ratios(np.ones_like(forecasts.course), forecasts)[:, :, :1]
    own = _offer_ratios(forecasts.course, forecasts)[:, :, 1:]
    return _standardise(np.concatenate([constant, own], axis=2), forecasts)


def _offer_ratios(course: Floats, forecasts: Forecasts) -> Floats:
    """How far the log median is from keeping the target's recent ratio to the lagged signal.

    This is how deaths are forecast from cases, by a delay and a fatality ratio.
    """
    lagged = _lag(course + HALF_COUNT)
    target = forecasts.course[:, PAST - WINDOW :, None] + HALF_COUNT
    known = np.isfinite(lagged + target)[:, :WINDOW]
    ratios = [_remember(target, known, decay) / _remember(lagged, known, decay) for decay in DECAYS]
    return np.log(np.stack(ratios, axis=3) * (lagged / target)[:, WINDOW:, :, None])


def _offer_anomalies(course: Floats) -> Floats:
    """The lagged anomaly, and its change from its recent level. Weather may work either way, so with both signs."""
    lagged = _lag(course)
    coming = lagged[:, WINDOW:]
    offers = np.stack(
        [coming, coming - _remember(lagged, np.isfinite(lagged[:, :WINDOW]), DECAYS[0])], axis=3
    )
    return USUAL_SD * np.concatenate([offers, -offers], axis=3)


def _lag(course: Floats) -> Floats:
    """Rows x (WINDOW + LEADS) x LAGS."""
    places = np.arange(PAST - WINDOW, PAST + LEADS)[:, None] - LAGS
    return course[:, places]


def _remember(values: Floats, known: Bools, decay: float) -> Floats:
    """The mean of the known values of the window, with fading weights. It is NaN if none is known."""
    weights = known * decay ** np.arange(WINDOW)[::-1, None]
    totals = weights.sum(axis=1, keepdims=True)
    sums = (weights * np.where(known, values[:, :WINDOW], 0)).sum(axis=1, keepdims=True)
    means: Floats = np.divide(sums, totals, out=np.full_like(sums, np.nan), where=totals > 0)
    return means


def _standardise(gaps: Floats, forecasts: Forecasts) -> Floats:
    sds = estimate_sd(forecasts.logs)[..., None, None]
    bounded: Floats = MOST_SDS * np.tanh(np.nan_to_num(gaps) / sds / MOST_SDS)
    return bounded
