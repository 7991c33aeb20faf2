"""How complete recent periods are, learnt from how earlier versions were revised.

A period's lag is its distance from the end of a version. Its log revision is the log of its final count over
the count that the version gave.
"""

from dataclasses import dataclass

import numpy as np

from models.calendars import MEAN_DAYS, Cadence
from models.history import History, Version, lineage
from models.panel import Panel
from models.preparation.blocks import block_length
from models.types import Bools, Floats

MOST_CELLS = 40_000_000  # This bounds the cells of all versions read, and so the time on large datasets.
MEAN_ERROR_TO_SD = 1.25  # A normal standard deviation is sqrt(pi / 2) times the mean absolute error.

# These are set by judgement.
LAGS: dict[Cadence, int] = {"day": 21, "week": 5, "month": 3}  # Older periods are taken as final.
LEAST_VERSIONS, MOST_VERSIONS = 3, 20
FADE = 0.9  # A version weighs this much against the next, as reporting habits change.
PRIOR_VERSIONS = 3.0  # After this many versions, a region's own revisions count as much as everyone's.
PRIOR_WEIGHT_OF_NO_REVISION = 0.25  # This shrinks the pooled revision to zero where there is little evidence.
HALF_WEIGHT_COUNT = 30  # The revision of this many cases gets half the weight of that of very many.
# A revision is clipped at this many times the distance from the median to an outer decile.
OUTLIER_WIDTHS = 3
LEAST_CORRECTION = 0.4  # A log revision that stands out by this, a factor of 1.5, may be a corrected error.
MOST_LOG_ERROR = 0.7  # An error counts as at most about a factor of two.
NEGLIGIBLE = 0.01  # A smaller log revision is not corrected.
EARLY_PERIOD = 0.25  # An extra wait that is this much short of a whole period counts as one.


@dataclass(frozen=True)
class LearntCompleteness:
    # Regions x last periods, oldest first: the share of the final count reported so far.
    completeness: Floats
    log_error_sd: Floats  # For each region, the error that is left in the last block once it is completed.


def learn_revisions(observed: Panel, history: History, unit: float) -> LearntCompleteness | None:
    """How complete each region's last periods are, or None if no earlier version ended before this one.

    The end of each earlier version is compared with the same periods as they stand in `observed`. The usual log
    revision at each lag gives the completeness, and what it fails to explain gives the error. `observed` holds the
    history's values divided by `unit`.
    """
    versions = _pick_earlier_versions(observed, history)
    if not versions:
        return None
    lags = LAGS[observed.calendar.cadence]
    ages = np.array([observed.periods - 1 - observed.calendar.index(v.last_period) for v in versions])
    first = np.stack([_take_ending(history.load(v).as_new(), observed, v, lags) for v in versions]) / unit
    final = np.stack([_take_ending(observed, observed, v, lags) for v in versions])
    weights = np.power(FADE, np.arange(len(versions)), dtype=np.float64)[::-1, None]

    # Recent values will be revised again, so settle the long lags first and let them complete the short.
    usual = np.zeros((len(observed.regions), lags + 1))
    typical = np.where(_mark_corrections(first, final), np.nan, first)
    for lag in reversed(range(lags)):
        final[:, :, lag] *= np.exp(usual[:, np.minimum(lag + ages, lags)].T)
        usual[:, lag] = _estimate_usual_revision(typical[:, :, lag], final[:, :, lag], weights)

    waited = _count_extra_wait(observed, history.latest, versions)
    block = slice(waited, waited + block_length(observed))
    corrected = first * np.exp(usual[:, :lags])
    sd = _estimate_error_sd(corrected[:, :, block].sum(axis=2), final[:, :, block].sum(axis=2), weights)
    usual = usual[:, waited:lags][:, : observed.periods]
    material = np.flatnonzero((np.abs(usual) > NEGLIGIBLE).any(axis=0))
    count = material[-1] + 1 if material.size else 0
    return LearntCompleteness(np.exp(-usual[:, :count][:, ::-1]), sd)


