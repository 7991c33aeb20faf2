"""A forecast as hubverse model output, with the task columns of FluSight and the hubs that follow it."""

from collections.abc import Iterator
from datetime import date

from models.errors import CasecastError
from models.forecasting.result import Quantiles
from service.formats.csv import text_cell
from service.formats.rounding import rounded_rows

HEADER = "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"


def model_output(
    quantiles: Quantiles, target: str | None, reference_date: date | None, decimals: int | None
) -> Iterator[str]:
    """Horizon 0 is the step that ends on the reference date, by default the first."""
    settings = quantiles.settings
    ends = [settings.origin, *(last for _, last in quantiles.steps)]
    reference = reference_date or ends[1]
    if reference not in ends:
        raise CasecastError(
            "reference_date_outside_forecast",
            f"No step of this forecast ends on {reference}. Set reference_date to its origin, {ends[0]}, or to "
            f"the end of one of its {settings.step}s, from {ends[1]} to {ends[-1]}.",
            field="reference_date",
        )
    tasks = [
        (f"{reference},{text_cell(target or settings.measure)},{horizon},{end},", f",quantile,{level},")
        for horizon, end in enumerate(ends[1:], 1 - ends.index(reference))
        for level in settings.quantiles
    ]
    return _lines(quantiles, tasks, decimals)


def _lines(quantiles: Quantiles, tasks: list[tuple[str, str]], decimals: int | None) -> Iterator[str]:
    yield HEADER
    locations = [text_cell(region.code) for region in quantiles.regions]
    for some in rounded_rows(locations, quantiles.asked, decimals):
        yield "".join(
            f"{before}{location}{after}{value}\n"
            for location, values in some
            for (before, after), value in zip(tasks, values, strict=True)
        )
