"""What a user may set in each variant. Letters in brackets are the symbols of docs/permissiveness.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.types import Input

MAX_CELLS = 40_000  # This bounds one horizon of a P-array, and so the size of an answer.

ProportionalGain = Annotated[float, Field(ge=0, le=100, description="Weight of the latest error in v (kp).")]
IntegralGain = Annotated[float, Field(ge=0, le=10, description="Weight of the summed errors in v (ki).")]
ErrorScale = Annotated[
    Literal["relative", "log", "absolute"],
    Field(
        description="The controller's error (e): relative, between logarithms, or in cases as in the paper."
    ),
]
AntiWindup = Annotated[bool, Field(description="Keep the summed errors' part of v between 0 and 1.")]
GrowthDays = Annotated[int, Field(ge=1, le=366, description="Days over which growth is measured.")]
GrowthBins = Annotated[int, Field(ge=1, le=61, description="Number of growth bins (i).")]
PermissivenessBins = Annotated[int, Field(ge=1, le=40, description="Number of bins of v on [0, 1] (j).")]
OutcomeBins = Annotated[int, Field(ge=3, le=201, description="Number of outcome bins (k).")]


class ControllerParameters(Input):
    """What the variants share. The defaults here are the published variant's."""

    transmission_rate: float = Field(0.3, gt=0, le=2, description="Infections per day at v = 1 (b).")
    recovery_rate: float = Field(1 / 14, gt=0, le=1, description="Share of I that recovers per day (a).")
    initial_infected: float = Field(1.0, gt=0, le=1e9, description="I before the first day.")
    least_infected: float = Field(
        0.1, ge=1e-6, le=1e3, description="Floor on I, which lets it recover from a run of zeros."
    )
    proportional_gain: ProportionalGain = 4.6
    integral_gain: IntegralGain = 0.001
    integral_days: int | None = Field(
        None, ge=1, le=3660, description="Sum only this many days of errors (w). By default, all."
    )
    error: ErrorScale = "relative"
    anti_windup: AntiWindup = False
    growth_days: GrowthDays = 21
    growth_bins: GrowthBins = 15
    permissiveness_bins: PermissivenessBins = 10
    outcome_bins: OutcomeBins = 15

    @model_validator(mode="after")
    def _small_enough(self) -> Self:
        if self.growth_bins * self.permissiveness_bins * self.outcome_bins > MAX_CELLS:
            raise ValueError(
                f"growth_bins x permissiveness_bins x outcome_bins must be {MAX_CELLS:,} or less"
            )
        return self


class PublishedParameters(ControllerParameters):
    """Parameters of `permissiveness-published`."""

    mean_days: int = Field(7, ge=1, le=28, description="Days in the moving mean of the cases (D).")
    growth_range: float = Field(0.28, ge=1e-4, le=1, description="Growth bins span this much a day each way.")
    outcome_range: float = Field(
        0.28, ge=1e-4, le=1, description="Outcome bins span this much a day each way."
    )


class PooledParameters(ControllerParameters):
    """Parameters of `permissiveness`."""

    proportional_gain: ProportionalGain = 2.0
    integral_gain: IntegralGain = 0.1
    error: ErrorScale = "log"
    anti_windup: AntiWindup = True
    growth_days: GrowthDays = 14
    outcome_bins: OutcomeBins = 81
    growth_range: float | None = Field(
        None, ge=1e-4, le=1, description="Growth bins span this much a day each way. By default, each pool's."
    )
    outcome_range: float | None = Field(
        None,
        ge=1e-4,
        le=1,
        description="Outcome bins span this much a day each way. By default, each pool's.",
    )
    shared_growth: float = Field(
        0.3, ge=0, le=1, description="Weight of all regions' growth, against a region's own, in its state."
    )
    record_damping: float = Field(
        0.6, ge=0, le=1, description="Share taken off the median's log rise above a region's highest level."
    )
    pool_transitions: int = Field(
        1000, ge=10, le=100_000, description="A pool takes in other sizes until it has this many transitions."
    )
    neighbour_transitions: int = Field(
        100, ge=1, le=100_000, description="A state borrows from its neighbours until it has about this many."
    )
