"""What a user may set."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from models.forecasting.methods.permissiveness.parameters import PooledParameters
from models.types import Input

Calibrate = Annotated[bool, Field(description="Widen or narrow the intervals by the errors on past origins.")]


class EnsembleParameters(Input):
    """Weights are relative, and 0 leaves a member out."""

    pretrained_weight: float = Field(
        0.9,
        ge=0,
        le=100,
        description="Weight of `pretrained`. It is 0 if left out beside all the other five.",
    )
    trees_weight: float = Field(0, ge=0, le=100, description="Weight of `trees`.")
    trend_weight: float = Field(0, ge=0, le=100, description="Weight of `trend`.")
    network_weight: float = Field(0, ge=0, le=100, description="Weight of `network`.")
    autoregression_weight: float = Field(0, ge=0, le=100, description="Weight of `autoregression`.")
    permissiveness_weight: float = Field(
        0.1, ge=0, le=100, description="Weight of `permissiveness`, whose state is stored even at 0."
    )
    calibrate: Calibrate = True
    permissiveness: PooledParameters = Field(
        default_factory=PooledParameters, description="Parameters of the `permissiveness` member."
    )

    @property
    def weights(self) -> dict[str, float]:
        """Each member's weight by its name, in a new dictionary."""
        fields = (name for name in type(self).model_fields if name.endswith("_weight"))
        return {name.removesuffix("_weight"): getattr(self, name) for name in fields}

    @model_validator(mode="before")
    @classmethod
    def _keep_a_full_list_of_weights(cls, given: Any) -> Any:
        """Release 0.1.0 had no `pretrained`. A request that weighs all of its members means those alone."""
        others = {name for name in cls.model_fields if name.endswith("_weight")} - {"pretrained_weight"}
        return {"pretrained_weight": 0} | given if isinstance(given, dict) and others <= set(given) else given

    @model_validator(mode="after")
    def _require_a_member(self) -> Self:
        if sum(self.weights.values()) < 1e-6:
            raise ValueError("at least one member needs a weight above 0")
        return self


class MemberParameters(Input):
    """A member that runs alone has no parameters."""
