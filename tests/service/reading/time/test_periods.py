from datetime import date, timedelta

import pytest

from tests.support.reading import read, refusal, series, skipped, warnings


def dated(*days, heading="date"):
    return "\n".join([f"{heading};cases", *(f"{day};{5 + n % 2}" for n, day in enumerate(days))])


def ends(*days, heading="date", **options):
    return list(series(read(dated(*days, heading=heading), **options)))


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2024-03-13",
            "2024/3/13",
            "20240313",
            "13.03.2024",
            "13/3/24",
            "3/13/2024",
            "13-Mar-24",
            "13MAR2024",
        ),
        *(
            "March 13, 2024",
            "Wed, 13 Mar 2024",
            "13 de marzo de 2024",
            "13. März 2024",
            "2024年3月13日",
            "45364",
        ),
        *("2024-03-13T23:30:00-08:00", "2024-03-13 00:00:00 UTC", "3/13/2024 12:00:00 AM", "1710288000"),
        *(
            "2024/03/13 00:00:00+00",
            "Wed Mar 13 00:00:00 UTC 2024",
            "2024-03-13T00:00:00.000Z",
            "2024-03-13T00",
        ),
    ],
)
def test_spellings_of_a_day(text):
    assert ends(text) == ["2024-03-13"]


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("2024-W05", "2024-02-04"),
        ("2024W5", "2024-02-04"),
        ("2024SunW5", "2024-02-03"),
        ("2024WedW5", "2024-02-06"),
        ("2024-KW05", "2024-02-04"),
        ("2024-01-29/2024-02-04", "2024-02-04"),
        ("29/01/2024 - 04/02/2024", "2024-02-04"),
        ("2021-01-04-2021-01-10", "2021-01-10"),
        ("2024-02", "2024-02-29"),
        ("202402", "2024-02-29"),
        ("2024M02", "2024-02-29"),
        ("Feb 2024", "2024-02-29"),
        ("Feb-24", "2024-02-29"),
        ("2024-02-01/2024-02-29", "2024-02-29"),
    ],
)
def test_a_period_is_named_by_its_last_day(text, end):
    assert ends(text) == [end]


def test_an_unsettled_order_is_refused_with_the_option():
    error = refusal(dated("03/04/2020", "04/04/2020", "05/04/2020"))
    assert error.facts == {"option": "date_order", "candidates": ["dmy", "mdy"], "row": 2, "column": "date"}
    assert ends("03/04/2020", date_order="mdy") == ["2020-03-04"]


def test_one_date_settles_the_order_of_its_column():
    assert ends("12/04/2020", "13/04/2020") == ["2020-04-12", "2020-04-13"]
    assert ends("04/12/2020", "04/13/2020") == ["2020-04-12", "2020-04-13"]
    assert ends("20-04-12", "20-04-13", "20-04-14") == ["2020-04-12", "2020-04-13", "2020-04-14"]
    assert ends(*(f"01/{n % 12 + 1:02}/{2020 + n // 12}" for n in range(14)))[-1] == "2021-02-28"


def test_days_that_could_be_years_are_not_read_as_months():
    assert refusal(dated(*(f"Mar-{day}" for day in range(10, 20)))).facts["option"] == "year"
    assert ends("Mar 9", "Mar 10", "Mar 11", year=2024) == ["2024-03-09", "2024-03-10", "2024-03-11"]


def test_mixed_orders_are_refused():
    assert refusal(dated("13/04/2020", "14/04/2020", "04/15/2020")).facts["row"] == 4
    swapped = dated("2020-11-03", "2020-12-03", "13/03/2020", "14/03/2020")
    assert refusal(swapped).code == "mixed_date_orders"


@pytest.mark.parametrize(
    "bad", ["2024-02-30", "9999-12-31", "2024-13-45", "2091-03-03", "1900-01-01", "3rd try"]
)
def test_a_bad_date_is_refused_with_its_row(bad):
    assert refusal(dated("2024-03-01", "2024-03-02", bad, "2024-03-04")).facts["row"] == 4


