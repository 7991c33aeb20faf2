import gzip
from math import log

import pytest

from benchmarks.contests import Task, read_forecasts, read_outcomes, score
from models.forecasting.request import DEFAULT_LEVELS

A, B, C, D = (Task(region, "2024-01-06", "2024-01-13") for region in ("01", "NA", "c", "d"))
OUTCOMES = {("01", "2024-01-13"): 7, ("NA", "2024-01-13"): 3, ("c", "2024-01-13"): 50}


def certain(value):
    """All quantiles are equal, so the weighted interval score is the absolute error."""
    return dict.fromkeys(DEFAULT_LEVELS, value)


def test_ratios_are_of_mean_scores_on_counts_and_on_logarithms():
    own = {A: certain(15), B: certain(3)}
    peer = {A: certain(3), B: certain(15)}
    flat = {A: certain(31), B: certain(31)}
    result = score(own, peer, flat, OUTCOMES)
    assert result.over_peer == pytest.approx((8 / (4 + 12), log(2) / (log(2) + log(4))))
    assert result.over_flat == pytest.approx((8 / (24 + 28), log(2) / (log(4) + log(8))))
    assert (result.answered, result.coverage_50, result.coverage_95) == (1, 0.5, 0.5)


def test_an_interval_costs_its_width_and_covers_its_ends():
    # Only the 98% and 95% intervals have a width, of 4. Each is weighted by its lower level.
    own = {A: dict(zip(DEFAULT_LEVELS, [3, 3, *[5] * 19, 7, 7], strict=True))}
    rival = {A: certain(8)}
    result = score(own, rival, rival, OUTCOMES)
    # The outcome lies 2 above the nine other intervals, and above the median, which counts half.
    assert result.over_peer[0] == pytest.approx((4 * (0.01 + 0.025) + 2 * 9.5) / 11.5)
    assert (result.coverage_50, result.coverage_95) == (0, 1)


def test_only_tasks_with_an_outcome_that_all_answer_are_scored():
    own = {A: certain(8), C: certain(900), D: certain(900)}
    peer = dict.fromkeys((A, B, D), certain(9))
    flat = dict.fromkeys((A, B, C, D), certain(11))
    result = score(own, peer, flat, OUTCOMES)
    assert (result.over_peer[0], result.over_flat[0], result.answered) == pytest.approx((1 / 2, 1 / 4, 5 / 7))
    assert score({}, peer, flat, OUTCOMES) is None


def test_files_keep_their_codes_and_lose_their_negative_outcomes(tmp_path):
    rows = [f"peer,01,2024-01-06,1,2024-01-13,{level},{level}" for level in reversed(DEFAULT_LEVELS)]
    text = "\n".join(["model,region,origin,horizon,period_end,quantile,value", *rows])
    (tmp_path / "forecasts.csv.gz").write_bytes(gzip.compress(text.encode()))
    (tmp_path / "truth.csv").write_text("region,date,value\nNA,2024-01-13,0\n01,2024-01-13,-4\n")
    assert read_forecasts(tmp_path / "forecasts.csv.gz") == {
        "peer": {A: {level: level for level in DEFAULT_LEVELS}}
    }
    assert read_outcomes(tmp_path / "truth.csv") == {("NA", "2024-01-13"): 0}