def _pick_earlier_versions(observed: Panel, history: History) -> list[Version]:
    """The last version to end at each earlier period, if it has this panel's calendar."""
    by_end = {
        version.last_period: version
        for version in lineage(history.versions)[:-1]
        if observed.calendar.first <= version.last_period < observed.last
        and observed.calendar.is_end(version.last_period)
    }
    most = int(np.clip(MOST_CELLS // observed.values.size, LEAST_VERSIONS, MOST_VERSIONS))
    return sorted(by_end.values(), key=lambda version: version.number)[-most:]


def _take_ending(panel: Panel, observed: Panel, version: Version, lags: int) -> Floats:
    """Regions x lags: the panel's values for the periods at which `version` ends, the last one first."""
    first = observed.calendar.end(observed.calendar.index(version.last_period) - lags + 1)
    values = panel.window(first, lags).for_regions(observed.regions).values[:, ::-1]
    return np.where(values >= 0, values, np.nan)


def _count_extra_wait(observed: Panel, latest: Version, earlier: list[Version]) -> int:
    """By how many periods the last period is older than last periods usually were when published."""
    delays = [(v.as_of - v.last_period).days for v in earlier if v.as_of]
    if latest.as_of is None or not delays:
        return 0
    extra = (latest.as_of - observed.last).days - float(np.median(delays))
    return max(int(extra / MEAN_DAYS[observed.calendar.cadence] + EARLY_PERIOD), 0)


def _mark_corrections(first: Floats, final: Floats) -> Bools:
    """Versions x regions x lags: revisions that mend an error, such as a mistyped count, and will not recur.

    Late reports add most to the latest periods. A correction stands out from the periods on both sides, and no other
    version of the region has the like at that lag. Small counts stand out by chance, and are left in.
    """
    revisions = np.log((final + 0.5) / (first + 0.5))
    padded = np.pad(revisions, ((0, 0), (0, 0), (1, 1)), constant_values=np.nan)
    # The last period has no later one, so the region's mean rise of last periods stands in.
    last = revisions[..., 0]
    padded[..., 0] = np.maximum(np.nansum(last, axis=0) / np.isfinite(last).sum(axis=0).clip(1), 0)
    later, earlier = padded[..., :-2], padded[..., 2:]
    is_raised = revisions > np.maximum(later, np.fmax(earlier, 0)) + LEAST_CORRECTION
    is_lowered = revisions < np.fmin(later, np.fmin(earlier, 0)) - LEAST_CORRECTION
    odd = (is_raised | is_lowered) & (np.abs(final - first) > HALF_WEIGHT_COUNT)
    marked: Bools = odd & (odd.sum(axis=0) == 1)
    return marked


def _weigh_revisions(first: Floats, final: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Log revisions as versions x regions, and their weights, which are low for small counts."""
    revisions = np.log((final + 0.5) / (first + 0.5))
    weights = np.where(np.isnan(revisions), 0, weights * final / (final + HALF_WEIGHT_COUNT))
    return np.nan_to_num(revisions), weights


def _estimate_usual_revision(first: Floats, final: Floats, weights: Floats) -> Floats:
    """Each region's weighted mean log revision, shrunk towards that of all regions by empirical Bayes.

    A region keeps its own as far as its revisions are steady and the regions differ, so one that is never
    revised is left alone. Outlying revisions are clipped, since they will not recur.
    """
    revisions, weights = _weigh_revisions(first, final, weights)
    if not weights.any():
        return np.zeros(first.shape[1])
    low, middle, high = np.quantile(revisions, [0.1, 0.5, 0.9], weights=weights, method="inverted_cdf")
    pooled = (weights * np.clip(revisions, low, high)).sum() / (weights.sum() + PRIOR_WEIGHT_OF_NO_REVISION)
    half_width = OUTLIER_WIDTHS * max(high - middle, middle - low)
    medians = np.quantile(revisions, 0.5, axis=0, weights=weights + 1e-12, method="inverted_cdf")
    revisions = np.clip(
        revisions, np.minimum(middle - half_width, medians), np.maximum(middle + half_width, medians)
    )
    evidence = weights.sum(axis=0) + 1e-9
    own = (weights * revisions).sum(axis=0) / evidence
    between = (evidence * (own - pooled) ** 2).sum() / evidence.sum()
    scatter = (weights * (revisions - own) ** 2).sum(axis=0)
    # Until a region has shown its own scatter, it is assumed to have that of all revisions.
    overall = between + scatter.sum() / evidence.sum()
    own_variance = (scatter + overall * PRIOR_VERSIONS / (1 + evidence)) / evidence**2
    usual: Floats = pooled + (own - pooled) * between / (between + own_variance + 1e-12)
    return usual


def _estimate_error_sd(corrected: Floats, final: Floats, weights: Floats) -> Floats:
    """Each region's standard deviation of log(final / corrected), shrunk towards that of all regions."""
    revisions, weights = _weigh_revisions(corrected, final, weights)
    errors = weights * np.minimum(np.abs(revisions), MOST_LOG_ERROR)
    pooled = errors.sum() / (weights.sum() + 1e-9)
    total = errors.sum(axis=0) + PRIOR_VERSIONS * pooled
    sd: Floats = MEAN_ERROR_TO_SD * total / (weights.sum(axis=0) + PRIOR_VERSIONS)
    return sd
