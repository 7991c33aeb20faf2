"""Made-up rows in the shapes of weekly and monthly surveillance tables and hand-kept workbooks."""
# ruff: noqa: E501

import pytest

from tests.support.reading import kinds, parents, read, refusal, series, values, warnings, workbook

COUNTS = [12, 15, 9, 22, 18, 4, 3, 25, 21, 19, 30, 28]


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def test_regions_that_add_up_to_a_column_of_cases():
    reading = read(
        "date,total_cases,Lagos,Kano,deaths\n2023-03-01,3,1,2,0\n2023-03-02,7,2,5,1\n2023-03-03,5,3,2,0"
    )
    assert values(reading) == {"total_cases": [3, 7, 5], "Lagos": [1, 2, 3], "Kano": [2, 5, 2]}
    assert parents(reading) == {"Lagos": "total_cases", "Kano": "total_cases"}


def test_kinds_of_case_are_not_regions():
    assert values(read("date,local,imported,total\n2023-03-01,3,1,4\n2023-03-02,1,2,3")) == {"all": [4, 3]}
    assert values(read("date,Cases last year,Cases this year\n2023-03-01,3,1\n2023-03-02,1,2")) == {
        "all": [1, 2]
    }


@pytest.mark.parametrize("name", ["weekofyear", "Week of Onset", "eweek", "EW", "sepi_min"])
def test_headings_of_week_numbers(name):
    reading = read(f"city,year,{name},cases\nsj,2023,7,4\nsj,2023,8,2", week_system="iso")
    assert series(reading) == {"2023-02-19": 4, "2023-02-26": 2}


@pytest.mark.parametrize(
    ("last", "cadence", "first"), [(12, "month", "2023-01-31"), (52, "week", "2023-01-08")]
)
def test_weeks_and_months_are_found_from_their_numbers(last, cadence, first):
    reading = read(lines("year,tt,cases", [(2023, n + 1, COUNTS[n % 12]) for n in range(last)]))
    assert (reading.report.cadence, series(reading)[first]) == (cadence, 12)
    assert "date_column_assumed" in warnings(reading)
    assert read("year,tt,cases\n2024,1,5", after=reading).report.cadence == cadence


def test_part_of_a_year_under_an_unknown_heading_needs_a_choice():
    file = lines("year,tt,cases", [(2023, n + 1, COUNTS[n % 12]) for n in range(20)])
    assert refusal(file).facts == {"option": "date_column", "candidates": ["tt"]}
    assert series(read(file, date_column="tt"))["2023-01-15"] == 15


def test_yearly_counts_for_twelve_numbered_states_are_not_months():
    rows = [(year, n + 1, COUNTS[n]) for year in (2021, 2022, 2023) for n in range(12)]
    assert refusal(lines("year,state,cases", rows)).code == "unsupported_cadence"


def test_weeks_numbered_within_a_month_are_not_weeks_of_the_year():
    file = "Year,Month,Week,Cases\n2023,June,1,4\n2023,June,2,3\n2023,June,3,5"
    assert refusal(file).code in ("ambiguous_rows", "duplicate_rows")
    assert series(read(file, sum_over=["Week"])) == {"2023-06-30": 12}


def test_the_current_week_is_the_count_and_a_sort_order_is_not():
    reading = read("""
        Reporting Area,Current MMWR Year,MMWR WEEK,Current week,Previous 52 week Max,Cumulative YTD Current MMWR Year,sort_order,geocode
        OHIO,2024,1,12,50,12,20240100001,POINT (-82 40)
        OHIO,2024,2,15,50,27,20240200001,POINT (-82 40)
        IOWA,2024,1,3,9,3,20240100002,POINT (-93 42)
    """)
    assert (values(reading), kinds(reading)) == ({"OHIO": [12, 15], "IOWA": [3, None]}, {"cases": "new"})


def test_other_columns_of_counts_are_named_in_a_warning():
    reading = read(
        "date,Suspected cases,Confirmed cases,Cumulative cases\n2023-03-01,30,1,1\n2023-03-02,20,2,3"
    )
    (message,) = [w.message for w in reading.report.warnings if w.code == "columns_left_out"]
    assert "'Suspected cases'" in message
    assert "Cumulative" not in message


def test_a_guessed_column_beside_ignored_numbers_gives_a_warning():
    assert "value_column_assumed" in warnings(read("date,xq,rate\n2023-03-01,30,1.5\n2023-03-02,20,2.5"))


