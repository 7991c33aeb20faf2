from datetime import date

import numpy as np
import pytest

from models.forecasting.methods.permissiveness import PERMISSIVENESS, PUBLISHED
from models.forecasting.methods.permissiveness.analyses.retrospective import (
    RetrospectiveOptions,
    build_retrospective,
)
from tests.support.permissiveness import panel_of, states_of, task_of, variant_of, waves


def look_back(panel, model, **options):
    return build_retrospective(task_of(panel), "r000", variant_of(model), RetrospectiveOptions(**options))


@pytest.mark.parametrize(
    ("model", "cadence"),
    [(PUBLISHED, "day"), (PERMISSIVENESS, "day"), (PERMISSIVENESS, "week"), (PERMISSIVENESS, "month")],
)
def test_each_projection_is_what_a_forecast_at_its_origin_gave(model, cadence):
    panel = panel_of(waves([40, 60, 90], days=400), cadence)
    past = look_back(panel, model, every=11, limit=8).projections
    then = [states_of(model, task_of(panel.until(p.origin)))[0].projection for p in past]
    assert [p.projected for p in past] == pytest.approx(then)
    assert len(past) == 8 and any(then)


def test_the_error_is_relative_to_what_was_observed():
    found = look_back(panel_of([100] * 293 + [125] * 7), PUBLISHED, limit=1)
    (last,) = found.projections
    assert (last.projected, last.observed, last.error) == pytest.approx((100, 125, -0.2))
    assert (last.period_end - last.origin).days == 21
    assert (found.accuracy.mean_absolute_error, found.accuracy.no_change_error) == pytest.approx((25, 25))


def test_zeros_and_gaps_have_no_relative_error():
    past = look_back(panel_of([0] * 99 + [np.nan]), PUBLISHED, limit=2).projections
    assert [(p.observed, p.error) for p in past] == [(pytest.approx(0), None), (None, None)]


def test_earlier_leads_through_the_whole_history():
    panel = panel_of([5] * 100)
    late = look_back(panel, PUBLISHED, limit=50)
    early = look_back(panel, PUBLISHED, limit=50, until=late.earlier)
    assert [p.origin for p in early.projections + late.projections] == panel.dates[:79]
    assert early.earlier is None


@pytest.mark.parametrize("model", [PUBLISHED, PERMISSIVENESS])
def test_a_history_shorter_than_the_horizon_has_none(model):
    found = look_back(panel_of([5] * 10), model)
    assert (found.projections, found.accuracy.compared) == ([], 0)


@pytest.mark.parametrize(("until", "count"), [(date.min, 0), (date.max, 9)])
def test_until_may_lie_outside_the_data(until, count):
    assert len(look_back(panel_of([5] * 12, "week"), PERMISSIVENESS, until=until).projections) == count
