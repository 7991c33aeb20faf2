"""Annotations overrule the cleaning. The true count is a flat 400 a week unless a test says otherwise."""

from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from models.history import history_of
from models.regions import Region
from tests.support.cases import panel_of
from tests.support.situations import Outcome, poisson, within

both_cadences = pytest.mark.parametrize("cadence", ["day", "week"])


def flat(cadence, last_weeks=(), regions=None, whole=slice(1)):
    """Three regions, of which those in `whole` have their last weeks multiplied by these factors."""
    days = 7 if cadence == "day" else 1
    means = np.full((3, 60 * days), 400 / days)
    means[whole, means.shape[1] - days * len(last_weeks) :] *= np.repeat(last_weeks, days)
    values = np.random.default_rng(0).poisson(means)
    return panel_of([*values, values.sum(axis=0)][: len(regions or values)], regions, cadence)


def told(panel, kind, weeks=1, row=0, ahead=0, **fields):
    """The outcome with an annotation on the last weeks, or on those that end `ahead` weeks after the origin."""
    end = panel.last + timedelta(weeks=ahead)
    annotation = {"kind": kind, "region": "r0", "start": end - timedelta(7 * weeks - 1), "end": end} | fields
    return Outcome(panel, row, step="week", nowcast=3, annotations=[annotation])


@both_cadences
@pytest.mark.parametrize(("kind", "factor"), [("backlog", 8), ("ignore", 0), ("ignore", 1.7)])
def test_a_barred_report_is_estimated_without_a_second_scenario(cadence, kind, factor):
    outcome = told(flat(cadence, [factor]), kind)
    assert within(outcome.median, 340, 460) and within(outcome.summary.latest, 340, 460)
    assert within(outcome.quantiles.nowcast[0, -1], 150, 1000) and outcome.low[0] > 200
    assert not {"sudden_jump", "sudden_zeros", "missed_reports", "backlog"} & outcome.warnings.keys()


@both_cadences
@pytest.mark.parametrize("last_weeks", [[0], [0, 0], [1, 9, 1]])
def test_a_real_report_is_kept(cadence, last_weeks):
    panel = flat(cadence, last_weeks)
    outcome = told(panel, "real", len(last_weeks))
    assert_array_equal(outcome.result.task.prepared.panel.values, panel.values)
    assert np.ptp(outcome.quantiles.nowcast, axis=2).max() == 0
    assert not {"sudden_jump", "sudden_zeros", "missed_reports", "backlog"} & outcome.warnings.keys()


def test_a_real_fall_is_no_late_report():
    panel = flat("week", [0.6, 0.2], whole=slice(None))
    assert "late_reports" in Outcome(panel).warnings
    outcome = told(panel, "real", 2, region=None)
    assert "late_reports" not in outcome.warnings and outcome.summary.latest == panel.values[0, -1]


@both_cadences
@pytest.mark.parametrize("factor", [0.4, 2])
@pytest.mark.parametrize("weeks", [1, 3])
def test_after_a_change_of_level_the_new_one_goes_on(cadence, factor, weeks):
    panel = flat(cadence, [factor] * weeks)
    outcome = told(panel, "level_change", weeks)
    assert_allclose(outcome.median, 400 * factor, rtol=0.2)
    assert not within(400, outcome.low[0], outcome.high[0])
    assert outcome.summary.growth.rate.low < 0 < outcome.summary.growth.rate.high
    weekly = panel.values[0].reshape(60, -1).sum(axis=1)
    assert_allclose(outcome.quantiles.nowcast[0, :, 11], weekly[-3:])


def test_growth_is_not_taken_for_a_change_of_level():
    values = poisson(0, 5000 * np.exp(0.1 * np.arange(-29, 1)) * np.where(np.arange(30) < 26, 2, 1))
    outcome = told(panel_of(values, cadence="week"), "level_change", 4)
    assert_allclose(outcome.result.task.prepared.panel.values[0, 20:26], values[0, 20:26] / 2, rtol=0.08)


@both_cadences
def test_a_past_holiday_stays_in_latest_and_out_of_the_forecast(cadence):
    outcome = told(flat(cadence, [0.5]), "holiday")
    assert outcome.summary.latest == outcome.summary.reported
    assert within(outcome.median, 340, 460) and abs(outcome.summary.growth.rate.value) < 0.02


@both_cadences
def test_a_coming_holiday_lowers_its_own_week(cadence):
    panel = flat(cadence)
    plain, outcome = Outcome(panel, step="week"), told(panel, "holiday", ahead=3)
    assert_array_equal(outcome.median[[0, 1, 3]], plain.median[[0, 1, 3]])
    assert outcome.median[2] < 0.75 * plain.median[2] and outcome.high[2] > 400


@pytest.mark.parametrize("fields", [{"region": "r1"}, {"measure": "deaths"}, {"region": "unknown"}])
def test_an_annotation_on_something_else_leaves_the_region_alone(fields):
    outcome = told(flat("week", [8]), "backlog", **fields)
    assert outcome.summary.latest == outcome.summary.reported and "sudden_jump" in outcome.warnings


@pytest.mark.parametrize("region", ["r0", "whole"])
def test_an_annotation_reaches_parents_and_children(region):
    regions = [Region(f"r{row}", parent="whole") for row in range(3)] + [Region("whole")]
    child, parent = (told(flat("week", [8], regions), "backlog", row=row, region=region) for row in (0, 3))
    assert within(child.median, 340, 460) and within(parent.median, 1050, 1350)
    assert within(parent.summary.latest, 1050, 1350)


@pytest.mark.parametrize("factor", [0.25, 12])
def test_a_change_of_level_settles_a_jump_or_a_fall(factor):
    outcome = told(flat("week", [factor], whole=slice(None)), "level_change", region=None)
    assert_allclose(outcome.median, 400 * factor, rtol=0.2)
    assert not {"sudden_jump", "late_reports"} & outcome.warnings.keys()


def test_real_zeros_are_less_expected_to_end():
    panel = flat("week", [0])
    assert told(panel, "real").median[0] < 0.5 * Outcome(panel).median[0]


@pytest.mark.parametrize(("kind", "factor"), [("real", 20), ("holiday", 0.3), ("level_change", 20)])
def test_a_childs_annotation_settles_its_parents_report(kind, factor):
    regions = [Region(f"r{row}", parent="whole") for row in range(3)] + [Region("whole")]
    parent = told(flat("week", [factor], regions), kind, row=3)
    assert parent.summary.latest == parent.summary.reported and "sudden_jump" not in parent.warnings


@pytest.mark.parametrize("kind", ["ignore", "backlog", "holiday"])
def test_a_region_whose_every_report_is_set_aside_gets_a_reason(kind):
    reasons = told(flat("week"), kind, 60).result.reasons
    assert [(reason.code, reason.regions) for reason in reasons] == [("all_annotated", ("r0",))]


def test_a_holidays_late_reports_are_still_to_come():
    final = flat("week", [0.7]).values
    panels = [
        panel_of((final[:, :end] * np.append(np.ones(end - 1), 0.5)).round(), cadence="week")
        for end in range(50, 61)
    ]
    holiday = {"kind": "holiday", "start": panels[-1].last}
    outcome = Outcome(history_of((panel.last, panel) for panel in panels), nowcast=1, annotations=[holiday])
    assert (
        outcome.summary.latest == pytest.approx(final[0, -1], rel=0.1)
        and np.ptp(outcome.quantiles.nowcast[0]) > 0
    )