def test_every_disease_in_the_header_is_a_measure():
    reading = read("date,Cholera,Dengue Fever,Shigellosis,Yaws\n2023-03-01,3,1,0,4\n2023-03-02,1,2,5,2")
    assert list(kinds(reading)) == ["Cholera", "Dengue Fever", "Shigellosis", "Yaws"]


@pytest.mark.parametrize("header", ["Malaria <5,Malaria 5-14,Malaria >=15", "0-14,15+,Unknown"])
def test_ages_in_columns_are_added_up(header):
    assert values(read(f"date,{header}\n2023-03-01,3,1,2\n2023-03-02,1,2,0")) == {"all": [6, 3]}


def test_a_pivot_table_that_names_its_axes_above_its_headings():
    file = '"Meldewoche"\t"Bundesland"\n""\t"Bayern"\t"Berlin"\n"2023-KW01"\t"4"\t"2"\n"2023-KW02"\t"3"\t"1"'
    assert values(read(file.encode("utf-16"))) == {"Bayern": [4, 3], "Berlin": [2, 1]}


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("unit,Malaria cases May 2023,Malaria cases June 2023\nBo,4,2", {"2023-05-31": 4, "2023-06-30": 2}),
        (
            ",2022,2023,\nDistrict,W52,W1,W2\nBo,4,2,3\nKono,1,0,5",
            {"2023-01-01": 4, "2023-01-08": 2, "2023-01-15": 3},
        ),
        (
            "Cholera 2023\nDistrict,Week 1,,Week 2,\n,Cases,Deaths,Cases,Deaths\nBo,4,0,2,1\nKono,1,0,5,1",
            {"2023-01-08": 4, "2023-01-15": 2},
        ),
        (
            "Malaria 2022/23\nDistrict,Nov,Dec,Jan\nBo,4,2,3",
            {"2022-11-30": 4, "2022-12-31": 2, "2023-01-31": 3},
        ),
        ("Year,Nov,Dec,Jan\n2022/23,4,2,3", {"2022-11-30": 4, "2022-12-31": 2, "2023-01-31": 3}),
        ("Month,Cases 2022,Cases 2023\nJan,4,2\nFeb,3,", {"2022-01-31": 4, "2022-02-28": 3, "2023-01-31": 2}),
        (
            "Year,Month,Cases\n2023,01 - January,4\n2023,02 - February,2\n2023,03 - March,3",
            {"2023-01-31": 4, "2023-02-28": 2, "2023-03-31": 3},
        ),
        ("Week,Cases\n2023.09,4\n2023.1,2\n2023.11,3", {"2023-03-05": 4, "2023-03-12": 2, "2023-03-19": 3}),
    ],
)
def test_periods_spelled_with_other_words_or_over_two_cells(file, expected):
    assert series(read(file)) == expected


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Week", "w/e 2023-01-07", "w/e 2023-01-14"),
        ("Week", "Week of 2023-01-01", "Week of 2023-01-08"),
        ("Week", "Week 1 (7 Jan 2023)", "Week 2 (14 Jan 2023)"),
        ("Week", '"Jan 01 - Jan 07, 2023"', '"Jan 8 - Jan 14, 2023"'),
        ("W/C", "2023-01-01", "2023-01-08"),
        ("Week of onset", "2023-01-07", "2023-01-14"),
    ],
)
def test_words_that_say_which_end_of_the_week_a_date_is(header, first, second):
    assert series(read(f"{header},Cases\n{first},4\n{second},2")) == {"2023-01-07": 4, "2023-01-14": 2}


def test_a_sunday_that_names_a_week_may_start_it():
    assert "week_date_assumed" in warnings(read("week,cases\n2023-01-01,4\n2023-01-08,2"))


def test_weeks_that_wrap_round_within_one_year_give_a_warning():
    file = "year,week,cases\n2022,51,4\n2022,52,2\n{0},1,3\n{0},2,1"
    assert "year_assumed" in warnings(read(file.format(2022)))
    assert "year_assumed" not in warnings(read(file.format(2023)))


def test_a_sheet_for_each_month():
    sheets = {
        name: [["District", "Cases"], ["Bo", n], ["Kono", 1]]
        for name, n in (("May 2023", 4), ("June 2023", 2))
    }
    assert series(read(workbook(**sheets)), "Bo") == {"2023-05-31": 4, "2023-06-30": 2}


