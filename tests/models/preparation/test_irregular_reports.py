"""Silences are judged all at once. Here the same rules go through one region, a silence at a time."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from models.preparation import irregular_reports as rules


def usual_after_each_report(row, cadence):
    periods, found = rules._count_periods(row[None], cadence)[0], {}
    last, before = 0, 0.0
    for at in np.flatnonzero(row > 0):
        covered = periods[at] - (periods[last] if at else 0)
        rate = row[at] / max(covered, 1)
        usual, kept = min(rate, 2 * before) if at else rate, min(rate / (before + 1e-9), 1)
        if cadence == "day":
            usual = rate if covered > 1 else np.inf
            for span in (7, 21):
                cases = np.nansum(row[max(at + 1 - span, 0) : at + 1])
                days = periods[at] - (periods[at - span] if at >= span else 0)
                usual = min(usual, max(cases - 2 * np.sqrt(cases), 0) / max(days, 1))
            kept *= min(rate / (usual + 1e-9), 1)
        found[at], last, before = (usual, usual * kept), at, rate
    return found


def even_out_plainly(row, cadence, from_totals):
    evened, (batched, missed, last_zeros) = row.copy(), np.zeros((3, len(row)), dtype=bool)
    usuals, longest = usual_after_each_report(row, cadence), rules.LONGEST_SILENCE[cadence]
    start = last_batch = 0
    for end in [*usuals, len(row)]:
        usual, due = usuals.get(start - 1, (0, 0))
        length, has_gap, zeros = end - start, np.isnan(row[start:end]).any(), row[start:end] == 0
        suspect = due * min(length, longest) >= rules.LEAST_DUE[cadence] and due >= rules.LEAST_DUE_PER_PERIOD
        needed = usual * (length + 1) - usual * length / 2
        if cadence == "day" and not has_gap and length <= longest:
            needed = rules.LEAST_DAILY_CATCH_UP * usual * (length + 1)
        owed = has_gap and from_totals and (start > 0 or not np.isnan(row[0]))
        is_batch, awaited = (
            end < len(row) and ((suspect and row[end] >= needed) or owed),
            length <= last_batch,
        )
        if is_batch:
            evened[start : end + 1], batched[start : end + 1] = row[end] / (length + 1), True
        elif suspect:
            missed[start:end] = zeros & (length <= longest or (end == len(row) and awaited))
            last_zeros[start:end] = zeros & (end == len(row) and not awaited)
        start, last_batch = end + 1, length * is_batch
    return np.where(missed, np.nan, evened), batched, missed, last_zeros


@pytest.mark.parametrize("cadence", ["day", "week"])
@pytest.mark.parametrize("gaps", [0, 0.1])
def test_all_silences_at_once_equal_one_at_a_time(cadence, gaps):
    """The series are shorter than a year, so last year's zeros play no part."""
    random, shape = np.random.default_rng(0), (150, 50)
    values = random.lognormal(random.uniform(0, 5, (150, 1)), 0.7, shape)
    values[random.random(shape) < random.uniform(0, 0.7, (150, 1))] = 0
    values[random.random(shape) < gaps] = np.nan
    from_totals = random.random(150) < 0.3
    found = rules._even_out_silences(values, cadence, summed=True, from_totals=from_totals)
    plain = [even_out_plainly(row, cadence, total) for row, total in zip(values, from_totals, strict=True)]
    for one, other in zip(found, zip(*plain, strict=True), strict=True):
        assert one.any()
        assert_array_equal(one, other)
