"""Discrete SEIR as a quadratic stochastic operator, of Rozikov and Shoyimardonov (2021).

- `rule` holds the parameters, the step, its Jacobian and the threshold.
- `analyses` reports the threshold, the limit and the region of decline.
- `operator` gives the operator's coefficients, and recovers the state from the removed share.
- `fit` fits one wave to active or new cases.
"""

from datetime import date

from models.maps.analyses import FOR_ANY_MAP
from models.maps.contract import Defaults, Description, Map, MapInputs, Preset, Rule
from models.maps.seir import rule
from models.maps.seir.analyses import decline_region, limit, threshold
from models.maps.seir.fit import FITTER
from models.maps.seir.operator import operator as operator_form
from models.maps.seir.operator import reconstruction

SEIR = Map(
    name="seir",
    description=Description(
        summary="Susceptible, exposed, infectious and removed shares by day, for a single wave.",
        citation="U. A. Rozikov and S. K. Shoyimardonov, "
        '"An application of discrete-time SEIR model to the COVID-19 spread" (2021)',
        equations=(
            "f = beta x (u + q y)",
            "x' = x - f",
            "y' = y + f - a y",
            "u' = u + a y - b u",
            "v' = v + b u",
        ),
    ),
    rule=Rule(
        states=rule.STATES,
        active="infectious",
        step=rule.step,
        jacobian=rule.jacobian,
        domain=rule.domain,
        fixed_points=rule.fixed_points,
        isolated_fixed_points=False,
        derived_series=rule.derived_series,
    ),
    inputs=MapInputs(
        parameters=rule.SeirParameters,
        initial=rule.SeirInitial,
        presets={
            "uzbekistan": Preset(
                "Uzbekistan from its first case, as the paper sets it.", start=date(2020, 3, 15)
            )
        },
    ),
    defaults=Defaults(
        sweeps={
            "transmission_rate": (0.02, 0.5),
            "incubation_rate": (0.05, 0.5),
            "recovery_rate": (0.02, 0.3),
            "exposed_infectiousness": (0, 2),
        },
        steps=300,
    ),
    analyses=(*FOR_ANY_MAP, threshold, limit, decline_region, operator_form, reconstruction),
    fitter=FITTER,
)
