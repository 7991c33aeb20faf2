from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from models.backtests.request import BacktestRequest, resolve_backtest
from models.backtests.run import forecast_origin
from models.backtests.scoreboard import Scoreboard
from models.backtests.scores import task_scores
from models.calendars import steps_after
from models.errors import CasecastError
from models.forecasting.registry import FORECASTERS
from models.history import history_of, history_with_signals
from models.outcomes import total_by_step
from tests.support.cases import START, panel_of, waves
from tests.support.forecasts import forecast_of
from tests.support.signals import leading_pair

ORIGIN = START + timedelta(139)


def published(values, lengths):
    """A version on the day after each length, whose last three days are still incomplete."""
    snapshots = []
    for length in lengths:
        known = values[:, :length].copy()
        known[:, -3:] = np.round(known[:, -3:] * [0.9, 0.8, 0.6])
        snapshots.append((START + timedelta(length), panel_of(known)))
    return snapshots


def settings_for(history, **request):
    return resolve_backtest(
        BacktestRequest(**request), "cases", history, history.load(history.latest).regions
    )


def at_origin(history, model):
    settings = settings_for(history, models=[model], origins=[ORIGIN], step="week")
    return forecast_origin(history, settings, settings.origins[0])[0].values


@pytest.mark.parametrize("model", FORECASTERS)
def test_later_data_and_later_versions_change_no_forecast(model):
    values = waves(2, 182)
    snapshots = published(values, range(112, 183, 7))
    known_then = [snapshot for snapshot in snapshots if snapshot[1].last <= ORIGIN]
    rewritten = [
        (day, panel_of(waves(3, panel.periods, seed=9) * 5)) for day, panel in snapshots[len(known_then) :]
    ]

    expected = forecast_of(history_of(known_then), model=model, step="week").quantiles.values
    assert expected.size
    assert_array_equal(at_origin(history_of(snapshots), model), expected)
    assert_array_equal(at_origin(history_of(known_then + rewritten), model), expected)

    # One version that runs past the origin.
    changed = np.hstack([values[:, :140], values[:, 140:] * 50])
    cut = forecast_of(panel_of(values[:, :140]), model=model, step="week").quantiles.values
    assert cut.size
    assert_array_equal(at_origin(history_of([(None, panel_of(changed))]), model), cut)


@pytest.mark.parametrize("model", [name for name, model in FORECASTERS.items() if model.uses_signals])
def test_later_data_and_later_versions_of_a_signal_change_no_forecast(model):
    early, late = (values.repeat(7, axis=1) for values in leading_pair(0, 3, 12, 26))

    def forecast(signal):
        """`signal` gives the values that are published on each day. They run a week past the target's."""
        snapshots = [
            (day, {"cases": panel, "visits": panel_of(signal(day)[:, : panel.periods + 7])})
            for day, panel in published(late, range(112, 183, 7))
        ]
        return at_origin(history_with_signals(snapshots, "cases"), model)

    expected, future = forecast(lambda _: early), np.arange(182) >= 140
    assert_array_equal(forecast(lambda _: np.where(future, 50 * early, early)), expected)
    assert_array_equal(forecast(lambda day: early[::-1] if day > ORIGIN + timedelta(1) else early), expected)
    assert not np.allclose(forecast(lambda _: early[::-1]), expected)


def test_earlier_data_does_change_the_forecast():
    values = waves(2, 182)
    changed = values * np.where(np.arange(182) < 140, 2, 1)
    first, second = (at_origin(history_of([(None, panel_of(v))]), "baseline") for v in (values, changed))
    assert not np.allclose(first, second)


def test_an_origin_takes_the_earliest_version_that_holds_it_unless_told():
    history = history_of(published(waves(2, 182), range(112, 183, 7)))
    told = {"origin": ORIGIN + timedelta(7), "as_of": ORIGIN + timedelta(30)}
    settings = settings_for(history, origins=[told, ORIGIN - timedelta(2)])
    assert [origin.data_version for origin in settings.origins] == [5, 9]
    warning, few = Scoreboard(history, settings).warnings()
    assert few.code == "few_origins"
    assert (warning.code, warning.message[:6]) == ("revised_data", "1 of 2")


def test_scores_are_means_over_tasks_and_skill_is_against_the_baseline():
    values = waves(3, 200)
    values[2, 143] = np.nan
    history = history_of([(None, panel_of(values))])
    settings = settings_for(history, models=["permissiveness"], origins=[ORIGIN], step="week", horizon=2)
    board, made = Scoreboard(history, settings), forecast_origin(history, settings, settings.origins[0])
    board.add(made)
    scores, happened = board.scores(), values[:, 140:154].reshape(3, 2, 7).sum(axis=2)
    model, baseline = (task_scores(quantiles.values, happened)["wis"] for quantiles in made)

    assert [(score.model, score.tasks) for score in scores.by_model] == [
        ("permissiveness", 5),
        ("baseline", 5),
    ]
    assert scores.by_model[0].wis == pytest.approx(np.nanmean(model), abs=1e-4)
    assert scores.by_model[0].skill == pytest.approx(1 - np.nansum(model) / np.nansum(baseline), abs=1e-4)
    assert [score.wis for score in scores.by_horizon[:2]] == pytest.approx(
        np.nanmean(model, axis=0), abs=1e-4
    )
    assert [score.wis for score in scores.by_region[:3]] == pytest.approx(np.nanmean(model, axis=1), abs=1e-4)


def test_a_model_that_answers_some_tasks_is_compared_on_those():
    history = history_of([(None, panel_of(waves(4, 200)))])
    settings = settings_for(history, models=["permissiveness"], origins=[ORIGIN], step="week")
    baseline = forecast_origin(history, settings, settings.origins[0])[1]
    board = Scoreboard(history, settings)
    board.add([baseline.take([2]), baseline])
    score = board.scores().by_model[0]
    assert (score.answered, score.skill) == pytest.approx((0.25, 0))
    assert "tasks_unanswered" in [warning.code for warning in board.warnings()]


def test_default_origins_are_whole_weeks_apart_and_leave_room_for_the_horizon():
    panel = panel_of(waves(1, 400))
    origins = [origin.origin for origin in settings_for(history_of([(None, panel)])).origins]
    assert len(origins) == 12
    assert origins[-1] == panel.last - timedelta(21)
    assert len({origin.weekday() for origin in origins}) == 1


def test_too_short_a_series_is_refused():
    with pytest.raises(CasecastError, match="too few"):
        settings_for(history_of([(None, panel_of([1, 2, 3]))]), step="week")


def test_outcomes_sum_new_counts_and_average_levels():
    steps = steps_after(START, "week", 2)
    assert_allclose(total_by_step(panel_of([2] * 10), steps), [[14, np.nan]])
    assert_allclose(total_by_step(panel_of([2] * 10, counts="level"), steps), [[2, np.nan]])
