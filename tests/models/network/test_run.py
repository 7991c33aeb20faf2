from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from models.network import forecast, gather_evidence
from tests.support.cases import panel_of, waves
from tests.support.forecasts import forecast_of

CADENCES = pytest.mark.parametrize(("cadence", "periods"), [("day", 700), ("week", 200), ("month", 60)])


def evidence_of(cadence, periods):
    panel = panel_of(waves(4, periods), cadence=cadence, first=date(1995, 1, 31))
    task = forecast_of(panel, model="baseline").task
    return gather_evidence(task.observed, task.prepared)


@CADENCES
def test_nothing_after_an_origin_reaches_its_forecast(cadence, periods):
    evidence = evidence_of(cadence, periods)
    origins = evidence.latest - [29, 0]
    blocks, days = evidence.blocks.copy(), None if evidence.days is None else evidence.days.copy()
    blocks[:, -29:] *= 5
    if days is not None:
        days[:, -29 * 7 :] *= 5
    changed = replace(evidence, blocks=blocks, days=days, log_error_sd=np.full(4, 0.2))
    one, other = (forecast(each, origins, 53) for each in (evidence, changed))
    assert_array_equal(one.features_by_lead(53)[: 4 * 53], other.features_by_lead(53)[: 4 * 53])
    assert_array_equal(one.logs[:4], other.logs[:4])
    assert (one.logs[4:] != other.logs[4:]).any(axis=(1, 2)).all()


@CADENCES
def test_a_forecast_does_not_depend_on_the_other_regions_or_leads_asked_for(cadence, periods):
    evidence = replace(evidence_of(cadence, periods), log_error_sd=np.array([0, 0.1, 0.2, 0.3]))
    whole = forecast(evidence, evidence.latest, 9).logs
    assert_allclose(
        forecast(evidence, evidence.latest, 2, np.array([3, 1])).logs, whole[[3, 1], :2], atol=1e-4
    )
