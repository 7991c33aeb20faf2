import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.backtests.scores import LEVELS, bias, task_scores, wis_parts
from models.forecasting.quantiles import normal_scores

counts = st.floats(0, 1e6)


def test_a_worked_example():
    parts = wis_parts(np.array([6.0, 8, 12]), np.array(10.0), np.array([0.1, 0.5, 0.9]))
    assert parts == pytest.approx((0.4, 0, 2 / 3))
    assert sum(parts) == pytest.approx(1.067, abs=0.001)


@given(st.lists(counts, min_size=23, max_size=23), counts)
def test_wis_is_twice_the_mean_pinball_loss(values, observed):
    quantiles = np.sort(values)
    scores = task_scores(quantiles, np.array(observed))
    for name, error in (("wis", observed - quantiles), ("log_wis", np.log1p(observed) - np.log1p(quantiles))):
        assert scores[name] == pytest.approx(
            2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(), abs=1e-6
        )


@pytest.mark.parametrize(("observed", "expected"), [(0, 1), (7, 0.8), (8, 0), (9, -0.8), (13, -1)])
def test_bias(observed, expected):
    assert bias(np.array([6.0, 8, 12]), np.array(observed), np.array([0.1, 0.5, 0.9])) == pytest.approx(
        expected
    )


def test_a_true_forecast_covers_as_often_as_it_says():
    observed = 100 + 10 * normal_scores((np.arange(2000) + 0.5) / 2000)
    scores = task_scores(np.tile(100 + 10 * normal_scores(LEVELS), (2000, 1)), observed)
    for coverage in (50, 80, 90, 95):
        assert scores[f"coverage_{coverage}"].mean() == pytest.approx(coverage / 100, abs=0.001)
    assert scores["bias"].mean() == pytest.approx(0, abs=1e-9)
