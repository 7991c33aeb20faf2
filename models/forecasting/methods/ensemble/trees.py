"""Boosted trees that learn where the network errs on the user's data, shared by all regions."""

from importlib import import_module

import numpy as np

from models.forecasting.methods.ensemble.past_errors import LEADS, PastErrors
from models.network import NetworkForecast
from models.types import Floats

# These are set by judgement, to learn slowly from few origins. The loss is squared only for small errors.
HALF_LIFE, ROUNDS = 80, 40
SETTINGS = {
    "objective": "huber",
    "alpha": 0.8,
    "boost_from_average": False,
    "learning_rate": 0.12,
    "num_leaves": 15,
    "min_data_in_leaf": 40,
    "max_bin": 15,
    "bin_construct_sample_cnt": 2000,
    "feature_fraction": 0.2,
    "feature_pre_filter": False,
    "bagging_fraction": 0.5,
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


def learn_trees(past: PastErrors, now: NetworkForecast, seed: int) -> Floats:
    """Regions x LEADS: the error to expect, in standard deviations, from all that the network sees."""
    import lightgbm

    weights = past.faded(HALF_LIFE).ravel()
    known, settings = weights > 0, SETTINGS | {"seed": seed}
    table, errors = past.forecasts.features_by_lead(LEADS)[known], past.scaled_errors.ravel()[known]
    trees = lightgbm.train(
        settings, lightgbm.Dataset(table, errors, weight=weights[known], params=settings), ROUNDS
    )
    return np.asarray(trees.predict(now.features_by_lead(LEADS), num_threads=1)).reshape(-1, LEADS)
