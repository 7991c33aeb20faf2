import numpy as np
import pytest

from models.forecasting.distribution import values_at
from models.forecasting.quantiles import normal_scores


@pytest.mark.parametrize("levels", [np.linspace(0.02, 0.98, 25), [0.001, 0.5, 0.5001, 0.999], [0.1, 0.9]])
def test_draws_are_interpolated_between_the_quantiles(levels):
    random, scores = np.random.default_rng(0), normal_scores(np.array(levels))
    quantiles = random.exponential(size=(3, 2, len(scores))).cumsum(axis=2)
    draws = random.uniform(scores[0], scores[-1], (3, 2, 3000))
    draws[..., : len(scores)] = scores
    wanted = [[np.interp(draws[i, j], scores, quantiles[i, j]) for j in range(2)] for i in range(3)]
    np.testing.assert_allclose(values_at(quantiles, scores, draws), wanted, rtol=1e-9)
