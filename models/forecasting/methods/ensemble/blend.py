"""From the members' quantiles to one forecast of the log counts."""

from collections.abc import Mapping

import numpy as np

from models.forecasting.methods.ensemble.knots import KNOT_SCORES, MIDDLE, SHAPE
from models.forecasting.methods.ensemble.members import Trained
from models.forecasting.methods.ensemble.signals import Signals
from models.forecasting.quantiles import MEDIAN, SCORES, interpolate
from models.types import Floats

HALF_TRUST_ORIGINS = 25  # past origins at which what was learnt counts half
HALF_TRUST_EXAMPLES = 100
DISAGREEMENT = 0.6  # share of the variance between members that is added to the spread
ABOVE_RECORD = 0.25  # share taken off a median's rise above the region's highest level
DOUBT = 1.3  # an error in the last block also misleads about growth
FREE_RISE, RISE_LIMIT = 1.0, 5.0  # of the log count: rises beyond the first are bent by the second


def trust(trained: Trained) -> Floats:
    """How far the learners are believed against the trend, for each future row."""
    origins, examples = trained.evidence
    share: Floats = (
        origins**2 / (origins**2 + HALF_TRUST_ORIGINS**2) * examples / (examples + HALF_TRUST_EXAMPLES)
    )
    return share


def blended(trained: Trained, shares: Mapping[str, float], widths: Floats) -> Floats:
    """Rows x KNOTS, in units of the trend's error. The trend takes what the learners' `shares` leave.

    Quantiles are averaged, stretched by `widths`, and widened where the members' medians disagree.
    """
    members = [(shares[name], np.sort(learnt.future, axis=1)) for name, learnt in trained.learnt.items()]
    trusted = trust(trained)[:, None]
    mean = SHAPE + trusted * sum(share * (errors - SHAPE) for share, errors in members)
    median = mean[:, MIDDLE, None]
    disagreement = (1 - sum(shares.values())) * median**2
    disagreement += sum(share * (errors[:, MIDDLE, None] - median) ** 2 for share, errors in members)
    disagreement *= DISAGREEMENT * np.sqrt(trusted)
    spread = np.sqrt((widths * (mean - median)) ** 2 + disagreement * SHAPE**2)
    errors: Floats = median + np.sign(SHAPE) * spread
    return errors


def to_logs(errors: Floats, trained: Trained, signals: Signals, doubt: Floats) -> Floats:
    """Regions x leads x GRID. Doubt about the last block widens them, and no rise is unbounded."""
    rows = trained.future
    change = interpolate(np.sort(errors, axis=1), KNOT_SCORES, SCORES) * rows.scale[:, None]
    median = change[:, MEDIAN, None]
    spread = np.hypot(change - median, DOUBT * doubt[rows.regions, None] * SCORES)
    median = median + rows.centre[:, None]
    median -= ABOVE_RECORD * np.maximum(median - signals.level.max(axis=1)[rows.regions, None], 0)
    logs = median + np.sign(SCORES) * spread
    beyond = np.maximum(logs - signals.level[rows.regions, -1:] - FREE_RISE, 0)
    logs += RISE_LIMIT * np.log1p(beyond / RISE_LIMIT) - beyond
    by_region: Floats = np.maximum(logs, 0).reshape(len(doubt), -1, len(SCORES))
    return by_region
