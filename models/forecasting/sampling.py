"""Sample paths of a forecast that has just been made."""

from collections.abc import Iterator

from models.forecasting.consistency import summed_in_full
from models.forecasting.dependence import estimate_dependence
from models.forecasting.paths import Sampler
from models.forecasting.result import Forecast
from models.types import Floats


def draw_paths(forecast: Forecast, count: int) -> Iterator[Floats]:
    """For each region with a result, steps x paths. They are those that the stored forecast would give."""
    held, task, settings = forecast.quantiles, forecast.task, forecast.quantiles.settings
    sampler = Sampler(
        held.regions,
        held.for_paths,
        held.levels,
        held.steps,
        estimate_dependence(task.prepared.panel, forecast.scale.case_value),
        count,
        settings.seed,
        summed_in_full(forecast.summed, task.observed.regions, settings.regions),
        forecast.scale,
        held.nowcast,
    )
    return map(sampler.paths, range(len(held.regions)))
