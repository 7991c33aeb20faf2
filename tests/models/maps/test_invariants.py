"""What must hold for every map in the registry, at any parameters that it accepts."""

import json

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from models.errors import CasecastError
from models.maps.analyses.stability import jacobian_at
from models.maps.orbits import simulate, simulate_orbit
from models.maps.registry import MAPS
from tests.support.maps import run, setup, simulated

shares = st.floats(0, 1)
rates = st.floats(1e-3, 1)
ANALYSES = [(model, analysis) for model in MAPS.values() for analysis in model.analyses]


@st.composite
def parameters_of(draw, model):
    """Up to two parameters moved within their sweep ranges."""
    names = draw(st.lists(st.sampled_from(list(model.defaults.sweeps)), max_size=2))
    parameters = {name: draw(st.floats(*model.defaults.sweeps[name])) for name in names}
    try:
        setup(model.name, parameters)
    except ValidationError:
        assume(False)
    return parameters


@given(rates, rates, shares, shares, st.lists(st.floats(1e-6, 1), min_size=4, max_size=4))
def test_seir_stays_on_its_simplex_and_moves_one_way(a, b, beta, beta_q, weights):
    parameters = {
        "incubation_rate": a,
        "recovery_rate": b,
        "transmission_rate": beta,
        "exposed_infectiousness": beta_q / max(beta, 1e-3),
    }
    start = dict(zip(MAPS["seir"].rule.states, np.divide(weights, sum(weights)), strict=True))
    result = simulated("seir", 200, parameters, start)
    states = np.array(list(result.states.values()))
    assert result.left_domain_at is None
    assert states.min() >= -1e-15
    assert states.sum(axis=0) == pytest.approx(1)
    assert np.diff(states[0]).max() <= 1e-15
    assert np.diff(states[3]).min() >= -1e-15

    operator = run("seir", "operator", parameters)
    assert operator.is_stochastic
    assert np.einsum("ijk,i,j", operator.coefficients, states[:, 0], states[:, 0]) == pytest.approx(
        states[:, 1]
    )


@given(
    st.floats(0, 1.5),
    st.floats(0.1, 1),
    st.floats(0.05, 0.5),
    shares,
    st.sampled_from(["constant", "proportional"]),
)
def test_icv_keeps_the_immune_within_the_population_or_says_where_not(beta, sigma, gamma, phi, rule):
    names = ("transmission_rate", "incubation_rate", "recovery_rate", "vaccination_rate", "vaccination")
    result = simulated("icv", 300, dict(zip(names, (beta, sigma, gamma, phi, rule), strict=True)))
    infected, cumulative, vaccinated = np.array(list(result.states.values()))
    in_domain = (infected >= 0) & (cumulative + vaccinated <= 1 + 1e-12)
    assert in_domain[:-1].all()
    assert in_domain[-1] == (result.left_domain_at is None)
    assert (infected <= cumulative + 1e-12).all()


@pytest.mark.parametrize("rule", ["constant", "proportional"])
@given(beta=st.floats(0, 1.5), phi=st.floats(0, 0.05))
def test_icv_never_leaves_its_domain_over_the_range_that_the_paper_studies(rule, beta, phi):
    parameters = {"transmission_rate": beta, "vaccination_rate": phi, "vaccination": rule}
    result = simulated("icv", 600, parameters)
    assert result.left_domain_at is None
    assert max(result.derived["immune"]) <= 1 + 1e-12


@pytest.mark.parametrize("model", MAPS.values(), ids=list(MAPS))
@given(data=st.data(), steps=st.integers(0, 60))
def test_the_jacobian_agrees_with_finite_differences(model, data, steps):
    system = setup(model.name, data.draw(parameters_of(model))).system()
    state, rates = simulate_orbit(system, steps).in_domain[:, -1], system.rates()
    matrix, nudge = jacobian_at(model, state, rates), 1e-7
    for column, move in enumerate(nudge * np.eye(len(matrix), len(state))):
        ahead, here, behind = (np.array(model.rule.step(tuple(state + k * move), rates)) for k in (1, 0, -1))
        assume(np.allclose(ahead - here, here - behind, rtol=0, atol=1e-11))  # not on the kink of a dose cap
        assert matrix[:, column] == pytest.approx((ahead - behind)[: len(matrix)] / (2 * nudge), abs=1e-5)


@pytest.mark.parametrize("model", MAPS.values(), ids=list(MAPS))
@settings(max_examples=8)
@given(data=st.data())
def test_a_sweep_equals_its_single_runs(model, data):
    name = data.draw(st.sampled_from(list(model.defaults.sweeps)))
    sweep = run(model.name, "sweep", parameter=name, count=3, steps=20)
    for value, peak, left in zip(sweep.values, sweep.peak, sweep.left_domain_at, strict=True):
        path = simulate_orbit(setup(model.name).system().with_parameters(**{name: value}), 20)
        assert left == path.left_domain_at
        assert peak == (
            None if left else pytest.approx(path.values[model.rule.states.index(model.rule.active)].max())
        )


@pytest.mark.parametrize(("model", "preset"), [(m.name, p) for m in MAPS.values() for p in m.inputs.presets])
def test_every_preset_stays_in_its_domain(model, preset):
    result = simulate(setup(model, preset=preset))
    assert result.left_domain_at is None
    assert len({len(values) for values in (result.states | result.derived).values()}) == 1


@pytest.mark.parametrize(("model", "analysis"), ANALYSES, ids=[f"{m.name}-{a.name}" for m, a in ANALYSES])
@settings(max_examples=4)
@given(data=st.data())
def test_an_analysis_answers_in_finite_json_or_refuses_clearly(model, analysis, data):
    brief = {name: 200 for name in ("steps", "discard") if name in analysis.options.model_fields}
    body = {**analysis.example, **brief, "parameters": data.draw(parameters_of(model))}
    try:
        result = run(model.name, analysis.name, **body)
    except CasecastError as error:
        assert error.facts["field"]
    else:
        assert type(result) is analysis.result
        json.dumps(result.model_dump(), allow_nan=False)
