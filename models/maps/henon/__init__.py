"""The Henon-like map of Pal and Bhattacharjee, with asymptomatic carriers and delay.

- `rule` holds the parameters, the step, its Jacobian and the endemic points.
- `analyses` reports the threshold and the endemic point.
- `scaling` scales a wave by its size and half time, and forecasts from a finished one.
- `fit` fits one wave to a running total of cases.
"""

from datetime import date

from models.maps.analyses import FOR_RECURRENT_MAPS
from models.maps.contract import Defaults, Description, Map, MapInputs, Preset, Rule
from models.maps.henon import rule
from models.maps.henon.analyses import endemic_point, threshold
from models.maps.henon.fit import FITTER
from models.maps.henon.scaling import scaled_curve, template_forecast

AUSTRIA_START, NEW_ZEALAND_START = date(2020, 2, 25), date(2020, 2, 28)
DELAY = {"delay_weight": 0.1}


def _equal_removal(share: float, rate: float) -> dict[str, float]:
    """Parameters with mu = 0.5, which equals the default gamma."""
    return {"asymptomatic_share": share, "contact_rate": rate, "asymptomatic_removal": 0.5}


HENON = Map(
    name="henon",
    description=Description(
        summary="Asymptomatic and symptomatic shares by day over a first wave, with quarantine and delay.",
        citation=rule.CITATION,
        equations=(
            "x = 1 - eta1 y - eta2 z",
            "F = x (y + eta z) + epsilon x_ (y_ + eta z_)",
            "G = beta (y z + epsilon y_ z_)",
            "y' = y + a (p F - G - mu y)",
            "z' = z + a ((1 - p) F + G - gamma z)",
        ),
    ),
    rule=Rule(
        states=("asymptomatic", "symptomatic"),
        active="symptomatic",
        step=rule.step,
        jacobian=rule.jacobian,
        domain=rule.domain,
        fixed_points=rule.fixed_points,
        delayed=True,
        derived_series=rule.derived_series,
    ),
    inputs=MapInputs(
        parameters=rule.HenonParameters,
        initial=rule.HenonInitial,
        presets={
            "austria": Preset("Austria's first wave.", start=AUSTRIA_START),
            "austria-delayed": Preset("Austria's first wave, with delay.", DELAY, start=AUSTRIA_START),
            "new-zealand": Preset(
                "New Zealand's first wave.", _equal_removal(0.5, 0.3), start=NEW_ZEALAND_START
            ),
            "new-zealand-delayed": Preset(
                "New Zealand's first wave, with delay.",
                _equal_removal(0.5, 0.3) | DELAY,
                start=NEW_ZEALAND_START,
            ),
            "illustration-slow": Preset("Half of the infections have no symptoms.", _equal_removal(0.5, 0.5)),
            "illustration-fast": Preset("The same, with more contact.", _equal_removal(0.5, 0.7)),
            "illustration-asymptomatic": Preset("Four in five have no symptoms.", _equal_removal(0.8, 0.7)),
        },
        check_start=rule.check_start,
    ),
    defaults=Defaults(
        sweeps={
            "contact_rate": (0.1, 2),
            "asymptomatic_share": (0, 1),
            "asymptomatic_removal": (0.1, 2),
            "symptomatic_removal": (0.1, 2),
            "delay_weight": (0, 0.9),
            "conversion": (0, 1),
            "symptomatic_infectiousness": (0, 5),
            "asymptomatic_quarantine": (1, 10),
            "symptomatic_quarantine": (1, 10),
        },
        steps=120,
        ranges=lambda rates: {
            "asymptomatic": (0.0, 1 / rates.asymptomatic_quarantine),
            "symptomatic": (0.0, 1 / rates.symptomatic_quarantine),
        },
    ),
    analyses=(*FOR_RECURRENT_MAPS, threshold, endemic_point, scaled_curve, template_forecast),
    fitter=FITTER,
)
