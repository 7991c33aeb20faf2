import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.forecasting.methods.permissiveness.bins import Bins
from models.forecasting.methods.permissiveness.controller import steer
from models.forecasting.methods.permissiveness.parameters import PooledParameters, PublishedParameters


def run(targets, parameters, population=1e6):
    return list(steer(np.array(targets, dtype=float)[:, None], np.array([population]), parameters))


def by_the_formulas(targets, n, window=None, absolute=False):
    s, i, r, errors = n, 1.0, 0.0, [0.0]
    for d in targets:
        v = min(max(4.6 * errors[-1] + 0.001 * sum(errors[-window:] if window else errors), 0), 1)
        flow = 0.3 * v * i * s / n
        s, r, i = s - flow, r + i / 14, max(i + flow - i / 14, 0.1)
        errors.append((d - i) / (1 if absolute else max(d, i, 1)))
        yield v, s, i, r, errors[-1]


@pytest.mark.parametrize(("window", "error"), [(None, "relative"), (5, "relative"), (None, "absolute")])
def test_the_published_controller_follows_its_formulas(window, error):
    targets = [3, 9, 20, 18, 0, 0, 0, 5, 40, 2] * 6
    days = run(targets, PublishedParameters(integral_days=window, error=error), 5000)
    expected = list(by_the_formulas(targets, 5000, window, error == "absolute"))
    assert np.array(days)[:, :, 0] == pytest.approx(np.array(expected))


@pytest.mark.parametrize("growth", [-0.03, 0.0, 0.05])
def test_v_settles_where_the_sir_model_grows_like_the_cases(growth):
    last = run(1e5 * np.exp(growth * np.arange(200)), PooledParameters(), np.nan)[-1]
    assert last.permissiveness[0] == pytest.approx((np.expm1(growth) + 1 / 14) / 0.3, abs=1e-3)


@given(
    st.lists(st.floats(0, 1e9), min_size=1, max_size=60),
    st.sampled_from([1, 300, 1e8, np.nan]),
    st.sampled_from(["relative", "log", "absolute"]),
    st.booleans(),
)
def test_the_model_stays_in_its_domain(targets, population, error, anti_windup):
    days = run(targets, PooledParameters(error=error, anti_windup=anti_windup), population)
    v, s, i, r, e = np.array(days)[:, :, 0].T
    assert ((v >= 0) & (v <= 1)).all()
    assert (s >= 0).all() and (s[1:] <= s[:-1]).all()
    assert (i >= 0.1).all() and np.isfinite([i, r, e]).all()


def test_bins_include_their_lower_edge_and_the_ends_take_the_rest():
    assert Bins(0, 1, 10).locate(np.array([-5, 0, 0.3, 0.7, 0.7999, 1, 9])).tolist() == [0, 0, 3, 7, 7, 9, 9]


@given(st.lists(st.integers(0, 50), min_size=5, max_size=5).filter(any), st.floats(0.01, 0.99))
def test_a_quantile_has_its_share_of_the_weight_below_it(weights, level):
    bins = Bins(-1, 1, 5)
    quantile = bins.quantiles(np.array([weights], dtype=float), np.array([level]))[0, 0]
    assert np.interp(quantile, bins.edges, np.cumsum([0, *weights])) == pytest.approx(level * sum(weights))
