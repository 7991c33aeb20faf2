import pytest

from tests.support.reading import read, refusal, skipped, values, warnings


def one_day(header, *rows):
    return "\n".join([f"date,{header}", *(f"2024-03-01,{row}" for row in rows)])


@pytest.mark.parametrize(
    "file",
    [
        one_day("age,cases", "0-14,3", "15-64,5", "65+,2"),
        one_day("age,cases", "0-14,3", "15-64,5", "All ages,10"),
        one_day("age,cases", "0-14,3", "15-64,5", "65+,2", ",10"),
        one_day("band,cases", "0-14,3", "15-64,5", "65+,2"),
        one_day("age,cases", "00_04,1", "05_59,7", "00_59,8", "60+,2", "60_79,2"),
        one_day("age,sex,cases", "0-14,M,1", "0-14,F,2", "0-14,Total,3", "15+,M,3", "15+,F,4", "15+,Total,7"),
        one_day("age,sex,cases", "all,M,4", "all,F,6", "0-14,all,3", "15+,all,7"),
        one_day("age,sex,cases", "all,all,10", "all,M,4", "all,F,5", "0-14,all,3", "0-14,M,1"),
        one_day("sex,cases", "M,4", "F,6", "unknown,"),
        one_day("male,female", "4,6"),
        one_day("male,female,total", "4,5,10"),
        one_day("cases_0_14,cases_15_64,cases_65+", "3,5,2"),
        one_day("0-14,15-64,65+,Total", "3,5,1,10"),
    ],
)
def test_each_case_is_counted_once(file):
    assert values(read(file)) == {"all": [10]}


@pytest.mark.parametrize(
    "file",
    [
        one_day("age,cases", "0-17,3", "12-64,7"),
        one_day("group,cases", "0-17,3", "18+,7", "Male,4", "Female,6"),
        one_day("category,stratum,cases", "Race,White,3", "Race,Other,7", "Job,Nurse,4", "Job,Rest,6"),
    ],
)
def test_groups_that_overlap_are_refused(file):
    error = refusal(file)
    assert (error.code, error.facts["option"]) == ("overlapping_groups", "where")


def test_filters():
    file = one_day("age,sex,cases", "0-14,M,1", "0-14,F,2", "15-64,M,4", "65+,M,8")
    assert values(read(file, where=["sex=m", "age=0-14", "age=65+"])) == {"all": [9]}
    assert skipped(read(file, where=["age!=0-14"])) == {"left out by where": [2, 3]}
    assert refusal(file, where=["sex=X"]).facts["candidates"] == ["sex=M", "sex=F"]


def test_a_sum_with_a_suppressed_part_is_missing():
    file = one_day("sex,cases", "M,<5", "F,6") + "\n2024-03-02,M,7\n2024-03-02,F,8"
    assert values(read(file)) == {"all": [15]}
    assert values(read(file, suppressed="midpoint")) == {"all": pytest.approx([8.5, 15])}


def test_an_unknown_column_that_divides_rows_needs_a_choice():
    file = one_day("region,status,cases", "A,lab,3", "A,clinical,7", "B,lab,1")
    assert refusal(file).facts["candidates"] == ["status=lab", "status=clinical"]
    assert values(read(file, sum_over=["status"])) == {"A": [10], "B": [1]}


def test_a_repeated_row_counts_once():
    reading = read(one_day("cases", "4", "4"))
    assert (values(reading), skipped(reading)) == ({"all": [4]}, {"duplicate": [3]})
    assert "duplicate_rows" in warnings(reading)


@pytest.mark.parametrize(("policy", "expected"), [("sum", 9), ("first", 4), ("last", 5)])
def test_rows_and_columns_that_disagree_need_a_policy(policy, expected):
    for file in (one_day("cases", "4", "5"), "region,2024-03-01,2024-03-01\nall,4,5"):
        assert refusal(file).facts["option"] == "duplicates"
        assert values(read(file, duplicates=policy)) == {"all": [expected]}


def test_equal_values_of_different_groups_are_not_taken_for_a_repeat():
    file = one_day("status,cases", "lab,3", "clinical,3") + "\n2024-03-02,lab,1"
    assert refusal(file).code == "ambiguous_rows"
