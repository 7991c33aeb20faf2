"""Small made-up boundary files: a square for each feature, side by side."""

import io
import json

import shapefile


def square(left, bottom=50, size=1):
    """Anticlockwise."""
    return [
        [left, bottom],
        [left + size, bottom],
        [left + size, bottom + size],
        [left, bottom + size],
        [left, bottom],
    ]


def feature(properties, *rings):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Polygon", "coordinates": rings},
    }


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def geojson(*records):
    """A text stands for a record with that name."""
    return collection(
        *(
            feature({"name": one} if isinstance(one, str) else one, square(at))
            for at, one in enumerate(records)
        )
    )


def topojson(*names):
    steps = [[1, 0], [0, 1], [-1, 0], [0, -1]]
    shapes = [
        {"type": "Polygon", "arcs": [[~at]], "properties": {"name": name}} for at, name in enumerate(names)
    ]
    objects = {
        "outline": shapes[0] | {"properties": {"name": "Land"}},
        "parts": {"type": "GeometryCollection", "geometries": shapes},
    }
    arcs = [[[at, 0], *steps] for at in range(len(names))]
    transform = {"scale": [1, 1], "translate": [0, 50]}
    return json.dumps({"type": "Topology", "objects": objects, "arcs": arcs, "transform": transform}).encode()


def shapefile_parts(*names, encoding="utf-8"):
    files = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files, encoding=encoding) as writer:
        writer.field("name", "C", 60)
        for at, name in enumerate(names):
            writer.poly([square(at)[::-1]])
            writer.record(name)
    return {f"maps/Areas.{ending.upper()}": file.getvalue() for ending, file in files.items()}
