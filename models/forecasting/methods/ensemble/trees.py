"""Boosted trees that learn where the network errs on the user's data, shared by all regions."""

from importlib import import_module

import numpy as np

from models.forecasting.methods.ensemble.past_errors import LEADS, PastErrors
from models.forecasting.methods.pretrained.features import Inputs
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


def learn_trees(past: PastErrors, now: Inputs, seed: int) -> Floats:
    """Regions x LEADS: the error to expect, in standard deviations, from all that the network sees."""
    import lightgbm

    weights = past.faded(HALF_LIFE).ravel()
    known, settings = weights > 0, SETTINGS | {"seed": seed}
    table, errors = _tabulate(past.inputs)[known], past.scaled_errors.ravel()[known]
    trees = lightgbm.train(
        settings, lightgbm.Dataset(table, errors, weight=weights[known], params=settings), ROUNDS
    )
    return np.asarray(trees.predict(_tabulate(now), num_threads=1)).reshape(-1, LEADS)


def _tabulate(inputs: Inputs) -> Floats:
    """A row for each row of the inputs and each lead."""
    by_lead = inputs.leads[:, :LEADS].reshape(-1, inputs.leads.shape[2])
    return np.hstack([inputs.origin.repeat(LEADS, axis=0), by_lead])
