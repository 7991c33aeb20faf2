"""A PI controller steers a SIR model along the cases, and a P-array counts what followed each state."""

from models.forecasting.contract import Forecaster
from models.forecasting.methods.permissiveness import published
from models.forecasting.methods.permissiveness.parameters import PooledParameters, PublishedParameters
from models.forecasting.methods.permissiveness.pooled import forecast as pooled

CITATION = (
    'G. L. Febres and C. Gershenson, "A Deterministic-Statistical Hybrid Forecast Model: The Future of the '
    'COVID-19 Contagious Process in Several Regions of Mexico", Systems 10(5):138, 2022.'
)

PERMISSIVENESS = Forecaster(
    "permissiveness",
    "What followed today's growth and permissiveness in the past, counted over all regions of like size.",
    PooledParameters,
    pooled.predict,
    CITATION,
)

PUBLISHED = Forecaster(
    "permissiveness-published",
    "The paper's method, region by region on uncleaned daily data. For checking the paper, not for planning.",
    PublishedParameters,
    published.predict,
    CITATION,
)
