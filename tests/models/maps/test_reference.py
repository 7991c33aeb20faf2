"""Values computed apart from this code, from the papers' corrected equations and in their symbols."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.maps import run, simulated

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())

REMOVAL = {"alpha": "recovery_rate", "beta": "death_rate", "N_inf": "population"}
ICV = {
    "beta": "transmission_rate",
    "sigma": "incubation_rate",
    "gamma": "recovery_rate",
    "phi": "vaccination_rate",
    "mu": "fatality_ratio",
    "vaccination": "vaccination",
    "lambda_mode": "exposed_ratio",
}
PARAMETERS = {
    "logistic": {"R": "contagion_number", **REMOVAL},
    "mitigation": {"g": "coefficients", "pairs": "pairs", **REMOVAL},
    "icv": ICV,
    "seir": {
        "a": "incubation_rate",
        "b": "recovery_rate",
        "beta": "transmission_rate",
        "q": "exposed_infectiousness",
    },
    "henon": {
        "a": "contact_rate",
        "p": "asymptomatic_share",
        "mu": "asymptomatic_removal",
        "gamma": "symptomatic_removal",
        "beta": "conversion",
        "epsilon": "delay_weight",
        "eta": "symptomatic_infectiousness",
    },
    "delayed-logistic": {"rho": "growth", "epsilon": "delay_weight"},
    "symptomatic-only": {
        "alpha": "infection_rate",
        "sigma": "removal_rate",
        "nu": "quarantine",
        "epsilon": "delay_weight",
    },
}
STARTS = {
    "logistic": {"N0": "infected"},
    "mitigation": {"N0": "infected", "R0": "contagion_number"},
    "icv": {
        "I0": "infected",
        "I": "infected",
        "C0": "cumulative",
        "C": "cumulative",
        "V0": "vaccinated",
        "V": "vaccinated",
    },
    "seir": {"u0": "infectious"},
    "henon": {"y0": "asymptomatic", "z0": "symptomatic"},
    "delayed-logistic": {"u0": "infected", "u_prev": "previous_infected"},
    "symptomatic-only": {},
}
WHOLE_LISTS = {"g", "pairs", "cases", "deaths", "state0", "beta_values", "breakpoints", "phi"}


class Run:
    """One set of inputs, as a request."""

    def __init__(self, model, inputs):
        self.model, self.inputs = {"seirv_ode": "icv"}.get(model, model.replace("_", "-")), inputs
        self.parameters = {name: inputs[k] for k, name in PARAMETERS[self.model].items() if k in inputs}
        self.initial = {name: inputs[k] for k, name in STARTS[self.model].items() if k in inputs}
        if "beta_values" in inputs:
            self.parameters["transmission_rate"] = {
                "values": inputs["beta_values"],
                "breakpoints": inputs["breakpoints"],
            }
        if "state0" in inputs:
            self.initial = dict(
                zip(("susceptible", "exposed", "infectious", "removed"), inputs["state0"], strict=True)
            )

    def __call__(self, analysis, **options):
        return run(self.model, analysis, self.parameters, self.initial, **options)

    def simulation(self):
        return simulated(self.model, self.inputs.get("steps", 1), self.parameters, self.initial)

    def last(self, *symbols):
        return {k: values[-1] for k, values in zip(symbols, self.simulation().states.values(), strict=False)}


def real(point):
    assert all(abs(value.imaginary) < 1e-9 for value in point.eigenvalues)
    return [value.real for value in point.eigenvalues]


def regime(r):
    found = r("regime")
    return {
        "domain_end": found.domain_end,
        "N_max": found.hump_height,
        "N_star": r("fixed-points").points[1].state["infected"],
        "multiplier": real(r("fixed-points").points[1])[0],
    }


def attractor(r):
    found = r("period-three").attractor if r.model == "mitigation" else r("attractor")
    return {"period": found.period, "lyapunov": found.lyapunov, "points": next(iter(found.points.values()))}


def estimates(r):
    found = r("estimates", cases=r.inputs["cases"], deaths=r.inputs.get("deaths"))
    return {
        "beta": found.mean_death_ratio,
        "R": found.contagion_number,
        "N_inf": found.population,
        "rmse": found.rmse,
    }


def fixed_number(r):
    point = next(point for point in r("polynomial").fixed_points if point.contagion_number > 0.1)
    return {"R_p": point.contagion_number, "slope": point.slope}


def cycle(period, index):
    def find(r):
        found = r("polynomial-cycles", period=period, low=0.6, high=1.6).cycles[index]
        return {"orbit": found.points["contagion_number"], "multiplier": found.multiplier}

    return find


def saddles(r):
    origin, other = r("fixed-points").points[:2]
    assert origin.type == other.type == "saddle"
    return {"at_origin": real(origin)[::-1], "at_R_p": real(other)[::-1]}


def icv_signature(r):
    found = r("signature", steps=r.inputs["steps"])
    return r.last("I", "C") | {
        "peak_day": found.peak.step,
        "I_max": found.peak.value,
        "C_final": found.final["cumulative"],
        "peak_days": [wave.step for wave in found.waves],
        "peaks": [wave.value for wave in found.waves],
    }


def ode(r):
    found = r("ode-comparison", steps=r.inputs["t_end"], exposed=r.inputs["E0"]).ode
    return {"peak_time": found.peak_day, "I_max": found.peak, "C_final": found.final_cumulative}


def vaccination(r):
    rates = r.parameters.pop("vaccination_rate")
    scenarios = r("vaccination-scenarios", vaccination_rates=rates, steps=r.inputs["steps"]).scenarios
    found = [scenario for scenario in scenarios if scenario.vaccination == r.inputs["vaccination"]]
    return {
        "C_final": [scenario.final_cumulative for scenario in found],
        "first_day_I_below_1e_4": [scenario.end_step for scenario in found],
        "D_final": [scenario.final_deaths for scenario in found],
    }


def daily_rate(r):
    found = r(
        "daily-transmission", infected=[r.inputs["I"], r.inputs["I_next"]], cumulative=[r.inputs["C"]] * 2
    )
    return {"beta": found.transmission_rate[0]}


def endemic(r):
    (point,) = r("endemic-point").points
    y, z = point.state.values()
    return {"y": y, "z": z, "det": point.determinant, **dict(point)}


def doublings(r):
    found = r("thresholds")
    numbered = {f"rho_{number}": value for number, value in enumerate(found.doublings, start=1)}
    return {**numbered, "rho_chaos": found.onset_of_chaos, "rho": found.complex_pair}


def symptomatic(r):
    point = r("thresholds").endemic_point
    return {"z": point.state["symptomatic"], "eigenvalues": real(point)}


def seir_peaks(r):
    peaks = r("signature").peaks
    u, y, both = (peaks[name] for name in ("infectious", "exposed", "infected"))
    return {
        "u_day": u.step,
        "u_max": u.value,
        "y_day": y.step,
        "y_max": y.value,
        "day": both.step,
        "value": both.value,
    }


def seir_eigenvalues(r):
    values = real(r("threshold", susceptible=[r.inputs["x"]]).fixed_points[0])
    along_the_segment = values.pop(int(np.abs(np.subtract(values, 1)).argmin()))
    return {"eigenvalues": [along_the_segment, *sorted(values, reverse=True)]}


def operator(r):
    found = r("operator")
    named = {f"P_{i + 1}{j + 1}_{k + 1}": p for (i, j, k), p in np.ndenumerate(found.coefficients)}
    return {**named, "is_stochastic": found.is_stochastic}


ANSWERS = {
    "L1": regime,
    "L2 M10": lambda r: r.last("N", "R"),
    "L3 L4 M7 M8 D5 D6 D7 D8": attractor,
    "L5 L6": estimates,
    "M1": lambda r: {"coefficients": r("polynomial").coefficients},
    "M2": lambda r: {"coefficients": r("polynomial").derivative},
    "M3": fixed_number,
    "M4": cycle(3, 0),
    "M5": cycle(3, 1),
    "M6": cycle(2, 0),
    "M9": saddles,
    "M11": lambda r: {"exponent": r("eradication").exponent},
    "M12": lambda r: r.last("N", "R") | {"left_domain": r.simulation().left_domain_at == 1},
    "I1": lambda r: {"Lambda": r("growth-ratio").exposed_per_case},
    "I2": lambda r: r.last("I", "C", "V"),
    "I3 I4 I6 I7 I17": icv_signature,
    "I5": ode,
    "I8 I10": lambda r: {"beta_critical": r("critical-rate").critical_rate},
    "I9": lambda r: {"P_h": r("herd-point").herd_point},
    "I11 I12 I13 I14 I15 I16": vaccination,
    "I18": daily_rate,
    "H1 H2 H3 H4 H7": endemic,
    "H5 H8": lambda r: {"R": r("threshold").reproduction_number, "growth": r("threshold").growth_factor},
    "H6": lambda r: r.last("y", "z"),
    "D1 D2 D3 D4 D9": doublings,
    "D10": symptomatic,
    "S1": lambda r: {"x_c": r("threshold").threshold, "R0": r("threshold").reproduction_number},
    "S2 S3 S9 S13": seir_peaks,
    "S4 S5": lambda r: {"state": list(r.last(*"xyuv").values())},
    "S6": lambda r: {"days": [r("signature", threshold=threshold).end_step for threshold in (1e-3, 1e-4)]},
    "S7": lambda r: {
        "x_limit": r("limit").state["susceptible"],
        "first_day_in_M": r("decline-region").first_step,
    },
    "S8 S12": seir_eigenvalues,
    "S10 S11": operator,
}
ANSWER_OF = {case: answer for cases, answer in ANSWERS.items() for case in cases.split()}


def answers(case):
    """A list in place of a number asks for one run for each entry."""
    inputs, answer = case["inputs"], ANSWER_OF[case["id"]]
    lists = {k: v for k, v in inputs.items() if isinstance(v, list) and k not in WHOLE_LISTS}
    if not lists:
        return answer(Run(case["model"], inputs))
    rows = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    found = [answer(Run(case["model"], inputs | row)) for row in rows]
    return {name: [one[name] for one in found] for name in case["expected"]}


def test_every_case_has_its_answer():
    assert len(CASES) == 67
    assert {case["id"] for case in CASES} == set(ANSWER_OF)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_value(case):
    found, tolerance = answers(case), {"abs": 0, "rel": 0} | case["tolerance"]
    for name, expected in case["expected"].items():
        if expected is None or isinstance(expected, bool):
            assert found[name] is expected, name
        else:
            assert np.array(found[name]) == pytest.approx(np.array(expected), **tolerance), name
