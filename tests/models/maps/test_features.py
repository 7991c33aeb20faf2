"""What the reference values leave out, against answers known from the equations."""

import numpy as np
import pytest
from pydantic import ValidationError

from models.errors import CasecastError
from tests.support.maps import run, setup, simulated


@pytest.mark.parametrize(
    ("model", "parameters", "initial", "condition"),
    [
        ("seir", {"transmission_rate": 0.6, "exposed_infectiousness": 2}, {}, "exposed_infectiousness <= 1"),
        ("seir", {}, {"susceptible": 0.5}, "removed = 1"),
        ("logistic", {"recovery_rate": 0.9}, {}, "recovery_rate \\+ death_rate < 1"),
        ("logistic", {"contagion_number": 4.4}, {}, "from 0.39 to 4.39"),
        ("logistic", {}, {"infected": 0.81}, "up to 0.805"),
        ("henon", {"contact_rate": 2}, {}, "contact_rate \\* asymptomatic_removal <= 1"),
        ("henon", {}, {"symptomatic": 0.6}, "<= 1 must hold at the start"),
        ("icv", {}, {"infected": 0.2, "cumulative": 0.1}, "infected <= cumulative"),
        ("icv", {}, {"cumulative": 0.6, "vaccinated": 0.6}, "cumulative \\+ vaccinated <= 1"),
        ("icv", {"transmission_rate": {"values": [1, 2]}}, {}, "fewer than values: 1, not 0"),
        ("icv", {"transmission_rate": {"values": [1, 2, 1], "breakpoints": [5, 5]}}, {}, "must increase"),
        ("icv", {"vaccination_rate": [0.1, 2]}, {}, "from 0 to 1"),
        ("mitigation", {"pairs": [[1, 1], [1, 2]]}, {}, "same R"),
    ],
)
def test_a_refusal_names_the_condition(model, parameters, initial, condition):
    with pytest.raises(ValidationError, match=condition):
        setup(model, parameters, initial)


def test_an_orbit_stops_where_it_leaves_its_domain():
    result = simulated("delayed-logistic", 1000, {"growth": 3.9, "delay_weight": 0.1})
    assert len(result.states["infected"]) == result.left_domain_at + 1 < 1000
    assert result.states["infected"][-1] > 1 >= max(result.states["infected"][:-1])
    assert result.broken_condition == "infected <= 1"


def test_a_daily_list_is_a_rate_that_steps_every_day():
    stepped = {"transmission_rate": {"values": [0.5, 0.1], "breakpoints": [1]}}
    assert (
        simulated("icv", 5, {"transmission_rate": [0.5, 0.5, 0.1]}).states
        == simulated("icv", 5, stepped).states
    )


@pytest.mark.parametrize(
    ("growth", "name", "hyperbolic"),
    [
        (0.5, "dies-out", True),
        (1, "dies-out", False),
        (2, "settles", True),
        (2.5, "overshoots", True),
        (3, "overshoots", False),
        (3.5, "cycles-or-chaos", True),
    ],
)
def test_regimes(growth, name, hyperbolic):
    found = run("logistic", "regime", {"contagion_number": growth + 0.39})
    assert (found.regime, found.hyperbolic) == (name, hyperbolic)


def test_the_full_logistic_map_has_the_known_number_of_cycles():
    counts = [
        len(run("logistic", "cycles", {"contagion_number": 4.39}, period=k).cycles) for k in range(1, 7)
    ]
    assert counts == [2, 1, 2, 3, 6, 9]


def test_newton_finds_the_delayed_two_cycle_of_the_formula():
    (cycle,) = [
        c for c in run("delayed-logistic", "cycles", preset="two-cycle").cycles if c.type == "attracting"
    ]
    assert cycle.points["infected"] == pytest.approx(
        run("delayed-logistic", "thresholds", preset="two-cycle").two_cycle
    )


def test_a_bifurcation_diagram_doubles_into_chaos():
    # r is 2.9, 3.2, 3.5 and 3.8. A shorter average over the chaotic orbit would depend on its rounding.
    found = run("logistic", "bifurcation", low=3.29, high=4.19, count=4, steps=10_000)
    assert found.period == [1, 2, 4, None]
    assert [len(points) for points in found.points["infected"]] == [1, 2, 4, 64]
    assert found.lyapunov[0] == pytest.approx(np.log(0.9))
    assert found.lyapunov[3] == pytest.approx(0.43, abs=0.03)


def test_a_sweep_refuses_to_cross_a_condition():
    with pytest.raises(CasecastError, match="cannot reach 3"):
        run("henon", "sweep", parameter="contact_rate", high=3)


def test_the_exponent_survives_a_tangent_that_vanishes():
    parameters = {"growth": 3.6, "delay_weight": 0.1}
    found = run("delayed-logistic", "attractor", parameters, {"infected": 0.5}, discard=0)
    assert found.chaotic
    assert found.lyapunov == pytest.approx(
        run("delayed-logistic", "attractor", parameters).lyapunov, abs=0.05
    )


