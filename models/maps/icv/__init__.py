"""The infected-cumulative-vaccinated (I-C-V) map of dos Reis and Savi (2021).

- `rule` holds the parameters, the step and its Jacobian, and `presets` the paper's three countries.
- `thresholds` finds where waves start and peak, and `outcomes` gives deaths and vaccination scenarios.
- `ode` solves the differential equations from which the map is derived.
- `fit` fits the map. It takes its data from `observations`, and its transmission rate from `stepped`,
  which minimises the residuals of `objective`.
"""

from models.maps.analyses import COBWEB, FOR_ANY_MAP
from models.maps.contract import Defaults, Description, Map, MapInputs, Rule
from models.maps.icv import rule
from models.maps.icv.fit import FITTER
from models.maps.icv.ode import ode_comparison
from models.maps.icv.outcomes import deaths, vaccination_scenarios
from models.maps.icv.presets import PRESETS
from models.maps.icv.thresholds import critical_rate, daily_transmission, growth_ratio, herd_point

ICV = Map(
    name="icv",
    description=Description(
        summary="Active, cumulative and vaccinated shares, with a transmission rate that changes in steps.",
        citation='E. V. M. dos Reis and M. A. Savi, "A Dynamical Map to Describe COVID-19 Epidemics" (2021)',
        equations=(
            "Lambda = (gamma - sigma + sqrt((gamma - sigma)^2 + 4 beta sigma)) / (2 sigma)",
            "S = 1 - C - V - (gamma + Lambda) I",
            "I' = I (1 + (beta S - gamma) / (1 + Lambda))",
            "C' = C + I' - (1 - gamma) I",
            "V' = V + max(0, min(v, S)), v = phi or phi S",
        ),
    ),
    rule=Rule(
        states=("infected", "cumulative", "vaccinated"),
        active="infected",
        step=rule.step,
        jacobian=rule.jacobian,
        domain=rule.domain,
        fixed_points=rule.fixed_points,
        isolated_fixed_points=False,
        add_derived_rates=rule.add_derived_rates,
        derived_series=rule.derived_series,
    ),
    inputs=MapInputs(parameters=rule.IcvParameters, initial=rule.IcvInitial, presets=PRESETS),
    defaults=Defaults(
        sweeps={
            "transmission_rate": (0.1, 1.5),
            "incubation_rate": (0.1, 1),
            "recovery_rate": (0.05, 1),
            "vaccination_rate": (0, 0.02),
        },
        steps=300,
    ),
    analyses=(
        *FOR_ANY_MAP,
        COBWEB,
        growth_ratio,
        herd_point,
        critical_rate,
        daily_transmission,
        ode_comparison,
        deaths,
        vaccination_scenarios,
    ),
    fitter=FITTER,
)
