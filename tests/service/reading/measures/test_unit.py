"""Counts, rates, percentages and proportions."""

import numpy as np
import pytest

from service.cli.files import load_cases
from service.reading.options import ImportOptions
from tests.support.cases import long_csv
from tests.support.reading import kinds, parents, read, refusal, values, warnings


def weekly(column, *cells):
    return long_csv({"a": cells}, days=7, column=f'"{column}"')


def units(reading):
    reported = {measure.name: measure.unit for measure in reading.report.measures}
    assert reported == {name: panel.unit for name, panel in reading.snapshots[-1].measures.items()}
    return list(reported.values())


@pytest.mark.parametrize(
    ("column", "cells", "unit", "is_guess"),
    [
        ("percent_positive", (0.5, 0.2), "percent", False),
        ("% positive", (50, 20), "percent", False),
        ("proportion_positive", (0.5, 0.2), "proportion", False),
        ("proportion_positive", (50, 20), "percent", True),
        ("positivity rate", (0.5, 0.2), "proportion", True),
        ("positivity", (5, 0.2), "percent", True),
        ("percent occupied", (104, 97), "rate", True),
        ("pct change", (4, -7), "rate", True),
        ("cases per 100,000", (0.5, 0.2), "rate", False),
        ("new_cases_per_million", (50, 20), "rate", False),
        ("rate (95% CI)", (50, 20), "rate", False),
        ("incidence", (5.5, 2.5), "rate", False),
        ("incidence", (5, 2), "count", False),
        ("cases 7-day average", (5.5, 2.5), "count", False),
        ("value", (0.0004, 0.0003), "count", False),
        ("cases", (1, 0), "count", False),
    ],
)
def test_the_heading_and_the_values_give_the_unit(column, cells, unit, is_guess):
    reading = read(weekly(column, *cells), value_column=column)
    assert (units(reading), "unit_assumed" in warnings(reading)) == ([unit], is_guess)


def test_the_spelling_of_cells_outweighs_the_heading():
    signed = read("date;value\n2024-03-01;12,5 %\n2024-03-02;NA\n2024-03-03;7%")
    assert (units(signed), values(signed)) == (["percent"], {"all": [12.5, None, 7]})
    bracketed = read("date,cases (%)\n2024-03-01,12 (3.1)\n2024-03-02,9 (2.2)", value_column="cases (%)")
    assert units(bracketed) == ["count"]


@pytest.mark.parametrize("counts", [None, "level"])
@pytest.mark.parametrize(("seed", "periods", "days"), [(0, 30, 7), (1, 60, 1), (2, 200, 7)])
def test_a_rising_percentage_loads_as_a_level(tmp_path, counts, seed, periods, days):
    rising = np.sort(np.random.default_rng(seed).uniform(0, 100, periods)).round(1)
    (tmp_path / "p.csv").write_text(long_csv({"a": rising}, days=days, column="percent_positive"))
    options = ImportOptions(value_column="percent_positive", counts=counts)
    history = load_cases(str(tmp_path / "p.csv"), options, None).history
    panel = history.load(history.latest).as_new()
    assert (panel.unit, panel.counts, panel.values[0].tolist()) == ("percent", "level", rising.tolist())


@pytest.mark.parametrize(
    ("unit", "days", "is_stock"),
    [
        ("percent", 7, True),
        ("proportion", 1, True),
        ("rate", 1, True),
        ("rate", 7, False),
        ("count", 1, False),
    ],
)
def test_shares_and_daily_rates_are_averaged_over_time(unit, days, is_stock):
    reading = read(long_csv({"a": [1, 0, 1]}, days=days), unit=unit, counts="new")
    assert (reading.snapshots[0].measures["cases"].is_stock, warnings(reading)) == (is_stock, set())


@pytest.mark.parametrize(("unit", "bad"), [("percent", 100.5), ("percent", -1), ("proportion", 1.5)])
def test_a_value_outside_a_stated_unit_is_refused(unit, bad):
    error = refusal(weekly("value", 0.5, bad), unit=unit)
    assert (error.code, error.facts["option"]) == ("value_out_of_range", "unit")
    assert f"{bad} for 'a' on 2023-01-08" in error.detail


def test_a_stated_unit_holds_for_later_files_even_plain_ones():
    first = read(weekly("positives", 50, 20), unit="percent")
    for column in ("positives", "value"):
        assert units(read(weekly(column, 0.5, 0.2), first)) == ["percent"]
        assert refusal(weekly(column, 150, 20), first).code == "value_out_of_range"
    assert units(read(weekly("n", 150, 20), first, value_column="n")) == ["count"]


def test_a_guessed_scale_is_remembered_and_may_widen():
    percent = read(weekly("positivity", 5, 2), value_column="positivity")
    assert units(read(weekly("positivity", 0.5, 0.2), percent)) == ["percent"]
    proportion = read(weekly("positivity", 0.5, 0.2), value_column="positivity")
    assert units(read(weekly("positivity", 5, 2), proportion)) == ["percent"]


def test_a_measure_named_for_its_unit_has_it():
    file = "date,measure,value\n2024-03-01,ed_percent,0.7\n2024-03-01,admissions,12"
    assert (units(read(file)), units(read(file, measure="ed_percent"))) == (["count", "percent"], ["percent"])
    assert kinds(read(file, measure="ed_percent")) == {"ed_percent": "level"}


@pytest.mark.parametrize(
    ("file", "code"),
    [
        ("date,sex,value\n2024-03-01,male,4\n2024-03-01,female,5", "ambiguous_rows"),
        ("date,male,female\n2024-03-01,4,5", "ambiguous_value_column"),
        ("case_id,onset\n1,2024-03-01\n2,2024-03-01", "wrong_unit"),
    ],
)
def test_only_counts_are_added_up(file, code):
    assert refusal(file, unit="rate").code == code


def test_a_parent_keeps_its_own_rate_though_far_below_the_sum_of_its_parts():
    rows = [f"2024-03-01,Land,{part},5" for part in ("", "A", "B", "C")]
    reading = read("\n".join(["date,country,province,value", *rows]), unit="rate")
    assert parents(reading) == dict.fromkeys("ABC", "Land")
