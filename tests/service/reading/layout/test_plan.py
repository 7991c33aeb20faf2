# ruff: noqa: E501
from datetime import date

import pytest

from tests.support.reading import kinds, parents, read, refusal, series, skipped, values, warnings, workbook

EXPECTED = {"North": [3, 1, 4], "South": [5, 9, 2]}


@pytest.mark.parametrize(
    "file",
    [
        "region,2024-03-01,2024-03-02,2024-03-03\nNorth,3,1,4\nSouth,5,9,2",
        "region,2024-03-03,2024-03-02,2024-03-01,Total\nNorth,4,1,3,8\nSouth,2,9,5,16",
        ",2024-03-01,2024-03-02,2024-03-03\nNorth,3,1,4\nSouth,5,9,2",
        "region,X2024.03.01,X2024.03.02,X2024.03.03\nNorth,3,1,4\nSouth,5,9,2",
        "region,45352,45353,45354\nNorth,3,1,4\nSouth,5,9,2",
        "region,20240301,20240302,20240303\nNorth,3,1,4\nSouth,5,9,2",
        "Cases in 2024\nregion,1 Mar,2 Mar,3 Mar\nNorth,3,1,4\nSouth,5,9,2",
        "date,North,South\n2024-03-01,3,5\n2024-03-02,1,9\n2024-03-03,4,2",
        ",North,South\n2024-03-01,3,5\n2024-03-02,1,9\n2024-03-03,4,2",
        "date,North cases,North deaths,South cases,South deaths\n2024-03-01,3,0,5,1\n2024-03-02,1,0,9,0\n2024-03-03,4,1,2,0",
        ",North,,South,\ndate,cases,deaths,cases,deaths\n2024-03-01,3,0,5,1\n2024-03-02,1,0,9,0\n2024-03-03,4,1,2,0",
        "region,date,cases\nNorth,2024-03-01,3\n,2024-03-02,1\n,2024-03-03,4\nSouth,2024-03-01,5\n,2024-03-02,9\n,2024-03-03,2",
        "date,region,cases\n2024-03-01,North,3\n,South,5\n2024-03-02,North,1\n,South,9\n2024-03-03,North,4\n,South,2",
        "North,2024-03-01,3\nNorth,2024-03-02,1\nNorth,2024-03-03,4\nSouth,2024-03-01,5\nSouth,2024-03-02,9\nSouth,2024-03-03,2",
        "pvm,alue,tapaukset\n2024-03-01,North,3\n2024-03-02,North,1\n2024-03-03,North,4\n2024-03-01,South,5\n2024-03-02,South,9\n2024-03-03,South,2",
        "year,month,day,region,cases\n2024,3,1,North,3\n2024,3,2,North,1\n2024,3,3,North,4\n2024,3,1,South,5\n2024,3,2,South,9\n2024,3,3,South,2",
    ],
)
def test_one_table_in_many_shapes(file):
    reading = read(file)
    assert values(reading) == EXPECTED
    assert reading.report.first_date == date(2024, 3, 1)


def test_regions_in_columns_may_be_named_like_words_of_headings():
    codes = ["New York", "DC", "MA", "IN", "OR", "Mexico City", "Long Beach", "Mar", "ID"]
    reading = read(f"date,{','.join(codes)}\n2024-03-01{',2' * 9}\n2024-03-02{',1' * 9}")
    assert list(values(reading)) == codes


def test_regions_in_columns_may_be_numeric_codes():
    reading = read("date,1001,2001,2002\n2024-03-01,1,2,4\n2024-03-02,3,1,1")
    assert values(reading) == {"1001": [1, 3], "2001": [2, 1], "2002": [4, 1]}


def test_numeric_codes_under_an_unknown_heading():
    reading = read("pvm,kunta,tapaukset\n2024-03-01,91,3\n2024-03-01,49,5\n2024-03-02,91,3\n2024-03-02,49,2")
    assert values(reading) == {"91": [3, 3], "49": [5, 2]}


def test_years_in_rows_and_months_in_columns():
    reading = read("Year,Jan,Feb,Mar,Total\n2022,5,6,7,18\n2023,8,9,,17")
    assert series(reading) == {
        "2022-01-31": 5,
        "2022-02-28": 6,
        "2022-03-31": 7,
        "2023-01-31": 8,
        "2023-02-28": 9,
    }


def test_weeks_in_rows_and_years_in_columns():
    reading = read("Week,2020,2021\n1,5,8\n2,6,9\n53,7,\nTotal,18,17", week_system="iso")
    assert series(reading) == {
        "2020-01-05": 5,
        "2020-01-12": 6,
        "2021-01-03": 7,
        "2021-01-10": 8,
        "2021-01-17": 9,
    }


