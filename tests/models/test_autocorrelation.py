import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.autocorrelation import autocorrelation
from tests.support.permissiveness import waves


def test_values_worked_by_hand():
    assert autocorrelation(np.array([1.0, 2, 3, 4]), 4).of_values == pytest.approx(
        [1, 0.25, -0.3, -0.45, None]
    )


def test_a_weekday_pattern_shows_through_waves_and_gaps():
    cases = waves([200], days=280)[0] * np.tile([1.2, 1.3, 1.2, 1.1, 1.1, 0.6, 0.5], 40)
    cases[::17] = np.nan
    assert autocorrelation(cases, 28).cycle == 7


def test_noise_has_no_cycle():
    assert autocorrelation(np.random.default_rng(0).poisson(50, 400).astype(float), 28).cycle is None


def test_a_constant_series_has_no_correlations():
    found = autocorrelation(np.full(30, 0.1), 3)
    assert found.of_values == found.of_changes == [None] * 4


@given(st.lists(st.one_of(st.integers(-5, 10**9), st.none()), min_size=1, max_size=40), st.integers(1, 50))
def test_correlations_lie_between_minus_one_and_one(values, lags):
    found = autocorrelation(np.array(values, dtype=float), lags)
    assert len(found.of_values) == len(found.of_changes) == lags + 1
    assert all(abs(value) <= 1 + 1e-9 for value in found.of_values + found.of_changes if value is not None)
