"""Real files, read with no option, against values that were worked out without casecast."""

import numpy as np
import pytest

from service.reading.side_tables import read_origins, read_regions
from tests.pinned import pins, readings
from tests.support.comparing import differences
from tests.support.needs import reference
from tests.support.reading import kinds, parents, read, reference_checks, reference_reading, refusal, series

STATES = "mexico/Casos_Diarios_Estado_Nacional_"


@pytest.mark.parametrize(
    ("path", "regions", "region", "total", "points"),
    [
        (
            STATES + "Confirmados_20230625.csv",
            33,
            "000",
            7_633_355,
            {"2022-01-05": 39_146, "2022-06-04": 1559},
        ),
        (STATES + "Confirmados_20220109.csv", 33, "0", 4_125_388, {"2022-01-05": 26_464}),
        (STATES + "Defunciones_20230625.csv", 33, "000", 334_336, {}),
        ("agencies/be_COVID19BE_CASES_AGESEX.csv", 12, "Antwerpen", 52_981, {"2020-10-27": 1907}),
        ("agencies/be_COVID19BE_CASES_MUNI.csv", 582, "11002", 2037, {"2020-04-08": 56}),
        ("agencies/br_arquivo_geral.csv", 27, "SP", 14_580, {"2020-04-08": 1026}),
        ("agencies/br_tabnet_dengue.csv", 1, "all", 1_663_284, {"2025-03-22": 90_863}),
        ("agencies/ca_BCCDC_COVID19_Dashboard_Case_Details.csv", 5, "Fraser", 661, {"2020-03-24": 26}),
        ("agencies/dk_Test_pos_over_time.csv", 1, "all", 3_400_917, {"2022-02-07": 57_508}),
        (
            "agencies/ecdc_COVID-19-geographic-disbtribution-worldwide-2020-12-14.xlsx",
            *(214, "ES", 1_730_575, {"2020-04-19": -713}),
        ),
        ("agencies/jp_newly_confirmed_cases_daily.csv", 48, "Tokyo", 4_296_292, {"2022-07-28": 40_406}),
        ("agencies/nz_covid-cases-counts-location.xlsx", 26, "Waikato", 220_035, {"2022-03-01": 2137}),
        ("agencies/us_ILINet.csv", 6, "Massachusetts", 413_547, {"2021-01-02": 571, "2025-02-08": 11_101}),
        ("agencies/us_nyc_cases-by-day.csv", 6, "BX", 508_605, {"2022-01-03": 10_564}),
    ],
)
def test_check_values(path, regions, region, total, points):
    reading = reference_reading(path)
    found = series(reading, region, "cases")
    assert (reading.report.regions, kinds(reading)["cases"]) == (regions, "new")
    assert sum(found.values()) == total
    assert {day: found[day] for day in points} == points


@pytest.mark.parametrize(
    ("path", "regions", "total", "first", "last"),
    [
        ("agencies/rki_IfSG_Influenzafaelle.tsv", 17, "00", "2020-01-05", "2026-06-21"),
        ("agencies/dpc-covid19-ita-andamento-nazionale.csv", 1, None, "2020-02-24", "2025-01-08"),
        ("dengue/chap_vietnam_monthly.csv", 57, None, "1994-02-28", "2010-12-31"),
        ("dengue/chap_nicaragua_weekly_data.csv", 10, None, "2004-01-04", "2022-11-06"),
        ("jhu/time_series_covid19_deaths_global.csv", 289, None, "2020-01-22", "2023-03-09"),
        (STATES + "Confirmados_20230625.csv", 33, "000", "2020-02-26", "2023-06-24"),
    ],
)
def test_extent(path, regions, total, first, last):
    report = reference_reading(path).report
    assert (report.regions, report.total_region) == (regions, total)
    assert (str(report.first_date), str(report.last_date)) == (first, last)


def test_municipalities_are_keyed_by_code():
    panel = (
        reference_reading("mexico/Casos_Diarios_Municipio_Confirmados_20220402.csv")
        .snapshots[0]
        .measures["cases"]
    )
    assert (panel.values.shape, panel.values.sum()) == ((2457, 766), 5_654_203)
    assert len({region.name for region in panel.regions}) == 2318


def test_age_groups_are_not_counted_beside_their_total():
    assert series(reference_reading("agencies/rki_IfSG_Influenzafaelle.tsv"), "00")["2020-01-05"] == 1536


def test_italy_has_every_kind_of_count():
    reading = reference_reading("agencies/dpc-covid19-ita-andamento-nazionale.csv")
    expected = {"cases": "new", "active": "level", "deaths": "cumulative", "recovered": "cumulative"}
    assert kinds(reading).items() >= expected.items()
    assert (
        series(reading, "ITA", "cases")["2025-01-08"],
        series(reading, "ITA", "active")["2025-01-08"],
    ) == (390, 203_305)


@pytest.mark.parametrize("measure", ["confirmed", "deaths", "recovered"])
def test_johns_hopkins_is_cumulative_with_a_tree(measure):
    reading = reference_reading(f"jhu/time_series_covid19_{measure}_global.csv")
    assert kinds(reading) == {"cases": "cumulative"}
    assert parents(reading)["Hubei"] == "China"
    assert series(reading, "Korea, South")


def test_missing_counts_stay_missing():
    panel = reference_reading("dengue/chap_nicaragua_weekly_data.csv").snapshots[0].measures["cases"]
    assert np.isnan(panel.values).sum() >= 40


def test_a_yearly_file_is_refused_with_its_cadence():
    data = reference("data/agencies/paho_PAHO_2014_2024_W52_202505131405.csv").read_bytes()
    assert refusal(data).facts == {"cadence": "year"}


def test_a_file_of_versions_with_its_lists():
    reading = read(reference("benchmarks/us-flu/history.csv.gz").read_bytes())
    origins = read_origins(reference("benchmarks/us-flu/origins.csv").read_bytes())
    regions, _ = read_regions(reference("benchmarks/us-flu/regions.csv").read_bytes())
    assert [snapshot.as_of for snapshot in reading.snapshots] == [as_of for _, as_of in origins]
    assert parents(reading) == {region.code: region.parent for region in regions if region.parent}


@pytest.mark.parametrize("path", pins.load("readings"))
def test_a_file_is_read_as_pinned(path):
    assert differences(readings.result_of(path), pins.load("readings")[path]) == []


def test_further_files_hold_their_check_values():
    checks = reference_checks()
    assert checks
    for path, check in checks.items():
        panel = reference_reading(path).snapshots[-1].measures[check["measure"]].as_new()
        found = dict(zip(map(str, panel.dates), panel.values[panel.row(check["region"])], strict=True))
        expected = pytest.approx((check["total"], check["value"]), rel=1e-9)
        assert (np.nansum([*found.values()]), found[check["date"]]) == expected, path
