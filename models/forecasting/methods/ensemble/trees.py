"""Boosted quantile trees, shared by all regions."""

from importlib import import_module

import numpy as np

from models.forecasting.methods.ensemble.examples import Examples, Learnt
from models.forecasting.methods.ensemble.knots import KNOTS, SHAPE
from models.types import Progress

MOST_ROWS = 6000  # that one tree sees
# Level, rounds, leaves and learning rate. The other quantiles take the trend's shape on either side.
FITS = ((0.15, 25, 8, 0.2), (0.5, 50, 15, 0.1), (0.85, 25, 8, 0.2))
SETTINGS = {
    "objective": "quantile",
    "max_bin": 31,
    "min_data_in_leaf": 40,
    "feature_fraction": 0.5,
    "feature_pre_filter": False,
    "bagging_freq": 1,
    "extra_trees": True,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}


def available() -> bool:
    """LightGBM needs an OpenMP library, which slim images and Macs may lack."""
    try:
        import_module("lightgbm")
    except (ImportError, OSError):
        return False
    return True


def learn(examples: Examples, random: np.random.Generator, progress: Progress) -> Learnt:
    import lightgbm

    settings = SETTINGS | {
        "seed": int(random.integers(2**31 - 1)),
        "bagging_fraction": min(0.5, MOST_ROWS / len(examples.errors)),
    }
    data = lightgbm.Dataset(examples.past.features, examples.errors, weight=examples.weights, params=settings)
    fitted = []
    for index, (level, rounds, leaves, rate) in enumerate(FITS):
        progress(index / len(FITS))
        trees = lightgbm.train(
            settings | {"alpha": level, "num_leaves": leaves, "learning_rate": rate}, data, rounds
        )
        fitted.append(np.asarray(trees.predict(examples.future.features, num_threads=1)))
    low, median, high = np.sort(fitted, axis=0)[:, :, None]
    below, above = np.interp([FITS[0][0], FITS[-1][0]], KNOTS, SHAPE)
    return Learnt(median + SHAPE * np.where(SHAPE < 0, (low - median) / below, (high - median) / above))
