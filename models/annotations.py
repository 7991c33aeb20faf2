"""What an epidemiologist knows of a region and a span of dates, and the data cannot show."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from models.types import Input, Name

MAX_ANNOTATIONS = 2000  # In a dataset, and so in a forecast's settings.

AnnotationKind = Literal["backlog", "real", "ignore", "level_change", "holiday"]


class Annotation(Input):
    """A statement about the periods that overlap a span of dates. It overrules the cleaning."""

    kind: AnnotationKind = Field(
        description="`backlog`: the counts hold older cases. `real`: they are right as reported. `ignore`: they are "
        "unusable. `level_change`: from `start` on, cases are counted in another way. `holiday`: fewer cases were "
        "reported then, or will be."
    )
    region: Name | None = Field(
        None, description="It holds for the regions below this one too. Default: all."
    )
    measure: Name | None = Field(None, description="Default: all.")
    start: date
    end: date | None = Field(None, description="The last day. Default: `start`.")
    note: Annotated[str, StringConstraints(max_length=500)] | None = Field(
        None, description="Why, for colleagues."
    )

    @property
    def last(self) -> date:
        return self.end or self.start

    @model_validator(mode="after")
    def _require_order(self) -> Self:
        if self.last < self.start:
            raise ValueError("end is before start; swap them, or leave end out for a single day")
        return self


def annotations_of(measure: str, annotations: Iterable[Annotation]) -> list[Annotation]:
    return [one for one in annotations if one.measure in (None, measure)]
