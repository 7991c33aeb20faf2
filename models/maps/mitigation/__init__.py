"""The logistic map under mitigation, of Vázquez Jiménez et al. (2023): a polynomial g moves R each step.

- `rule` holds the parameters, the step, and the roots and fixed points of g.
- `analyses` examines g, and whether the infection dies out under it.
- `fit` fits g to the contagion numbers of consecutive fortnights.
"""

from models.maps.analyses import COBWEB, FOR_RECURRENT_MAPS
from models.maps.contract import Map, Preset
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
    summary="The logistic map with a contagion number that mitigation moves from fortnight to fortnight.",
    citation=CITATION,
    equations=("N' = (R - alpha - beta) N - R N^2 / N_inf", "R' = g(R)"),
    parameters=rule.MitigationParameters,
    initial=rule.MitigationInitial,
    states=("infected", "contagion_number"),
    active="infected",
    step_days=14,
    steps=50,
    step=rule.step,
    jacobian=rule.jacobian,
    domain=rule.domain,
    add_derived_rates=rule.add_derived_rates,
    fixed_points=rule.fixed_points,
    check_start=rule.check_start,
    ranges=rule.ranges,
    alternatives=("coefficients", "pairs"),
    presets={
        "mexico-2020-mitigated": Preset("The State of Mexico, with g as the paper prints it."),
        "mexico-2020-interpolated": Preset(
            "The State of Mexico, with g through the paper's six pairs and unrounded.",
            {"pairs": [(1.7, 1), (1.4, 1.2), (0.7, 1.2), (1.2, 0.8), (1.0, 0.6), (0, 0)]},
        ),
    },
    sweeps={"linear_shift": (-0.02, 0.02), "recovery_rate": (0, 1), "death_rate": (0, 1)},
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
