"""What a forecast stores of its controller: each region's state, and the P-arrays."""

from collections.abc import Sequence
from functools import partial

from db.jobs import p_arrays
from models.forecasting.contract import Prediction
from models.forecasting.methods.permissiveness.fit import State, get_controller_fit
from service.forecasts.method_fit import PackedFit, RegionExtras


def pack_controller_fit(prediction: Prediction, rows: Sequence[int]) -> PackedFit:
    """Only the P-arrays of these rows are stored. Nothing is if no controller ran."""
    fit = get_controller_fit(prediction)
    numbers = [fit.p_array_numbers.get(row) for row in rows]
    used = sorted({number for number in numbers if number is not None})
    arrays = [p_arrays.p_array_row(number, fit.p_arrays[number]) for number in used]
    regions = [_pack_region(fit.states.get(row), number) for row, number in zip(rows, numbers, strict=True)]
    return PackedFit(regions, partial(p_arrays.save, rows=arrays))


def _pack_region(state: State | None, p_array: int | None) -> RegionExtras:
    """The state leaves out the fields that were never set, which are those of another variant."""
    return RegionExtras(
        state=state.model_dump(mode="json", exclude_unset=True) if state else None,
        figures={"expected_daily_cases": state.expected_daily_cases} if state else {},
        columns=p_arrays.reference(p_array),
    )
