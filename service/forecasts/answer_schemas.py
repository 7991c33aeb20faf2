"""The questions that users may ask of a forecast, and the answers as they see them."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from models.answers.growth import Interval
from models.answers.peak import PeakForecast
from models.types import Input
from service.forecasts.ranking import SUMMARY_EXAMPLE, RegionSummary
from service.forecasts.schemas import RegionQuery
from service.http.openapi import example


class ThresholdQuery(Input):
    threshold: float | None = Field(
        None, ge=0, le=1e12, description="A count in one step, for `chance_above`."
    )
    threshold_per_100k: float | None = Field(None, ge=0, le=1e5, description="The same, as a rate.")
    step: Literal["week"] | None = Field(
        None, description="Take a forecast by day in whole weeks, thresholds too."
    )

    @property
    def has_threshold(self) -> bool:
        return (self.threshold, self.threshold_per_100k) != (None, None)


class Questions(ThresholdQuery, RegionQuery):
    generation_interval: float | None = Field(None, ge=0.1, le=100, description="Its mean in days, for `rt`.")
    generation_interval_sd: float | None = Field(None, ge=0, le=100, description="Default: half the mean.")


class StepAnswer(BaseModel):
    horizon: int
    period_start: date
    period_end: date
    median: float
    median_per_100k: float | None
    chance_above: float | None = Field(
        description="From 0.001 to 0.999, or 0 where the threshold cannot be passed. Null without a threshold."
    )


class RegionAnswers(RegionSummary):
    model_config = example(
        SUMMARY_EXAMPLE
        | {
            "rt": {"value": 1.12, "low": 1.01, "high": 1.24},
            "threshold": 150,
            "chance_above_any": 0.31,
            "peak": {
                "date": {"value": "2024-03-31", "low": "2024-03-03", "high": "2024-05-12"},
                "size": {"value": 171.5, "low": 104.0, "high": 402.3},
            }
            | {"chance_passed": 0.08, "chance_later": 0.41, "of": "season", "cut_off": False}
            | {"since": "2023-09-03", "until": "2024-09-01"},
            "steps": [
                {"horizon": 1, "period_start": "2024-03-04", "period_end": "2024-03-10"}
                | {"median": 118.4, "median_per_100k": 9.87, "chance_above": 0.12}
            ],
        }
    )

    rt: Interval | None = Field(description="Null without a generation interval, or a growth rate.")
    threshold: float | None = Field(
        description="As a count. Null for a rate where the population is unknown."
    )
    chance_above_any: float | None = Field(description="Of passing the threshold in at least one step.")
    peak: PeakForecast | None = Field(
        description="Null with very few cases, and in forecasts of release 0.1.0."
    )
    steps: list[StepAnswer]
