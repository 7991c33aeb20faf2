import pytest

from models.errors import CasecastError
from models.regions import Region
from service.boundaries.matching import RegionShapes
from service.boundaries.reading import BoundaryOptions, read_boundaries
from service.cli.files import load_cases
from service.reading.options import ImportOptions
from tests.support.needs import reference
from tests.support.shapes import geojson

STATES = [Region("01", "Alder"), Region("02", "Birch"), Region("03", "Cedar")]
TOWNS = [
    Region("01001", "Alder", parent="01"),
    Region("01002", "Juárez", parent="01"),
    Region("02001", "Juárez", parent="02"),
    Region("03001", "Elm", parent="03"),
]


def match(regions, *records, **options):
    shapes, key = read_boundaries(geojson(*records), regions, BoundaryOptions(**options))
    found = RegionShapes.match(shapes, regions, key, {}).matching.regions
    return key, [found.get(feature) for feature in range(len(records))]


def test_names_match_without_case_accents_or_punctuation_but_never_by_likeness():
    regions = [Region("DAK LAK"), Region("BA RIA-VUNG TAU"), Region("HA NOI"), Region("HA NAM")]
    found = match(regions, "Đắk Lắk", "Bà Rịa\N{EN DASH}Vũng Tàu", "Hà Nội\t", "Ha Nan")[1]
    assert found == ["DAK LAK", "BA RIA-VUNG TAU", "HA NOI", None]


def test_codes_match_without_leading_zeros():
    assert match(STATES, {"code": 3}, {"code": "001"}, {"code": 2.0}) == (["code"], ["03", "01", "02"])


def test_two_properties_make_up_a_code():
    records = [{"town": town, "state": state} for state, town in ((1, 2), (1, 1), (2, 1), (3, 1))]
    assert match(STATES + TOWNS, *records) == (["state", "town"], ["01002", "01001", "02001", "03001"])


def test_a_name_is_taken_at_the_files_level_and_under_its_parent():
    pairs = (("Alder", "Alder"), ("Juarez", "Birch"), ("Juarez", "Alder"), ("Elm", "Cedar"), ("Elm", "Birch"))
    records = [{"name": name, "in": state} for name, state in pairs]
    assert match(STATES + TOWNS, *records)[1] == ["01001", "02001", "01002", "03001", None]
    assert match(STATES + TOWNS, "Alder", "Juarez", "Elm", key=["name"])[1] == ["01001", None, "03001"]
    assert match(STATES + TOWNS, "Alder", "Birch", "Cedar")[1] == ["01", "02", "03"]


@pytest.mark.parametrize(
    "records",
    [
        [{"OBJECTID": number} for number in (1, 2, 3)],
        [{"code": code, "name": name} for code, name in ((2, "Ohio"), (1, "Utah"), (3, "Iowa"))],
        ["Alder", "Ohio", "Utah", "Iowa"],
    ],
    ids=["row numbers", "another country's codes", "one name by chance"],
)
def test_a_match_by_chance_is_not_taken_unless_the_key_is_named(records):
    with pytest.raises(CasecastError) as refusal:
        match(STATES, *records)
    assert (refusal.value.code, refusal.value.facts["option"]) == ("no_region_matched", "key")
    assert any(match(STATES, *records, key=refusal.value.facts["candidates"][:1])[1])


GERMANY, FLU, VIETNAM = (
    "agencies/rki_IfSG_Influenzafaelle.tsv",
    "agencies/us_ILINet.csv",
    "dengue/chap_vietnam_monthly.csv",
)
MEXICO = "mexico/Casos_Diarios_Estado_Nacional_Confirmados_20230625.csv"
MUNICIPALITIES = "mexico/Casos_Diarios_Municipio_Confirmados_20220402.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cases", "files"),
    [
        (GERMANY, {"de_states.geo.json": (16, 0), "de_VG2500_LAN.zip": (16, 0)}),
        (
            MEXICO,
            {
                "mx_states.geojson": (32, 0),
                "mx_states_names.json": (31, 1),
                "cb_2018_us_state_20m.zip": None,
                "mx_municipalities.geojson": None,
            },
        ),
        (MUNICIPALITIES, {"mx_municipalities.geojson": (2436, 21), "mx_states.geojson": None}),
        (
            FLU,
            dict.fromkeys(
                [
                    "us_states.geojson",
                    "cb_2018_us_state_20m.zip",
                    "us_states-10m.topo.json",
                    "us_states-albers-10m.topo.json",
                ],
                (6, 0),
            ),
        ),
        (
            VIETNAM,
            {
                "vn_provinces.geojson": (57, 0),
                "vn_chap_example.geojson": (57, 0),
                "dhis2_org_units.geojson": None,
            },
        ),
    ],
)
def test_published_files(cases, files):
    regions = load_cases(str(reference(f"data/{cases}")), ImportOptions(), None).regions

    def count(name):
        try:
            shapes, key = read_boundaries(
                reference(f"data/boundaries/{name}").read_bytes(), regions, BoundaryOptions()
            )
        except CasecastError:
            return None
        known = RegionShapes.match(shapes, regions, key, {})
        return known.matching.score[0], len(known.find_unmatched())

    assert {name: count(name) for name in files} == files
