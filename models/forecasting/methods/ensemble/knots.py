"""The few quantile levels at which members forecast. The others are interpolated between them."""

import numpy as np

from models.forecasting.quantiles import normal_scores
from models.types import Floats

# Members give their quantiles at these levels, in units of the trend's scale about its centre.
KNOTS: Floats = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
MIDDLE = len(KNOTS) // 2
KNOT_SCORES = normal_scores(KNOTS)
# These are the trend's own quantiles in those units: a normal with heavy tails, more so below.
SHAPE: Floats = KNOT_SCORES - 0.045 * KNOT_SCORES**2 + 0.047 * KNOT_SCORES**3
