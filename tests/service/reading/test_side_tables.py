from datetime import date

import pytest

from models.annotations import Annotation
from models.errors import CasecastError
from models.regions import Region
from service.reading.side_tables import read_annotations, read_origins, read_regions


def test_regions():
    data = "Region;Name;Population;Parent\nNA;Namibia;2.494.530;\n01;Åland;;NA\n".encode("utf-16")
    assert read_regions(data)[0] == [Region("NA", "Namibia", 2_494_530), Region("01", "Åland", None, "NA")]
    assert read_regions(b"code\nNew York\nOhio")[0] == [Region("New York"), Region("Ohio")]


def test_origins():
    data = b"origin,as_of\n2024-03-02,2024-03-04\n2024-03-09,\n"
    assert read_origins(data) == [(date(2024, 3, 2), date(2024, 3, 4)), (date(2024, 3, 9), None)]


def test_annotations():
    data = b'Kind,region,measure,start,end,note\nbacklog,01,cases,2024-03-02,2024-03-04,"A, b"\n'
    data += b"holiday,,,2024-12-25,,\n"
    assert read_annotations(data) == [
        Annotation(
            kind="backlog", region="01", measure="cases", start="2024-03-02", end="2024-03-04", note="A, b"
        ),
        Annotation(kind="holiday", start="2024-12-25"),
    ]


@pytest.mark.parametrize(
    ("reader", "data", "code"),
    [
        (read_regions, b"place,name\nA,B", "unknown_column"),
        (read_regions, b"region,population\nA,many", "bad_number"),
        (read_regions, b"region,population\nA,-5", "bad_number"),
        (read_regions, b"region,name\nA,One\nA,Two", "duplicate_rows"),
        (read_regions, b"region,name\n,One", "bad_region"),
        (read_origins, b"origin\nsoon", "bad_date"),
        (read_origins, b"origin\n", "empty_file"),
        (read_annotations, b"kind,end\nreal,2024-03-02", "unknown_column"),
        (read_annotations, b"kind,start,regoin\nreal,2024-03-02,A", "unknown_column"),
        (read_annotations, b"kind,start\nreal,02/03/2024", "bad_date"),
        (read_annotations, b"kind,start\nreal,2024-02-30", "bad_annotation"),
        (read_annotations, b"kind,start\nodd,2024-03-02", "bad_annotation"),
        (read_annotations, b"kind,start\n,2024-03-02", "bad_annotation"),
        (read_annotations, b"kind,start,end\nreal,2024-03-02,2024-03-01", "bad_annotation"),
    ],
)
def test_bad_lists(reader, data, code):
    with pytest.raises(CasecastError) as caught:
        reader(data)
    assert caught.value.code == code
