import json
import random

import pytest

from models.errors import CasecastError
from service.reading.files.encoding import find_encoding
from service.reading.side_tables import read_origins, read_regions
from tests.support.reading import read, refusal, values, warnings

HEAD = "date,region,cases\n"
WESTERN = ["São Tomé", "Ñuble", "Zürich", "L\u2019Aquila", "Bœrsch", "Þórshöfn", "PIAUÍ", "Lima"]
OTHERS = {"cp1250": "Łódź", "cp1251": "Москва", "shift_jis": "東京都", "cp850": "Zürich"}
DIGITS = "date,cases\n" + "".join(f"2024-04-{day},4567\n" for day in range(14, 20))


def table(*names):
    return HEAD + "".join(f"2024-03-0{day},{name},3\n" for name in names for day in (1, 2))


def doubt(notices):
    [message] = [notice.message for notice in notices if notice.code == "encoding_assumed"]
    return message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "utf-32-be", "cp1252"])
def test_random_tables_come_back_as_they_were_written(encoding):
    draw = random.Random(encoding)
    for _ in range(100):
        pool = WESTERN if encoding == "cp1252" else [*WESTERN, *OTHERS.values()]
        names = ["Ohio"] * draw.choice([0, 3, 500]) + draw.sample(pool, draw.randint(1, 3))
        text = table(*names).replace(",", draw.choice(",;\t")).replace("\n", draw.choice(["\n", "\r\n"]))
        found = find_encoding(data := text.encode(encoding))
        assert data.decode(found.name) == text
        assert found.is_assumed == (encoding == "cp1252" and not text.isascii())


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("name", ["Bogotá", "L\u2019Aquila"])
def test_one_accent_after_megabytes_decides(encoding, name):
    data = (HEAD + "2024-03-01,Lima,3\n" * 200_000 + f"2024-03-01,{name},3\n").encode(encoding)
    assert find_encoding(data).name == encoding


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"", "utf-8"),
        (b"a", "utf-8"),
        ("é".encode(), "utf-8"),
        (b"Bogot\xe1", "cp1252"),
        (b"S\xe3o\x81\n", "latin-1"),
    ],
)
def test_the_shortest_files(data, name):
    assert find_encoding(data).name == name


def test_plain_text_is_reported_as_utf8_without_a_warning():
    reading = read(table("Lima"))
    assert (reading.report.encoding, warnings(reading)) == ("utf-8", set())


@pytest.mark.parametrize(("encoding", "name"), OTHERS.items())
def test_a_code_page_is_assumed_aloud_or_given(encoding, name):
    data = table("Lima", name).encode(encoding)
    message = doubt(read(data).report.warnings)
    assert "with names such as" in message and "Lima" not in message and "set encoding" in message
    given = read(data, encoding=encoding)
    assert (set(values(given)), warnings(given)) == ({"Lima", name}, set())


def test_the_warning_shows_a_region_and_no_cell_that_is_not_kept():
    data = "date,region,cases,notes\n2024-03-01,Bogotá,3,José Núñez\n2024-03-02,Bogotá,1,\n".encode("cp1252")
    assert "such as 'Bogotá'." in doubt(read(data).report.warnings)


def test_damaged_utf8_shows_in_the_warning_and_its_line_is_found():
    data = table("São Tomé").encode() + b"2024-03-03,Bogot\xe1,2\n"
    assert "'SÃ£o TomÃ©'" in doubt(read(data).report.warnings)
    error = refusal(data, encoding="utf-8")
    assert (error.code, error.facts["row"], error.facts["candidates"][0]) == ("bad_encoding", 4, "cp1252")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_that_ends_inside_a_letter_is_refused(encoding):
    assert refusal((table("São Tomé") + "é").encode(encoding)[:-1]).code == "bad_encoding"


@pytest.mark.parametrize("name", ["rot13", "utf-7", "klingon"])
def test_an_unknown_encoding_is_refused(name):
    assert refusal(table("Lima"), encoding=name).code == "unknown_encoding"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("given", ["utf-8", "cp1252"])
def test_a_mark_overrules_the_option(encoding, given):
    assert list(values(read(table("Ñuble").encode(encoding), encoding=given))) == ["Ñuble"]


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8", "utf-16"])
def test_a_remembered_encoding_holds_for_files_that_are_not_unicode(encoding):
    first = read(table("Łódź").encode("cp1250"), encoding="cp1250")
    second = read(table("Łódź").encode(encoding), after=first)
    assert (list(values(second)), second.report.encoding, warnings(second)) == (["Łódź"], encoding, set())


@pytest.mark.parametrize(
    "text",
    [
        table("Москва").replace("2024-03-0", "day "),
        table("Москва") + "2024-03-03,Москва,1,234\n",
        table("Москва") + '2024-03-03,"Москва,1\n2024-03-04,Москва,2\n',
        json.dumps([{"region": "Москва"}], ensure_ascii=False)[:-1],
    ],
)
def test_a_refusal_names_the_option_only_if_the_encoding_is_in_doubt(text):
    unicode, other = refusal(text), refusal(text.encode("cp1251"))
    assert "encoding" not in unicode.detail
    assert other.code == unicode.code and other.detail.count("set encoding") == 1


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(DIGITS, "utf-16-le"), (DIGITS, "utf-16-be")],
)
def test_what_chardet_mistakes_needs_the_option_once(text, encoding):
    data = text.encode(encoding)
    detail = refusal(data).detail
    assert "et encoding" in detail and encoding in detail
    first = read(data, encoding=encoding.upper())
    assert values(read(data, after=first)) == values(first)


def test_a_table_that_starts_as_a_bitmap_does_is_read():
    assert values(read(table("Tomé").replace("date", "BMU date"))) == {"Tomé": [3, 3]}


def test_a_regions_file_warns_and_takes_the_option():
    data = "region,name\n77,Москва\n".encode("cp1251")
    assert "'Ìîñêâà'" in doubt(read_regions(data)[1])
    [region], notices = read_regions(data, "cp1251")
    assert (region.name, notices) == ("Москва", [])


@pytest.mark.parametrize("reader", [read_regions, read_origins])
def test_a_side_tables_refusal_names_its_own_option(reader):
    with pytest.raises(CasecastError, match="set other_encoding"):
        reader("Код\n77\n".encode("cp1251"), None, "other_encoding")