def test_week_numbers_in_columns():
    reading = read("District,Year,W1,W2,W3\nBo,2024,1,2,0\nKono,2024,4,0,5")
    assert series(reading, "Kono") == {"2024-01-07": 4, "2024-01-14": 0, "2024-01-21": 5}


def test_a_sheet_for_each_region():
    def sheet(counts):
        return [["Date", "Cases"], *([date(2024, 3, day), n] for day, n in enumerate(counts, 1))]

    file = workbook(
        Notes=[["About"], ["Kept by the district office"]], North=sheet([3, 1, 4]), South=sheet([5, 9, 2])
    )
    assert values(read(file)) == EXPECTED
    assert values(read(file, sheet="south")) == {"South": [5, 9, 2]}
    assert refusal(file, sheet="East").facts["candidates"] == ["Notes", "North", "South"]


def test_a_sheet_for_each_measure():
    days = [date(2024, 3, 1), date(2024, 3, 2)]
    file = workbook(Cases=[["Region", *days], ["North", 3, 1]], Deaths=[["Region", *days], ["North", 1, 0]])
    assert values(read(file), "deaths") == {"North": [1, 0]}
    assert list(kinds(read(file, sheet="Deaths"))) == ["deaths"]


def test_a_sheet_for_each_year():
    sheets = {"2023": [["Month", "Cases"], ["Nov", 4], ["Dec", 6]], "2024": [["Month", "Cases"], ["Jan", 5]]}
    assert series(read(workbook(**sheets))) == {"2023-11-30": 4, "2023-12-31": 6, "2024-01-31": 5}


def test_sheets_with_different_tables_need_a_choice():
    one = [["Date", "Cases"], [date(2024, 3, 1), 4], [date(2024, 3, 2), 2]]
    other = [["Week", "Tests"], ["2024-W09", 40], ["2024-W10", 20]]
    assert refusal(workbook(Daily=one, Weekly=other)).facts == {
        "option": "sheet",
        "candidates": ["Daily", "Weekly"],
    }


def test_a_hand_kept_workbook():
    rows = [
        [None, "Cholera situation report"],
        [None, "Updated", date(2024, 3, 4)],
        [],
        [None, "Date", "District", "New cases", "Comments"],
        [None, date(2024, 3, 1), "North ", 3, "late"],
        [None, date(2024, 3, 2), "North", "1"],
        [],
        [None, "03/03/2024", "NORTH", 4],
        [None, "Total", None, 8],
        [None, "Source: district office, 2024"],
    ]
    reading = read(workbook(Sheet1=rows))
    assert values(reading) == {"North": [3, 1, 4]}
    assert skipped(reading) == {"title": [1, 2], "total row": [9], "footnote": [10]}


def test_line_list_counts_rows_and_has_zeros():
    reading = read(
        "case,onset,age\n1,2024-03-01,30\n2,2024-03-01,41\n3,2024-03-03,30\n4,2024-03-03,8\n5,2024-03-03,62"
    )
    assert (reading.report.layout, values(reading)) == ("line_list", {"all": [2, 0, 3]})


def test_line_list_by_week():
    reading = read("date\n2024-03-01\n2024-03-01\n2024-03-03\n2024-03-04", cadence="week")
    assert series(reading) == {"2024-03-03": 3, "2024-03-10": 1}


def test_dates_without_counts_are_not_a_line_list():
    assert refusal("date,region\n2024-03-01,A\n2024-03-02,A").code == "no_value_column"
    assert refusal("date,region,rate\n2024-03-01,A,1.5\n2024-03-02,A,2.5").facts["candidates"] == ["rate"]


def test_two_unknown_columns_of_numbers_need_a_choice():
    error = refusal("date,region,foo,bar\n2024-03-01,A,1,2\n2024-03-01,B,3,4")
    assert (error.facts["option"], error.facts["candidates"]) == ("value_column", ["foo", "bar"])


def test_the_measure_option_picks_or_names():
    file = "date,cases,deaths\n2024-03-01,9,1\n2024-03-02,7,0"
    assert values(read(file, measure="deaths"), "deaths") == {"all": [1, 0]}
    assert values(read(file, measure="flu"), "flu") == {"all": [9, 7]}
    assert refusal(file, measure="active").facts["candidates"] == ["cases", "deaths"]


def test_a_bad_further_column_is_left_out_with_a_warning():
    reading = read("date,cases,tests\n2024-03-01,9,10\n2024-03-02,7,lots\n2024-03-03,7,12")
    assert list(kinds(reading)) == ["cases"]
    assert "measure_left_out" in warnings(reading)