def test_merged_years_beside_merged_months():
    reading = read("Year,Month,State,Cases\n2022,Nov,A,4\n,,B,1\n,Dec,A,2\n,,B,5\n2023,Jan,A,3\n,,B,0")
    assert values(reading) == {"A": [4, 2, 3], "B": [1, 5, 0]}


@pytest.mark.parametrize("subtotal", ["{},Sub-total", "{} Total,"])
def test_subtotal_rows_are_not_further_regions(subtotal):
    rows = [
        "North,A,1,2",
        "North,B,3,1",
        subtotal.format("North") + ",4,3",
        "South,C,5,2",
        "South,D,1,1",
        subtotal.format("South") + ",6,3",
    ]
    reading = read("\n".join(["Province,District,2023-03-01,2023-03-02", *rows]))
    assert values(reading) == {
        "A": [1, 2],
        "B": [3, 1],
        "North": [4, 3],
        "C": [5, 2],
        "D": [1, 1],
        "South": [6, 3],
    }


def test_merged_provinces_with_subtotal_rows():
    reading = read(
        "Province,District,2023-03-01,2023-03-02\nNorth,A,1,2\n,B,3,1\nNorth Total,,4,3\nSouth,C,5,2\n,D,1,1\nSouth Total,,6,3"
    )
    assert parents(reading) == {"A": "North", "B": "North", "C": "South", "D": "South"}


def test_monthly_totals_for_the_year_to_date():
    rows = [(f"{year}-{n + 1:02}", sum(COUNTS[: n + 1])) for year in (2021, 2022, 2023) for n in range(12)]
    assert values(read(lines("month,cases", rows)))["all"][-24:] == COUNTS * 2


def test_a_remark_does_not_name_a_measure():
    assert values(read("date,cases,remark\n2023-03-01,1,first case\n2023-03-02,3,\n2023-03-03,2,")) == {
        "all": [1, 3, 2]
    }


def test_a_provisional_year_in_the_header():
    assert series(read("Month,2022,2023*\nJan,4,2\nFeb,3,1"))["2023-02-28"] == 1


def test_a_region_code_is_not_the_week():
    assert values(read("year,week,EC,EW\n2023,1,4,2\n2023,2,3,2")) == {"EC": [4, 3], "EW": [2, 2]}


def test_nil_is_zero():
    assert values(read("date,cases\n2023-03-01,3\n2023-03-02,Nil\n2023-03-03,1")) == {"all": [3, 0, 1]}


@pytest.mark.parametrize(
    ("counts", "code", "warned"),
    [
        ([12, 9999, 9], "looks_missing", True),
        ([12, -99, 9], "looks_missing", True),
        ([1200, 999, 900], "looks_missing", False),
        ([30, 25, 40, 0, 0], "ends_in_zeros", True),
        ([30, 8, 1, 0, 0], "ends_in_zeros", False),
    ],
)
def test_numbers_that_may_stand_for_no_report(counts, code, warned):
    reading = read(lines("week,cases", [(f"2023-W{n + 1:02}", count) for n, count in enumerate(counts)]))
    assert (code in warnings(reading), values(reading)["all"]) == (warned, counts)


@pytest.mark.parametrize(("last_autumn", "warned"), [(0, False), (35, True)])
def test_the_zeros_of_a_dry_season_are_believed(last_autumn, warned):
    counts = [40] * 10 + [last_autumn] * 2 + [40] * 10 + [0] * 2
    rows = [(f"{2022 + n // 12}-{n % 12 + 1:02}", count) for n, count in enumerate(counts)]
    assert ("ends_in_zeros" in warnings(read(lines("month,cases", rows)))) == warned


def test_a_title_that_speaks_of_deaths():
    file = "Deaths registered\nRegion,2023-03-01,2023-03-02\nNorth,4,2\nSouth,1,3"
    assert "measure_assumed" in warnings(read(file))
    assert "measure_assumed" not in warnings(read(file, measure="deaths"))


def test_discarded_cases_in_a_line_list_give_a_warning():
    file = "onset,sex,Final\n2023-03-01,M,Confirmed\n2023-03-01,F,Discarded\n2023-03-01,F,Confirmed\n2023-03-02,F,Confirmed"
    assert "mixed_cases" in warnings(read(file, layout="line_list"))
    assert "mixed_cases" not in warnings(read(file, layout="line_list", where=["Final!=Discarded"]))
