"""The logistic map under mitigation, of Vázquez Jiménez et al. (2023): a polynomial g moves R each step.

- `rule` holds the parameters, the step, and the roots and fixed points of g.
- `analyses` examines g, and whether the infection dies out under it.
- `fit` fits g to the contagion numbers of consecutive fortnights.
"""

from models.maps.analyses import COBWEB, FOR_RECURRENT_MAPS
from models.maps.contract import Defaults, Description, Map, MapInputs, Preset, Rule
from models.maps.logistic.rule import CITATION
from models.maps.mitigation import rule
from models.maps.mitigation.analyses import (
    eradication,
    invariant_sets,
    period_three,
    polynomial,
    polynomial_cycles,
)
from models.maps.mitigation.fit import FITTER

MITIGATION = Map(
    name="mitigation",
    description=Description(
        summary="The logistic map with a contagion number that mitigation moves from fortnight to fortnight.",
        citation=CITATION,
        equations=("N' = (R - alpha - beta) N - R N^2 / N_inf", "R' = g(R)"),
    ),
    rule=Rule(
        states=("infected", "contagion_number"),
        active="infected",
        step=rule.step,
        jacobian=rule.jacobian,
        domain=rule.domain,
        fixed_points=rule.fixed_points,
        step_days=14,
        add_derived_rates=rule.add_derived_rates,
    ),
    inputs=MapInputs(
        parameters=rule.MitigationParameters,
        initial=rule.MitigationInitial,
        presets={
            "mexico-2020-mitigated": Preset("The State of Mexico, with g as the paper prints it."),
            "mexico-2020-interpolated": Preset(
                "The State of Mexico, with g through the paper's six pairs and unrounded.",
                {"pairs": [(1.7, 1), (1.4, 1.2), (0.7, 1.2), (1.2, 0.8), (1.0, 0.6), (0, 0)]},
            ),
        },
        alternatives=("coefficients", "pairs"),
        check_start=rule.check_start,
    ),
    defaults=Defaults(
        sweeps={"linear_shift": (-0.02, 0.02), "recovery_rate": (0, 1), "death_rate": (0, 1)},
        steps=50,
        ranges=rule.ranges,
    ),
    analyses=(
        *FOR_RECURRENT_MAPS,
        COBWEB,
        polynomial,
        polynomial_cycles,
        period_three,
        invariant_sets,
        eradication,
    ),
    fitter=FITTER,
)
