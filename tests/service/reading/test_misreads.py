"""Small files with invented numbers, each with a kind of fault that was found in a real agency's file."""

from pathlib import Path

import numpy as np
import pytest

from tests.support.reading import kinds, parents, read, refusal, warnings

FILES = {path.name[:2]: path.read_bytes() for path in (Path(__file__).parent / "misreads").iterdir()}


def by_name(reading):
    """Each region's new counts by date, under its name."""
    panel = reading.snapshots[-1].measures["cases"].as_new()
    return {
        region.name or region.code: dict(zip(map(str, panel.dates), row, strict=True))
        for region, row in zip(panel.regions, panel.values, strict=True)
    }


@pytest.mark.parametrize(
    ("number", "options", "regions", "totals", "point", "warning"),
    [
        ("01", {}, 2, {"Arlow": 432, "Brenmoor": 220}, ("2025-04-28", 22), "counts_assumed"),
        ("02", {}, 3, {"Tessali": 13, "Kindou": 12, "Oumbar": 5}, None, None),
        ("03", {}, 2, {"AX": 160, "BY": 46}, ("2025-11-23", 55), None),
        ("04", {}, 1, {"all": 1027}, ("2025-03-02", 63), "dates_moved"),
        ("05", {}, 4, {"Valdeoro": 390, "Pinar Alto": 14, "Rioclaro": 85}, ("2025-03-08", 100), None),
        ("06", {}, 26, {"North Health District": 45, "Lake Region": 7}, ("2026-02-02", 10), "codes_shared"),
        (
            "07",
            {},
            4,
            {"Akwela Health Centre": 1640, "Bondo District Hospital": 14_613},
            ("2025-01-31", 141),
            None,
        ),
        ("08", {}, 1, {"all": 544}, ("2025-02-01", 50), "value_column_assumed"),
        ("09", {}, 1, {"all": 101}, None, "rows_skipped"),
        ("10", {"week_system": "mmwr"}, 1, {"Elmsby": 222}, ("2015-01-03", 26), "rows_skipped"),
        ("11", {}, 2, {"Karuwa": 673, "Melpitiya": 217}, ("2026-02-08", 59), "dates_moved"),
        ("12", {}, 15, {"TALISO": 13}, ("2025-01-12", 8), None),
        (
            "13",
            {"year": 2025},
            7,
            {"Total": 41, "VILA ROSA": 9, "99002 Campo Fundo": 18},
            ("2025-01-18", 11),
            None,
        ),
        ("14", {"region_code": "all"}, 1, {"all": 30}, ("2025-06-02", 3), None),
        ("15", {}, 1, {"VERDANIA": 882}, ("2025-01-11", 120), None),
        ("16", {}, 3, {"北山県": 830, "南川県": 490, "総数": 1320}, ("2026-01-04", 200), None),
        ("17", {}, 2, {"Oumbar": 11, "Tessali": 19}, None, "layout_assumed"),
        ("19", {"bad_dates": "skip"}, 1, {"Oumbar": 20}, ("2025-05-05", 2), "rows_skipped"),
        ("20", {}, 4, {"ELMSBY": 16, "FIRTON": 40, "PORT GORSE": 8, "TOTAL": 64}, None, None),
        ("21", {}, 1, {"Verdania": 75}, None, None),
    ],
)
def test_each_is_read_rightly(number, options, regions, totals, point, warning):
    reading = read(FILES[number], **options)
    found = by_name(reading)
    assert len(found) == regions
    assert {name: np.nansum([*found[name].values()]) for name in totals} == totals
    assert not point or found[next(iter(totals))][point[0]] == point[1]
    assert not warning or warning in warnings(reading)
    assert "not_reconciled" not in warnings(reading)
    assert read(FILES[number], reading).regions == reading.regions


def test_their_trees_and_kinds():
    assert parents(read(FILES["05"])) == {"7, Norteña": "10", "14": "10", "7, Sureña": "20", "21": "20"}
    assert parents(read(FILES["12"]))["TALISO"] == "REGION WEST"
    assert parents(read(FILES["13"], year=2025))["PORTO MANSO"] == "99001 Serra Clara"
    assert read(FILES["15"]).regions[0].code == "VRD"
    assert list(kinds(read(FILES["21"])).values()) == ["cumulative", "level"]


def test_their_refusals_name_the_way_out():
    assert "neither system" in refusal(FILES["10"]).detail
    assert "region_code=all" in refusal(FILES["14"]).detail
    stray = refusal(FILES["19"])
    assert all(year in stray.detail for year in ("1900", "1930", "1961"))
    assert refusal(FILES["19"], where=["date_onset!=1900-05-07"]).facts["option"] == "bad_dates"


@pytest.mark.parametrize("flag", [b"examination", b"treated", b"site visit"])
@pytest.mark.parametrize("place", [b"district", b"kijiji"])
def test_a_flag_never_holds_the_regions(flag, place):
    file = FILES["02"].replace(b"vaccination", flag).replace(b"village", place)
    assert set(by_name(read(file))) == {"Tessali", "Kindou", "Oumbar"}


def test_without_its_hashtags_the_refusal_names_the_column_of_places():
    header, _, rows = FILES["12"].split(b"\n", 2)
    error = refusal(header + b"\n" + rows)
    assert (error.facts["option"], error.facts["candidates"]) == ("region_column", ["loc"])


@pytest.mark.parametrize("number", ["05", "06"])
def test_a_place_keeps_its_code_in_a_file_where_nothing_shares_it(number):
    name = b"Pinar Alto" if number == "05" else b"Lake Region"
    header, *rows = FILES[number].splitlines()
    short, whole = b"\n".join([header, *(row for row in rows if name in row)]), read(FILES[number])
    assert {region.code for region in read(short, whole).regions} <= {region.code for region in whole.regions}
    assert read(short).regions[0].code in {region.code for region in read(FILES[number], read(short)).regions}
