"""A PI controller steers a SIR model along the cases, and a P-array counts what followed each of its states.

The controller's output v is the permissiveness. A region's state is its growth and its v. A transition is a past
state together with the growth that followed it, which is its outcome. docs/permissiveness.md has the formulas.

variant.py     The one interface behind which the variants sit. Start here.
published/     The variant that follows the paper.
pooled/        The default variant, which is also the ensemble's member.
analyses/      What the paper offers beside the forecast, for any variant.
fit.py         What a variant fits and a forecast stores: states and P-arrays.
controller.py  The controller and the SIR model.
bins.py        Equal bins, and quantiles from their counts.
parameters.py  What a user may set.
notices.py     The warnings and the size limit that the variants share.
"""

from models.forecasting.methods.permissiveness.parameters import PooledParameters, PublishedParameters
from models.forecasting.methods.permissiveness.pooled.forecast import predict_pooled
from models.forecasting.methods.permissiveness.pooled.variant import PooledVariant
from models.forecasting.methods.permissiveness.published.forecast import predict_published
from models.forecasting.methods.permissiveness.published.variant import PublishedVariant
from models.forecasting.methods.permissiveness.variant import ControllerForecaster

CITATION = (
    'G. L. Febres and C. Gershenson, "A Deterministic-Statistical Hybrid Forecast Model: The Future of the '
    'COVID-19 Contagious Process in Several Regions of Mexico", Systems 10(5):138, 2022.'
)

PERMISSIVENESS = ControllerForecaster(
    "permissiveness",
    "What followed today's growth and permissiveness in the past, counted over all regions of like size.",
    PooledParameters,
    predict_pooled,
    CITATION,
    variant=PooledVariant,
)

PUBLISHED = ControllerForecaster(
    "permissiveness-published",
    "The paper's method, region by region on uncleaned daily data. For checking the paper, not for planning.",
    PublishedParameters,
    predict_published,
    CITATION,
    variant=PublishedVariant,
)
