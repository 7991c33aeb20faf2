import csv
import io
import random
from datetime import date, timedelta

import numpy as np
from epiweeks import Week
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fuzz_reading import check, make_damaged_file
from models.errors import CasecastError
from service.reading.cells.dates import parse_date
from service.reading.cells.numbers import parse_number
from service.reading.files.delimited import read_delimited
from service.reading.time.day_order import resolve_day
from service.reading.time.weeks import week_end
from tests.support.reading import read, values

quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)
days = st.dates(date(1970, 1, 1), date(2060, 12, 31))
DAY_FORMATS = ["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y", "%Y-%m-%dT18:00:00Z"]
REGIONS = ["North", "São Paulo", "NA", "01001", "Korea, South", "O'Higgins", "New York"]


@quick
@given(days, st.sampled_from(DAY_FORMATS))
def test_a_day_is_read_back_from_any_spelling(day, spelling):
    assert resolve_day(parse_date(day.strftime(spelling)), "dmy") == day.toordinal()


@quick
@given(days)
def test_weeks_agree_with_other_implementations(day):
    iso, mmwr = day.isocalendar(), Week.fromdate(day)
    assert week_end(iso.year, iso.week, 0) == date.fromisocalendar(iso.year, iso.week, 7).toordinal()
    assert week_end(mmwr.year, mmwr.week, 6) == mmwr.enddate().toordinal()


@quick
@given(st.integers(-(10**12), 10**12), st.sampled_from(["", ",", " ", "'"]))
def test_a_number_is_read_back_from_any_spelling(cents, thousands):
    text = f"{cents / 100:,.2f}".replace(",", thousands)
    written = float(f"{cents}e-2")
    assert parse_number(text, "point") == written
    assert parse_number(text.translate(str.maketrans(".,", ",.")), "comma") == written


@quick
@given(st.lists(st.lists(st.text('ab1,;" é', max_size=5), min_size=2, max_size=4), min_size=1, max_size=6))
def test_cells_survive_quoting(rows):
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(rows)
    grid = read_delimited(io.StringIO(file.getvalue()), "comma")
    for number, row in enumerate(rows):
        assert grid.row(number)[: len(row)] == [cell.strip() for cell in row]


@st.composite
def saved_tables(draw):
    """Counts by region, and a file that holds them in some layout and spelling."""
    regions = draw(st.lists(st.sampled_from(REGIONS), min_size=2, max_size=4, unique=True))
    first, length = draw(days), draw(st.integers(2, 7))
    counts = {
        name: draw(st.lists(st.integers(0, 20_000), min_size=length, max_size=length)) for name in regions
    }
    spelling, mark = draw(st.sampled_from(DAY_FORMATS)), draw(st.sampled_from(["", ",", ".", " "]))
    dates = [(first + timedelta(n)).strftime(spelling) for n in range(length)]
    cells = {name: [f"{n:,}".replace(",", mark) for n in row] for name, row in counts.items()}
    when, where, what = draw(st.sampled_from([("date", "region", "cases"), ("FECHA", "Entidad", "Casos")]))
    long = [[day, name, cell] for name in regions for day, cell in zip(dates, cells[name], strict=True)]
    layouts = [
        [[when, where, what], *draw(st.permutations(long))],
        [[where, *dates], *([name, *row] for name, row in cells.items())],
        [[when, *regions], *zip(dates, *cells.values(), strict=True)],
    ]
    rows = draw(st.sampled_from([[], [["Cases by region"], []]])) + draw(st.sampled_from(layouts))
    file = io.StringIO()
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    csv.writer(file, delimiter=draw(st.sampled_from(",;\t|")), lineterminator=ending).writerows(rows)
    return (
        counts,
        first,
        file.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))),
    )


@quick
@given(saved_tables())
def test_a_table_gives_its_series_or_asks_about_a_true_ambiguity(saved):
    counts, first, data = saved
    try:
        reading = read(data)
    except CasecastError as error:
        assert error.code in ("ambiguous_date_order", "ambiguous_decimal")
    else:
        assert (values(reading), reading.report.first_date) == (counts, first)


@quick
@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 50)),
        min_size=1,
        unique_by=lambda r: r[:2],
    ),
    st.booleans(),
)
def test_age_groups_add_up_with_or_without_their_total(cells, with_total):
    rows, expected = ["date,age,cases"], np.full(4, np.nan)
    for day, group, count in cells:
        rows.append(f"2024-03-0{day + 1},{('0-14', '15-64', '65+')[group]},{count}")
        expected[day] = np.nan_to_num(expected[day]) + count
    rows += [f"2024-03-0{day + 1},Total,{n}" for day, n in enumerate(expected) if with_total and n >= 0]
    (found,) = values(read("\n".join(rows))).values()
    assert [n for n in found if n is not None] == expected[~np.isnan(expected)].tolist()


def test_damaged_files_give_a_result_or_a_clean_error():
    chance = random.Random(0)
    outcomes = {check(*make_damaged_file(chance)) for _ in range(600)}
    assert {"read", "bad_date", "bad_number"} <= outcomes