def test_a_row_with_no_date_is_reported():
    reading = read(dated("2024-03-01", "", "2024-03-02", "NA"))
    assert skipped(reading) == {"no date": [3, 5]}
    assert "rows_without_date" in warnings(reading)


def test_dates_seven_days_apart_are_weeks():
    days = "2024-03-04", "2024-03-11", "2024-03-25"
    assert read(dated(*days)).report.periods == "weeks that end on Monday"
    assert "week_date_assumed" in warnings(read(dated(*days)))
    assert ends(*days, heading="week_start")[0] == ends(*days, week_date="start")[0] == "2024-03-10"


def test_a_week_number_beside_a_date_shows_that_it_starts_the_week():
    assert list(series(read("date,week,cases\n2024-03-04,10,5\n2024-03-11,11,4"))) == [
        "2024-03-10",
        "2024-03-17",
    ]


def test_a_late_weekly_report_joins_its_week():
    reading = read(dated("2024-03-01", "2024-03-08", "2024-03-15", "2024-03-23", "2024-03-29", "2024-04-05"))
    assert "2024-03-22" in series(reading)
    assert "dates_moved" in warnings(reading)


def test_daily_reports_that_turn_weekly_stay_daily():
    days = [date(2024, 3, 1) + timedelta(n) for n in (0, 1, 2, 3, 10, 17, 24, 31, 38)]
    assert read(dated(*days)).report.cadence == "day"


def test_gaps_are_named_and_are_not_zero_unless_the_user_says_so():
    file = dated("2024-01-03", "2024-01-21", "2024-02-06")
    (warning,) = read(file).report.warnings
    assert "2024-01-04 to 2024-01-20, 2024-01-22 to 2024-02-05" in warning.message
    assert len(series(read(file))) == 3
    assert series(read(file, gaps="zero"))["2024-01-04"] == 0


def test_week_53_of_2025_is_mmwr_only():
    error = refusal(dated("2025-W52", "2025-W53"))
    assert (error.code, error.facts["candidates"]) == ("bad_week", ["mmwr"])
    assert ends("2025-W53", week_system="mmwr") == ["2026-01-03"]
    assert ends("2026-W01") == ["2026-01-04"]


def test_an_unstated_week_system_is_warned_of():
    file = "year,week,cases\n2024,1,5\n2024,2,4"
    assert "week_system_assumed" in warnings(read(file))
    assert list(series(read(file.replace("week", "MMWR week")))) == ["2024-01-06", "2024-01-13"]
    assert not warnings(read(file, week_system="iso"))


def test_weeks_without_a_year_run_on_into_the_next():
    file = dated(51, 52, 1, heading="week")
    assert refusal(file).facts["option"] == "year"
    assert list(series(read(file, year=2023))) == ["2023-12-24", "2023-12-31", "2024-01-07"]


def test_seasons_give_the_year_of_their_weeks():
    file = "season,week,cases\n2023/24,51,5\n2023/24,52,4\n2023/24,1,6\n2024/25,51,3"
    assert list(series(read(file))) == ["2023-12-24", "2023-12-31", "2024-01-07", "2024-12-22"]


@pytest.mark.parametrize(
    ("days", "cadence"),
    [
        (("2021", "2022", "2023"), "year"),
        (("2021-12-31", "2022-12-31", "2023-12-31"), "year"),
        (("2024Q1", "2024Q2"), "quarter"),
        (("2024-01-01", "2024-04-01", "2024-07-01"), "quarter"),
        (("2024-01-05", "2024-01-19", "2024-02-02", "2024-02-16"), "fortnight"),
    ],
)
def test_other_cadences_are_refused_by_name(days, cadence):
    assert refusal(dated(*days)).facts == {"cadence": cadence}


def test_days_are_not_forced_into_weeks():
    assert refusal(dated("2024-03-01", "2024-03-02", "2024-03-03"), cadence="week").code == "wrong_cadence"
