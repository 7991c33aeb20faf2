import numpy as np
import pytest

from models.errors import CasecastError
from models.forecasting.methods.permissiveness import PERMISSIVENESS, PUBLISHED
from models.forecasting.methods.permissiveness.analyses import curves
from models.forecasting.methods.permissiveness.analyses.family import compare_with_children
from tests.support.permissiveness import panel_of, states_of, task_of, variant_of, waves


@pytest.mark.parametrize(
    ("model", "cadence"),
    [(PUBLISHED, "day"), (PERMISSIVENESS, "day"), (PERMISSIVENESS, "week"), (PERMISSIVENESS, "month")],
)
@pytest.mark.parametrize("periods", [150, 61])
def test_each_point_is_the_state_of_a_forecast_made_then(model, cadence, periods):
    cases = waves([40], days=150)
    drawn = curves.compute_curves(panel_of(cases, cadence), variant_of(model))
    state = states_of(model, task_of(panel_of(cases[:, :periods], cadence)))[0]
    for name in ("mean7", "permissiveness", "growth"):
        assert getattr(drawn, name)[periods - 1] == pytest.approx(getattr(state, name)), name
    assert drawn.infected[periods - 1] == pytest.approx(state.model_infected)


def test_the_compartments_add_up_and_follow_the_cases():
    drawn = curves.compute_curves(panel_of(waves([200])), variant_of(PUBLISHED))
    assert np.sum([drawn.susceptible, drawn.infected, drawn.removed], axis=0) == pytest.approx(
        1e6 + 1, abs=1e-3
    )
    assert drawn.tracking_error < 0.15
    assert drawn.growth[20] is None and drawn.growth[21] is not None


def test_s_is_null_without_a_population():
    assert set(
        curves.compute_curves(panel_of([5] * 9, population=None), variant_of(PERMISSIVENESS)).susceptible
    ) == {None}


@pytest.mark.parametrize("model", [PUBLISHED, PERMISSIVENESS])
def test_children_sum_counts_and_average_rates(model, monkeypatch):
    monkeypatch.setattr(curves, "ROWS_AT_ONCE", 2)
    cases = waves([30, 90, 300])
    task = task_of(panel_of([cases.sum(axis=0), *cases], parents=[None, "r000", "r000", "r000"]))
    states = states_of(model, task)
    family = compare_with_children(task, "r000", variant_of(model), with_curves=True)
    assert family.children == ["r001", "r002", "r003"]
    assert family.own.projection == pytest.approx(states[0].projection)
    assert family.from_children.projection == pytest.approx(sum(states[row].projection for row in (1, 2, 3)))
    mean = np.mean([states[row].permissiveness for row in (1, 2, 3)])
    assert family.from_children.permissiveness == pytest.approx(mean)
    assert family.difference.permissiveness == pytest.approx(mean - states[0].permissiveness)
    assert family.children_curves.permissiveness[-1] == pytest.approx(mean)
    assert family.children_curves.mean7 == pytest.approx(family.own_curves.mean7)


def test_a_child_without_a_projection_leaves_the_sum_unknown():
    task = task_of(panel_of([[14] * 201, [7] * 201, [7] * 200 + [70_000]], parents=[None, "r000", "r000"]))
    family = compare_with_children(task, "r000", variant_of(PUBLISHED), with_curves=False)
    assert family.children_without_projection == ["r002"]
    assert family.from_children.projection is None and family.own.projection is not None
    with pytest.raises(CasecastError, match="no children"):
        compare_with_children(task, "r001", variant_of(PUBLISHED), with_curves=False)