def test_a_cobweb_follows_the_orbit():
    corners = run("logistic", "cobweb", steps=4).path.x[::2]
    assert corners == pytest.approx(simulated("logistic", 4).states["infected"], rel=1e-12)


def test_the_papers_polynomial_is_usable_only_near_its_data():
    found = run("mitigation", "polynomial")
    assert found.usable_until == pytest.approx(1.840002, abs=1e-6)
    assert found.invariant_interval == pytest.approx((0.599442, 1.604064), abs=1e-6)


def test_three_cycles_and_chaos_are_reported_apart():
    printed, shifted = (run("mitigation", "period-three", {"linear_shift": shift}) for shift in (0, 0.001))
    assert printed.has_period_three and not printed.attractor.chaotic
    assert shifted.attractor.lyapunov == pytest.approx(0.07, abs=0.02)
    assert run("mitigation", "eradication", {"linear_shift": 0.001}).weak_chaos


def test_stable_lines_reach_the_saddle():
    saddle = run("mitigation", "invariant-sets").lines[1]
    assert saddle.quadratic == pytest.approx(-0.8218758)
    assert len(saddle.stable_manifold) > 3
    for line in saddle.stable_manifold:
        reached = simulated(
            "mitigation", line.steps, None, {"infected": 0, "contagion_number": line.contagion_number}
        )
        assert reached.states["contagion_number"][-1] == pytest.approx(saddle.contagion_number)


@pytest.mark.parametrize(("beta", "shortfall"), [(0.3, 0.10), (1.5, 0.41)])
def test_the_icv_map_peaks_below_its_equations(beta, shortfall):
    found = run("icv", "ode-comparison", {"transmission_rate": beta}, steps=200)
    assert found.peak_shortfall == pytest.approx(shortfall, abs=0.01)


def test_icv_waves_peak_on_the_curve_where_growth_stops():
    curve, result = run("icv", "growth-ratio").peak_curve, simulated("icv", 300)
    infected = result.states["infected"]
    beyond = infected > np.interp(result.derived["immune"], curve.x, curve.y)
    assert beyond.argmax() == np.argmax(infected)


def test_the_critical_rate_divides_decline_from_a_new_wave():
    below, above = run("icv", "critical-rate", preset="italy-projection", multiples=[0.99, 1.2]).projections
    assert below.signature.peak.step == 0 < above.signature.peak.step


def test_deaths_can_go_on_from_an_observed_total():
    found = run("icv", "deaths", preset="germany-projection", initial_deaths=0.0006, steps=50)
    cumulative = np.array(simulated("icv", 50, preset="germany-projection").states["cumulative"])
    assert found.deaths == pytest.approx(0.0006 + 0.0186 * (cumulative - cumulative[0]))


def test_seir_eigenspaces_change_at_the_threshold():
    points = run("seir", "threshold", susceptible=[0.2, run("seir", "threshold").threshold, 1]).fixed_points
    dimensions = [(p.stable_dimension, p.centre_dimension, p.unstable_dimension) for p in points]
    assert dimensions == [(2, 1, 0), (1, 2, 0), (1, 1, 1)]
    assert run("seir", "threshold", {"transmission_rate": 0}).threshold is None
    assert run("seir", "decline-region").stays


def test_the_seir_state_follows_from_four_removed_shares():
    found, states = run("seir", "reconstruction", at_step=120), simulated("seir", 120).states
    assert found.state == pytest.approx({name: values[-1] for name, values in states.items()})
    assert found.predicted_fourth == pytest.approx(found.removed[3])
    assert found.consistent
    assert not run("seir", "reconstruction", removed=[0.1, 0.11, 0.13, 0.14]).consistent


def test_symptomatic_only_doubles_where_its_threshold_says():
    alpha = run("symptomatic-only", "thresholds", preset="endemic").doubling
    periods = [
        run("symptomatic-only", "attractor", {"infection_rate": alpha + d}, preset="endemic").period
        for d in (-0.02, 0.02)
    ]
    assert periods == [1, 2]


def test_a_scaled_curve_ends_before_the_second_wave():
    days = np.arange(200)
    totals = 10_000 / (1 + np.exp((30 - days) / 4)) + 20 * days + 50_000 / (1 + np.exp((150 - days) / 6))
    found = run("henon", "scaled-curve", cumulative=totals.tolist())
    assert 60 < found.end_step < 100
    assert found.half_step == pytest.approx(30, abs=1)
    assert found.type == 2


def test_a_template_doubles_the_cases_at_half_time():
    template, found = (
        run("henon", "scaled-curve"),
        run("henon", "template-forecast", half_step=244, cases_at_half=6_312_584),
    )
    assert [found.final_size, found.curve.y[-1]] == pytest.approx([12_625_168] * 2, rel=1e-12)
    assert found.end_step == pytest.approx(244 * template.end_step / template.half_step)
