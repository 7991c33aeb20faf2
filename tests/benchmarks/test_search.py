"""A seeded slice of the search, and that its checks can fail."""

from dataclasses import replace
from itertools import count

import pytest
from numpy.random import default_rng

from benchmarks.search.contradictions import find_contradictions
from benchmarks.search.department import NAMES, PARENT, draw_department
from benchmarks.search.invented import ask, run_case
from benchmarks.search.releases import make_case
from benchmarks.search.report import EVERY_CASE, Outcome, group
from benchmarks.search.scoring import judge

CASES = 60
SLACK = 0.07  # So few cases miss a target by this much by chance.


@pytest.mark.slow
def test_no_statement_contradicts_another_and_most_are_right():
    outcomes = [run_case(7, number) for number in range(CASES)]
    assert [(one.name, one.contradictions) for one in outcomes if one.contradictions] == []
    whole = [one for one in group(outcomes) if one.name == EVERY_CASE]
    assert len(whole) >= 5 and [one for one in whole if one.shortfall > SLACK] == []


def is_plain(department):
    return department.labels == ["flat", "by week"] and len(department.epidemic) > 1


@pytest.fixture(scope="module")
def family():
    department = next(one for one in map(draw_department, map(default_rng, count())) if is_plain(one))
    department.has_parent = True
    case = make_case(department)
    return ask(department, case), case.truths


def test_another_truth_makes_the_statements_wrong(family):
    said, truth = (each[NAMES[0]] for each in family)
    other = replace(truth, blocks={end: 3 * count for end, count in truth.blocks.items()}, growth=0.2)
    kinds = {"latest", "nowcast", "steps 1 to 4", "growth and Rt"}
    assert {kind for kind, is_right in judge(said, truth) if is_right} >= kinds
    assert not {kind for kind, is_right in judge(said, other) if is_right} & kinds


def test_a_child_above_its_parent_is_a_contradiction(family):
    said = family[0]
    child = replace(said[NAMES[0]], steps={end: 2 * values for end, values in said[PARENT].steps.items()})
    assert "a parent's quantile below its child's" in find_contradictions(said | {NAMES[0]: child})


def test_a_pair_of_events_is_found_where_each_alone_does_well():
    outcomes = [
        Outcome(str(n), labels, [("trend", len(labels) == 1)], [])
        for n, labels in enumerate([["a"], ["b"]] * 200 + [["a", "b"]] * 30)
    ]
    assert [(one.name, one.share_right) for one in group(outcomes) if one.shortfall > 0] == [("a + b", 0)]
