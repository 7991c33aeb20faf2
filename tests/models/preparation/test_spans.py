"""A warning says where it applies, so that an annotation of that place settles it."""

from dataclasses import asdict
from datetime import date

import numpy as np
import pytest

from models.errors import Span
from models.preparation.notices import MOST_SPANS
from models.regions import Region
from tests.support.cases import panel_of
from tests.support.forecasts import forecast_of


def flat(last_weeks, rows, count=3):
    means = np.full((count, 60), 400.0)
    means[rows, -len(last_weeks) :] *= last_weeks
    return np.random.default_rng(0).poisson(means)


def spans_of(values, regions=None, **request):
    """By code. The data ends with the week of Christmas."""
    panel = panel_of(values, regions, "week", date(2022, 11, 13))
    return {one.code: one.spans for one in forecast_of(panel, model="baseline", **request).warnings}


@pytest.mark.parametrize(
    ("code", "last_weeks", "rows", "region", "days", "kinds"),
    [
        ("sudden_jump", [12], slice(1), "r0", (25, 31), "backlog real ignore"),
        ("sudden_jump", [12], slice(3), None, (25, 31), "backlog real ignore"),
        ("backlog", [12, 1, 1], slice(1), "r0", (11, 17), "backlog real ignore"),
        ("sudden_zeros", [0, 0], slice(1), "r0", (18, 31), "real holiday ignore"),
        ("missed_reports", [0, 1, 1], slice(1), "r0", (11, 17), "real holiday ignore"),
        ("late_reports", [0.3], slice(3), None, (25, 31), "real holiday ignore"),
        ("holiday", [0.7], slice(3), None, (25, 31), "real holiday"),
    ],
)
def test_an_annotation_of_its_span_settles_a_warning(code, last_weeks, rows, region, days, kinds):
    values, span = flat(last_weeks, rows), Span(region, *(date(2023, 12, day) for day in days))
    assert spans_of(values)[code] == (span,)
    for kind in kinds.split():
        assert code not in spans_of(values, annotations=[asdict(span) | {"kind": kind}])


def test_late_periods_that_were_asked_for_are_not_in_question():
    assert spans_of(flat([0.3], slice(3)), preparation={"late_periods": 1})["late_reports"] == ()


def test_there_is_one_span_for_each_of_so_many_regions():
    spans = spans_of(flat([12, 1, 1, 1, 12, 1, 1], slice(MOST_SPANS + 1), MOST_SPANS + 2))["backlog"]
    assert len(spans) == MOST_SPANS and {span.end for span in spans} == {date(2023, 12, 17)}


def test_a_parent_comes_after_the_child_whose_fault_it_shows():
    values, regions = flat([30], slice(1), 2), [Region("a", parent="top"), Region("b", parent="top")]
    spans = spans_of([*values, values.sum(axis=0)], [*regions, Region("top")])["sudden_jump"]
    assert [span.region for span in spans] == ["a", "top"]
