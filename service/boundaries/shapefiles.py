"""A shapefile's layer, read by pyshp."""

import io
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from models.types import Floats
from service.boundaries.geojson import to_points
from service.boundaries.shapes import (
    MAX_FEATURES,
    Layer,
    check_features,
    check_vertices,
    tabulate_properties,
    unusable,
)
from service.reading.files.encoding import Encoding, find_encoding, is_valid

_HEADER_BYTES = 100
SHAPEFILE_MARK = (9994).to_bytes(4, "big")


def read_shapefile_layer(
    name: str, read: Callable[[str], bytes | None], given: str | None, option: str
) -> Layer:
    """`read` gives the file with an ending, such as "dbf", if there is one."""
    import shapefile

    shapefile.VERBOSE = False  # It would log what it finds odd in a user's file.
    if (table := read("dbf")) is None:
        raise unusable(f"The archive lacks {name + '.dbf'!r}, which names the shapes.")
    check_features(int.from_bytes(table[4:8], "little"))
    records = _read_records(table)
    encoding = _find_table_encoding(records, read("cpg") or b"", given, option)
    records = [_decode_record(record, encoding.name) for record in records]

    def read_rings() -> Iterator[list[Floats]]:
        geometry = read("shp") or b""
        if not geometry.startswith(SHAPEFILE_MARK) or 2 * int.from_bytes(geometry[24:28], "big") > len(
            geometry
        ):
            raise ValueError("cut short")
        # Sixteen bytes hold a vertex, or 32 with a height and a measure.
        check_vertices(
            (len(geometry) - _HEADER_BYTES * MAX_FEATURES)
            // (16 if geometry[32] == shapefile.POLYGON else 32)
        )
        with shapefile.Reader(shp=io.BytesIO(geometry)) as reader:
            for shape, record in zip(reader.iterShapes(), records, strict=True):
                is_polygon = shape is not None and shape.shapeTypeName.startswith("POLYGON")
                yield (
                    np.split(to_points(shape.points), shape.parts[1:])
                    if shape and is_polygon and record
                    else []
                )

    return Layer(
        name, "shapefile", tabulate_properties(records), read_rings, encoding, read("prj") is not None
    )


def _read_records(table: bytes) -> list[dict[str, Any]]:
    """Texts are not yet decoded: latin-1 gives a character for each byte. A deleted record is empty."""
    import shapefile

    with shapefile.Reader(dbf=io.BytesIO(table), encoding="latin-1") as reader:
        return [record.as_dict() if record else {} for record in reader.iterRecords(deleted_as_None=True)]


def _find_table_encoding(
    records: list[dict[str, Any]], cpg: bytes, given: str | None, option: str
) -> Encoding:
    """Only the texts are judged, since the rest of a .dbf is binary.

    A .cpg counts as the option, unless it names no encoding or one that the texts cannot be in.
    """
    rows = [list(next(filter(None, records), {})), *(list(record.values()) for record in records)]
    # The space keeps a first name such as BMU from passing for the mark of a picture. NULs are padding.
    text = "".join(f" {' '.join(x for x in row if isinstance(x, str))}\n" for row in rows)
    lines = text.replace("\0", " ").encode("latin-1")
    declared = re.sub(r"^(ANSI )?(?=\d{3,4}$)", "cp", cpg.decode("ascii", "ignore").strip())
    return find_encoding(lines, given or (declared if is_valid(lines, declared) else None), option=option)


def _decode_record(record: dict[str, Any], encoding: str) -> dict[str, Any]:
    def decode(value: Any) -> Any:
        return value.encode("latin-1").decode(encoding) if isinstance(value, str) else value

    return {decode(name): decode(value) for name, value in record.items()}
