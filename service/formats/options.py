"""What the formats take beside a forecast, over HTTP and on the command line alike."""

from datetime import date

from pydantic import Field

from models.errors import CasecastError
from models.forecasting.request import MAX_LEVELS
from models.types import Input, Name
from service.formats import dhis2, hubverse

MOST_DECIMALS = 15  # A float holds no more digits.
_FORMATS_OF = {
    "target": ("hubverse",),
    "reference_date": ("hubverse",),
    "samples": ("hubverse",),
    "data_element": ("dhis2",),
    "decimals": ("hubverse", "dhis2"),
}


class FormatOptions(Input):
    target: Name | None = Field(None, description="For hubverse. Default: the measure's name.")
    reference_date: date | None = Field(
        None, description="For hubverse: the date of horizon 0. Default: the end of the first step."
    )
    samples: int | None = Field(
        None, ge=1, le=hubverse.MAX_SAMPLES, description="For hubverse: sample paths to add for each region."
    )
    data_element: list[dhis2.Pair] | None = Field(
        None,
        max_length=MAX_LEVELS,
        description="For dhis2: a quantile and its data element, as `0.5:f7n9E0hX8qk`. Repeatable. "
        "Default: every quantile, under codes such as `cases_q0.5`.",
    )
    decimals: int | None = Field(
        None,
        ge=0,
        le=MOST_DECIMALS,
        description="For hubverse and dhis2. Default: 0 for whole counts. Other values keep all their digits.",
    )

    def check_for(self, format: str) -> None:
        """Refuses an option that this format would ignore."""
        for name, formats in _FORMATS_OF.items():
            if getattr(self, name) is not None and format.removesuffix("-parquet") not in formats:
                detail = f"{name} has no effect on {format}. Set format to {' or '.join(formats)}, or leave it out."
                raise CasecastError("invalid_request", detail, field=name)
