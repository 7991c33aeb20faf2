import pytest

from models.forecasting.registry import FORECASTERS
from tests.pinned import pins
from tests.pinned.forecasts import CASES, result_of
from tests.support.comparing import differences

# The networks train in single precision, and differ by up to 1e-4 between processors.
TOLERANCE = 1e-3


@pytest.mark.parametrize("model", FORECASTERS)
@pytest.mark.parametrize("case", CASES)
def test_a_forecaster_gives_its_pinned_numbers(case, model):
    pinned = pins.load("forecasts")[f"{case}, {model}"]
    assert differences(result_of(case, model), pinned, TOLERANCE) == []
