"""Line lists that start or end inside a week or month."""

from datetime import date, timedelta

import numpy as np
import pytest

from models.answers.summary import summarise
from service.reading.options import ImportOptions
from service.reading.read import read_cases
from tests.support.cases import long_csv
from tests.support.forecasts import forecast_of
from tests.support.reading import read, series, warnings

MONDAY = date(2024, 1, 1)


def line_list(counts, first=MONDAY):
    days = [first + timedelta(day) for day, count in enumerate(counts) for _ in range(count)]
    return "case_id,onset,district\n" + "".join(
        f"{number},{day},alder\n" for number, day in enumerate(days, 1)
    )


def daily(seed, rate, days):
    return np.random.default_rng(seed).poisson(rate, days)


def known_on(day, file, **options):
    return read_cases(file.encode(), ImportOptions(**options), None, day)


def part_warnings(reading):
    return " ".join(w.message for w in reading.report.warnings if w.code == "part_period")


@pytest.mark.parametrize("rate", [12, 60])
@pytest.mark.parametrize("extra", range(1, 7))
def test_an_unfinished_last_week_is_left_out_and_named(rate, extra):
    for seed in range(3):
        counts = daily(seed, rate, 56 + extra)
        reading = read(line_list(counts), cadence="week")
        assert list(series(reading).values()) == counts[:56].reshape(8, 7).sum(axis=1).tolist()
        assert "2024-02-26 to 2024-03-03" in part_warnings(reading)
        assert reading.report.skipped[0].count == counts[56:].sum()


@pytest.mark.parametrize(("rate", "days"), [(2, 5), (5, 15), (20, 28)])
def test_part_months_are_left_out_at_both_ends(rate, days):
    for seed in range(3):
        counts = daily(seed, rate, 10 + 31 + 29 + days)
        reading = read(line_list(counts, MONDAY - timedelta(10)), cadence="month")
        assert series(reading) == {"2024-01-31": counts[10:41].sum(), "2024-02-29": counts[41:70].sum()}
        assert all(day in part_warnings(reading) for day in ("2023-12-31", "2024-03-31"))


@pytest.mark.parametrize(("seed", "rate", "extra"), [(0, 30, 5), (1, 15, 2), (2, 60, 6)])
def test_the_forecast_goes_on_at_the_true_level(seed, rate, extra):
    reading = read(line_list(daily(seed, rate, 105 + extra)), cadence="week")
    forecast = forecast_of(reading.snapshots[0].measures["cases"])
    assert forecast.quantiles.at([0.5])[0, 0, 0] == pytest.approx(7 * rate, rel=0.17)
    [summary] = summarise(forecast.quantiles, forecast.task)
    assert summary.growth.rate.low < 0 < summary.growth.rate.high


@pytest.mark.parametrize("week", [[20] * 7, [20] * 5 + [0, 0], [0] + [20] * 4 + [0, 0]])
def test_whole_weeks_get_no_warning_even_with_days_off(week):
    reading = read(line_list(week * 6), cadence="week")
    assert (list(series(reading).values()), warnings(reading)) == ([sum(week)] * 6, set())


def test_an_outbreak_that_starts_and_ends_midweek_keeps_every_case():
    counts = [0, 0, 0, 1, 0, 1, 2, 4, 9, 20, 40, 30, 20, 12, 9, 6, 4, 2, 1, 1, 0, 0, 1]
    assert sum(series(read(line_list(counts), cadence="week")).values()) == sum(counts)


def test_a_sparse_list_keeps_its_last_week_unless_as_of_lies_in_it():
    kept = 0
    for seed in range(20):
        file = line_list([*daily(seed, 0.25, 141), 1])  # The last case is on Tuesday 21 May.
        reading = read(file, cadence="week")
        kept += "2024-05-26" in series(reading)
        assert warnings(reading) & {"whole_period_assumed", "part_period"}
        assert "whole_period_assumed" not in warnings(known_on(date(2024, 5, 26), file, cadence="week"))
        running = known_on(date(2024, 5, 23), file, cadence="week")
        assert "2024-05-26" not in series(running)
        assert "2024-05-26" in part_warnings(running)
    assert kept >= 17


def test_the_quiet_weeks_before_a_part_week_stay_zeros():
    reading = known_on(date(2024, 1, 31), line_list([3] * 14 + [0] * 14 + [2, 1]), cadence="week")
    assert list(series(reading).values()) == [21, 21, 0, 0]


def test_each_version_loses_its_own_part_week():
    rows = [
        f"{row},{MONDAY + timedelta(days - 1)}"
        for days in (17, 21, 26)
        for row in line_list([10] * days).splitlines()[1:]
    ]
    reading = read("\n".join(["case_id,onset,district,as_of", *rows]), cadence="week", layout="line_list")
    weeks = [snapshot.measures["cases"].values[0].tolist() for snapshot in reading.snapshots]
    assert weeks == [[70] * 2, [70] * 3, [70] * 3]


def test_a_list_with_no_whole_period_is_kept_with_a_warning():
    reading = read(line_list([10] * 4), cadence="week")
    assert series(reading) == {"2024-01-07": 40}
    assert "too low" in part_warnings(reading)


def test_a_table_of_counts_is_stored_as_sent_with_a_warning():
    reading = known_on(date(2023, 1, 12), long_csv({"a": [70, 72, 40]}, days=7))
    assert series(reading)["2023-01-15"] == 40
    assert "2023-01-15" in part_warnings(reading)


def test_a_later_import_supplies_the_week_and_a_part_first_week_overwrites_nothing(server, dataset):
    first = server.upload(dataset, line_list([10] * 19), cadence="week", as_of="2024-01-19")
    assert [warning["code"] for warning in first["report"]["warnings"]] == ["part_period"]
    assert server.get(f"/v1/datasets/{dataset}/series")["values"] == [70, 70]
    server.upload(dataset, line_list([10] * 11, MONDAY + timedelta(10)), as_of="2024-01-22")
    assert server.get(f"/v1/datasets/{dataset}/series")["values"] == [70, 70, 70]
