"""A shapefile's layer, read by pyshp."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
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

_HEADER_BYTES = 100
SHAPEFILE_MARK = (9994).to_bytes(4, "big")


def read_shapefile_layer(name: str, read: Callable[[str], bytes | None]) -> Layer:
    """`read` gives the file with an ending, such as "dbf", if there is one."""
    import shapefile

    shapefile.VERBOSE = False  # It would log what it finds odd in a user's file.
    if (table := read("dbf")) is None:
        raise unusable(f"The archive lacks {name + '.dbf'!r}, which names the shapes.")
    check_features(int.from_bytes(table[4:8], "little"))
    records = _read_records(table, (read("cpg") or b"").decode("ascii", "ignore").strip())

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

    return Layer(name, "shapefile", tabulate_properties(records), read_rings, read("prj") is not None)


def _read_records(table: bytes, code_page: str) -> list[dict[str, Any]]:
    """A deleted record is empty. Without a stated encoding the text is UTF-8 if it can be, and else Western."""
    import shapefile

    def read(encoding: str, errors: str) -> list[dict[str, Any]]:
        with shapefile.Reader(dbf=io.BytesIO(table), encoding=encoding, encodingErrors=errors) as reader:
            return [record.as_dict() if record else {} for record in reader.iterRecords(deleted_as_None=True)]

    with suppress(LookupError, ValueError, shapefile.ShapefileException):
        return read(re.sub(r"^(ANSI )?(?=\d{3,4}$)", "cp", code_page) or "utf-8", "strict")
    return read("cp1252", "replace")
