from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from models.errors import CasecastError
from models.regions import Region, check_tree, children
from models.totals import with_totals
from tests.support.cases import panel_of

nan = np.nan


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"values": np.zeros(2)}, "a row for each"),
        ({"values": np.zeros((2, 3, 1))}, "a row for each"),
        ({"values": np.zeros((3, 2))}, "a row for each"),
        ({"regions": ()}, "a row for each"),
        ({"values": np.zeros((2, 3), int)}, "needs floats"),
        ({"values": np.zeros((2, 3), bool)}, "needs floats"),
        ({"counts": "yearly"}, "counts 'yearly'"),
        ({"unit": "level"}, "unit 'level'"),
    ],
)
def test_a_panel_refuses_parts_that_do_not_fit(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        replace(panel_of([[1, 2, 3], [4, 5, 6]]), **change)


def test_a_panel_may_have_no_regions_or_no_periods():
    panel = panel_of([[1, 2, 3], [4, 5, 6]])
    assert panel.take([]).values.shape == (0, 3)
    assert panel.take([]).last == panel.last
    assert panel.until(date(2000, 1, 1)).values.shape == (2, 0)


def test_merging_overlays_values_and_keeps_what_the_newer_panel_lacks():
    old = panel_of([[1, 2, 3]], [Region("a", "A")])
    new = panel_of([[7, 7, 7], [nan, 9, 4]], [Region("b"), Region("a", population=5)], first=date(2023, 1, 2))
    merged = old.merged(new)
    assert merged.regions == (Region("a", "A", 5), Region("b"))
    assert_array_equal(merged.values, [[1, 2, 9, 4], [nan, 7, 7, 7]])
    assert_array_equal(old.values, [[1, 2, 3]])


def test_until_leaves_out_a_period_that_has_not_ended():
    weeks = panel_of([1, 2, 3], cadence="week", first=date(2023, 1, 7))
    assert weeks.until(date(2023, 1, 20)).last == date(2023, 1, 14)


@pytest.mark.parametrize(
    ("totals", "new"),
    [
        ([1, 3, nan, 10], [1, 2, nan, 7]),
        ([32, 31], [32, -1]),
        ([nan, 5000, 5010, 5030], [nan, nan, 10, 20]),
    ],
)
def test_running_totals_become_new_counts(totals, new):
    assert_allclose(panel_of(totals, counts="cumulative").as_new().values, [new])


def test_a_parent_without_a_series_is_the_sum_of_its_descendants():
    regions = [Region("top"), Region("mid", parent="top"), *(Region(c, parent="mid") for c in "abc")]
    values = [[nan] * 3, [nan] * 3, [100, 100, nan], [50, 60, 70], [1, nan, 1]]
    # A village's gap is no reason to lose the period, but the city's is.
    assert_allclose(with_totals(panel_of(values, regions)).values[:2], [[151, 160, nan]] * 2)


def test_a_parent_keeps_its_own_series():
    panel = panel_of([[5, nan], [1, 1]], [Region("top"), Region("a", parent="top")])
    assert_array_equal(with_totals(panel).values, panel.values)


def test_parents_are_listed_from_the_bottom_up():
    regions = [Region("top"), Region("mid", parent="top"), Region("leaf", parent="mid")]
    assert list(children(regions).items()) == [(1, [2]), (0, [1])]


@pytest.mark.parametrize(
    ("regions", "code"),
    [
        ([Region("a", parent="b")], "unknown_parent"),
        ([Region("a", parent="a")], "region_cycle"),
        ([Region("a", parent="b"), Region("b", parent="a")], "region_cycle"),
    ],
)
def test_a_broken_tree_is_refused(regions, code):
    with pytest.raises(CasecastError) as caught:
        check_tree(regions)
    assert caught.value.code == code
