"""Values that hardly fall: fast-growing new counts, or running totals."""

import numpy as np
import pytest

from tests.support.cases import long_csv
from tests.support.reading import kinds, read, warnings
from tests.support.server import casecast

SEEDS = range(20)


def growing(seed, first, growth, days, regions=1):
    counts = np.random.default_rng(seed).poisson(first * growth ** np.arange(days), (regions, days))
    return {f"r{row}": values for row, values in enumerate(counts)}


def totals(series):
    return {code: values.cumsum() for code, values in series.items()}


def names_counts(reading):
    return any(w.code == "counts_assumed" and "counts=" in w.message for w in reading.report.warnings)


@pytest.mark.parametrize(
    ("first", "growth", "days", "regions"),
    [(160, 1.18, 16, 1), (40, 1.3, 14, 1), (3000, 1.1, 25, 1), (500, 1.2, 10, 6), (20_000, 1.04, 40, 1)],
)
def test_fast_growth_is_mostly_read_as_new_counts_and_never_silently_totals(first, growth, days, regions):
    readings = [read(long_csv(growing(seed, first, growth, days, regions))) for seed in SEEDS]
    wrong = [reading for reading in readings if kinds(reading) != {"cases": "new"}]
    assert len(wrong) <= len(readings) / 4
    assert all(map(names_counts, wrong))


@pytest.mark.parametrize(
    ("first", "growth", "days"), [(30, 1.18, 16), (5, 1.0, 10), (200, 1.1, 6), (9, 1.3, 3)]
)
def test_totals_that_could_be_new_counts_get_the_warning(first, growth, days):
    assert all(names_counts(read(long_csv(totals(growing(seed, first, growth, days))))) for seed in SEEDS)


@pytest.mark.parametrize(("first", "growth", "days"), [(60, 1.0, 16), (300, 1.01, 21), (900, 0.9, 12)])
def test_short_totals_are_still_totals(first, growth, days):
    for seed in SEEDS:
        assert kinds(read(long_csv(totals(growing(seed, first, growth, days))))) == {"cases": "cumulative"}


@pytest.mark.parametrize(("first", "days", "regions"), [(10, 90, 1), (200, 200, 1), (10, 30, 20)])
def test_a_long_slow_climb_is_totals_with_a_warning_for_the_first_file_only(first, days, regions):
    for seed in SEEDS:
        reading = read(long_csv(totals(growing(seed, first, 1.0, days, regions))))
        assert (kinds(reading), warnings(reading)) == ({"cases": "cumulative"}, {"counts_assumed"})
        assert not warnings(read(long_csv(totals(growing(seed, first, 1.0, days + 1, regions))), reading))


@pytest.mark.parametrize(("column", "options"), [("new_cases", {}), ("cases", {"counts": "new"})])
def test_a_heading_or_the_option_leaves_no_doubt(column, options):
    reading = read(long_csv(growing(0, 160, 1.18, 16), column=column), **options)
    assert (kinds(reading), names_counts(reading)) == ({"cases": "new"}, False)


def test_the_command_shows_the_doubt(tmp_path):
    (tmp_path / "c.csv").write_text(long_csv(growing(0, 900, 1.18, 16)))
    printed = casecast("forecast", tmp_path / "c.csv", "--model", "baseline").stdout
    assert "Read cases (new)" in printed
    assert "set counts=cumulative" in printed
