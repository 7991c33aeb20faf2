import numpy as np
import pytest

from models.errors import CasecastError
from models.forecasting.methods.permissiveness import PERMISSIVENESS, PUBLISHED
from models.forecasting.methods.permissiveness.analyses.curves import compute_curves
from models.forecasting.methods.permissiveness.analyses.tuning import MOST_UNSEEN, tune
from tests.support.permissiveness import panel_of, task_of, variant_of, waves


@pytest.mark.parametrize("model", [PUBLISHED, PERMISSIVENESS])
@pytest.mark.parametrize("error", ["log", "absolute"])
def test_poor_gains_are_replaced_by_ones_that_track(model, error):
    panel, poor = panel_of(waves([300])), {"proportional_gain": 1e-5, "integral_gain": 0, "error": error}
    tuning = tune(task_of(panel), variant_of(model, **poor))
    before, after = (
        compute_curves(panel, variant_of(model, **given)) for given in (poor, poor | tuning.parameters)
    )
    assert tuning.gains[0].tracking_error == pytest.approx(before.tracking_error)
    assert after.tracking_error < 0.2 < 0.6 < before.tracking_error


@pytest.mark.parametrize("model", [PUBLISHED, PERMISSIVENESS])
def test_more_history_allows_more_bins(model):
    short, long = (
        tune(task_of(panel_of(waves([300] * 4, days), population=1e9)), variant_of(model))
        for days in (90, 1500)
    )
    assert short.parameters["growth_bins"] < long.parameters["growth_bins"]
    chosen = next(trial for trial in long.bins if trial.growth_bins == long.parameters["growth_bins"])
    assert chosen.unseen_share <= MOST_UNSEEN
    assert long.bins[0].empty_share < long.bins[-1].empty_share


def test_the_ranges_are_those_of_the_data():
    tuning = tune(
        task_of(panel_of(1000 * np.exp(0.03 * np.abs(np.arange(3000) % 200 - 100)))), variant_of(PUBLISHED)
    )
    assert (tuning.parameters["growth_range"], tuning.parameters["outcome_range"]) == pytest.approx(
        (0.03, 0.03)
    )


@pytest.mark.parametrize("model", [PUBLISHED, PERMISSIVENESS])
@pytest.mark.parametrize("values", [[4], [0] * 30])
def test_next_to_no_data_still_gives_valid_parameters(model, values):
    assert model.parameters(**tune(task_of(panel_of(values)), variant_of(model)).parameters)


def test_the_published_variant_is_tuned_on_daily_data_only():
    with pytest.raises(CasecastError, match="daily data"):
        tune(task_of(panel_of([4] * 30, "week")), variant_of(PUBLISHED))
