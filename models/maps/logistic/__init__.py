"""The modified logistic map of Vázquez Jiménez et al. (2023), with a constant contagion number.

- `rule` holds the parameters, the step and its domain.
- `analyses` reports the regime, and estimates from a series in the request.
- `estimates` holds the regression, and the paper's data.
- `fortnights` turns daily counts into the map's steps, and `fit` fits the map to them.
"""

from models.maps.analyses import COBWEB, FOR_RECURRENT_MAPS
from models.maps.contract import Defaults, Description, Map, MapInputs, Preset, Rule
from models.maps.logistic import rule
from models.maps.logistic.analyses import estimates, regime
from models.maps.logistic.fit import FITTER

LOGISTIC = Map(
    name="logistic",
    description=Description(
        summary="A logistic map for the people infected in each fortnight, with recovery and death.",
        citation=rule.CITATION,
        equations=("N' = (R - alpha - beta) N - R N^2 / N_inf",),
    ),
    rule=Rule(
        states=("infected",),
        active="infected",
        step=rule.step,
        jacobian=rule.jacobian,
        domain=rule.domain,
        fixed_points=rule.fixed_points,
        step_days=14,
        add_derived_rates=rule.add_derived_rates,
    ),
    inputs=MapInputs(
        parameters=rule.LogisticParameters,
        initial=rule.LogisticInitial,
        presets={"mexico-2020": Preset("The State of Mexico in 2020, as the paper sets it.")},
        check_start=rule.check_start,
    ),
    defaults=Defaults(
        sweeps={"contagion_number": (0.99, 4.99), "recovery_rate": (0, 1), "death_rate": (0, 1)},
        steps=50,
        ranges=lambda rates: {"infected": (0.0, rule.domain_end(rates))},
    ),
    analyses=(*FOR_RECURRENT_MAPS, COBWEB, regime, estimates),
    fitter=FITTER,
)
