import gzip
from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from training.corpus import read_corpus
from training.panels import sum_periods
from training.sampling import draw_real, draw_simulated
from training.simulator.faults import add_faults
from training.simulator.outbreaks import draw_curves

INDEX = "folder,name,disease,cadence,unit\nbefore-2020,old,influenza,week,count\nlater,new,mpox,week,count\n"


def write_corpus(folder, first):
    (folder / "before-2020").mkdir()
    (folder / "index.csv").write_text(INDEX)
    counts = np.random.default_rng(0).poisson(100 * np.exp(np.sin(np.arange(300) / 8.3)), (5, 300))
    rows = [
        f"r{row},{np.datetime64(first) + 7 * week},{count}" for (row, week), count in np.ndenumerate(counts)
    ]
    (folder / "before-2020/old.csv.gz").write_bytes(
        gzip.compress("\n".join(["region,date,value", *rows]).encode())
    )
    return counts


def test_only_the_panels_before_2020_are_read(tmp_path):
    counts = write_corpus(tmp_path, "2010-01-02")
    [epidemic] = read_corpus(tmp_path)
    assert_array_equal(epidemic.values, counts)


def test_a_panel_that_runs_into_2020_is_refused(tmp_path):
    write_corpus(tmp_path, "2015-01-03")
    with pytest.raises(ValueError, match="runs past 2019"):
        read_corpus(tmp_path)


@pytest.mark.slow
def test_a_seed_decides_the_real_examples(tmp_path):
    write_corpus(tmp_path, "2010-01-02")
    first, again, other = (draw_real(read_corpus(tmp_path), seed, 0) for seed in (0, 0, 1))
    for one, two in zip(astuple(first), astuple(again), strict=True):
        assert_array_equal(one, two)
    assert not np.array_equal(first.last[:100], other.last[:100])


@pytest.mark.slow
def test_simulated_examples_are_finite_and_of_every_size():
    examples = draw_simulated(0, 0)
    assert all(np.isfinite(table).all() for table in (examples.origin, examples.leads, examples.guesses))
    assert (examples.last == 0).mean() > 0.02 and (examples.last > np.log(10_000)).mean() > 0.02
    assert 0.7 < np.isfinite(examples.changes).mean() < 1


def test_outbreaks_from_the_maps_rise_and_end():
    logs = draw_curves(np.random.default_rng(0)).logs
    assert np.isfinite(logs).all()
    assert (np.median(logs[:, [0, -1]], axis=0) < np.log([0.02, 1e-6])).all()


def test_faults_include_gaps_zeros_and_backlogs():
    random = np.random.default_rng(0)
    reported = np.array([add_faults(random, np.full((10, 200), 100.0), "week") for _ in range(30)])
    assert np.isnan(reported).any() and (reported == 0).any() and (reported > 500).any()
    assert (reported == 100).mean() > 0.6


def test_periods_of_any_length_keep_the_total_and_the_gaps():
    assert_allclose(sum_periods(np.array([[2.0, 4, 6, 8, 10, 12]]), 1.5), [[4, 8, 13, 17]])
    assert_allclose(sum_periods(np.array([[2.0, np.nan, 6, 8]]), 2), [[np.nan, 14]])
