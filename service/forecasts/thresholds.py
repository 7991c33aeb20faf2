"""Checks the threshold that a user asks about, and puts it and the forecast in the same terms."""

from models.answers.thresholds import to_thresholds
from models.errors import CasecastError
from models.forecasting.paths import in_weeks
from models.forecasting.result import Quantiles
from models.forecasting.scale import Scale
from models.types import Floats
from service.forecasts.answer_schemas import ThresholdQuery


def prepare_thresholds(
    quantiles: Quantiles, asked: ThresholdQuery, scale: Scale, is_stock: bool
) -> tuple[Quantiles, Floats]:
    """The forecast in the steps that were asked for, and each region's threshold or NaN."""
    _check_threshold(asked, scale)
    step, horizon = quantiles.settings.step, quantiles.settings.horizon
    if asked.step not in (None, step):
        if step != "day" or horizon < 7:
            detail = f"A forecast of {horizon} {step}s has no whole weeks. Leave step out."
            raise CasecastError("step_mismatch", detail, field="step")
        quantiles = in_weeks(quantiles, scale, is_stock)
    return quantiles, to_thresholds(quantiles.regions, scale, asked.threshold, asked.threshold_per_100k)


def _check_threshold(asked: ThresholdQuery, scale: Scale) -> None:
    if asked.threshold_per_100k is None:
        return
    if asked.threshold is not None:
        raise CasecastError(
            "two_thresholds", "Give threshold or threshold_per_100k, not both.", field="threshold"
        )
    if scale.unit != "count":
        raise CasecastError(
            "not_a_count",
            f"The measure's unit is {scale.unit}, so it cannot be divided by a population. "
            "Give threshold, in the measure's own unit.",
            field="threshold_per_100k",
        )