def test_provinces_and_countries_make_a_tree():
    file = """
        Province/State,Country/Region,2020-03-01,2020-03-02
        ,France,100,130
        Reunion,France,1,2
        Ontario,Canada,10,12
        Quebec,Canada,5,9
        ,Georgia,3,3
        Georgia,US,7,8
        Ohio,US,1,1
    """
    assert parents(read(file)) == {
        "Reunion": "France",
        "Ontario": "Canada",
        "Quebec": "Canada",
        "Georgia, US": "US",
        "Ohio": "US",
    }
    countries = values(read(file, region_column="Country/Region"))
    assert countries == {"France": [101, 132], "Canada": [15, 21], "Georgia": [3, 3], "US": [8, 9]}


def test_subtotal_rows_belong_to_the_parent():
    file = """
        State,District,2024-03-01,2024-03-02
        East,A,1,2
        East,B,3,4
        East,Total,4,6
        West,C,5,1
        West,Total,5,1
        Total,,9,7
    """
    reading = read(file)
    assert values(reading)["East"] == [4, 6]
    assert parents(reading) == {"A": "East", "B": "East", "C": "West", "East": "Total", "West": "Total"}
    assert values(read(file, region_column="State"))["East"] == [4, 6]


def test_a_region_that_equals_the_sum_of_the_rest_is_their_parent():
    file = "date,Alba,Brea,Utopia\n2024-03-01,1,2,3\n2024-03-02,4,1,5\n2024-03-03,2,2,{}"
    assert parents(read(file.format(4))) == {"Alba": "Utopia", "Brea": "Utopia"}
    assert parents(read(file.format(5))) == {}


def test_a_parent_column_is_followed():
    reading = read("region,parent,date,value\nA,X,2024-03-01,1\nB,X,2024-03-01,2\nX,,2024-03-01,9")
    assert parents(reading) == {"A": "X", "B": "X"}


def test_rows_without_a_region_are_reported():
    reading = read("date,region,cases\n2024-03-01,A,1\n2024-03-01,B,2\n2024-03-01,,7\n2024-03-02,A,1")
    assert skipped(reading) == {"no region": [4]}
    assert "rows_skipped" in warnings(reading)


def test_a_region_that_is_renamed_keeps_its_code():
    reading = read(
        "date,code,name,cases\n2024-03-01,TR,Turkey,1\n2024-03-02,TR,Türkiye,2\n2024-03-01,GR,Greece,5"
    )
    assert values(reading) == {"TR": [1, 2], "GR": [5, None]}


def test_codes_that_start_again_in_each_state_are_not_merged():
    file = "state_code,county_code,2024-03-01\n01,001,1\n01,003,2\n02,001,4\n02,003,8\n02,005,9"
    assert values(read(file)) == {"001, 01": [1], "003, 01": [2], "001, 02": [4], "003, 02": [8], "005": [9]}


def test_a_second_table_is_not_read_as_more_of_the_first():
    file = "Date,Cases\n2024-03-01,5\n2024-03-02,1\n\nDate,Deaths\n2024-03-03,1\n2024-03-04,0"
    assert (refusal(file).code, refusal(file).facts["row"]) == ("several_tables", 5)


def test_names_in_a_measure_column_are_kept():
    file = "date,measure,value\n2024-03-01,Cases,5\n2024-03-01,hospitalizations,2"
    assert list(kinds(read(file))) == ["cases", "hospitalizations"]


def test_bare_numbers_in_the_header_are_weeks_or_months_by_option():
    file = "district,year,1,2,3\nBo,2024,4,0,5"
    assert list(series(read(file, cadence="month"))) == ["2024-01-31", "2024-02-29", "2024-03-31"]
    assert list(series(read(file, cadence="week"))) == ["2024-01-07", "2024-01-14", "2024-01-21"]


@pytest.mark.parametrize("codes", [["DC"], ["MAR"], ["M", "F"], ["S1", "S2", "S3"]])
def test_regions_may_look_like_measures_dates_or_sexes(codes):
    rows = [f"2024-03-01,{code},20010101,4" for code in codes]
    reading = read("\n".join(["date,state,population,value", *rows]))
    assert values(reading, "cases") == {code: [4] for code in codes}
    assert reading.regions[0].population == 20_010_101


def test_regions_in_columns_may_look_like_weeks():
    assert values(read("date,S1,S2,S3\n2024-03-01,1,2,4\n2024-03-02,3,1,1"))["S3"] == [4, 1]


@pytest.mark.parametrize("codes", [("01", "NA"), ("north", "south")])
def test_a_misspelled_name_does_not_split_its_region(codes):
    file = "date,region,name,cases\n2024-03-01,{0},Alba,1\n2024-03-02,{0},Albba,2\n2024-03-01,{1},Brea,5"
    assert values(read(file.format(*codes))) == {codes[0]: [1, 2], codes[1]: [5, None]}


def test_a_column_has_one_role():
    error = refusal("date,cases\n2024-03-01,5", value_column="date")
    assert (error.code, error.facts["candidates"]) == ("column_in_use", ["cases"])
