"""The layers of a GeoJSON (RFC 7946) or TopoJSON file."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from models.types import Floats
from service.boundaries.shapes import (
    MAX_FEATURES,
    Format,
    Layer,
    check_features,
    check_vertices,
    orient,
    tabulate_properties,
    unusable,
)
from service.reading.files.encoding import Encoding

_LARGEST_COORDINATE = 1e12


def read_json_layers(text: str, encoding: Encoding) -> list[Layer]:
    # Every vertex opens a bracket, so an oversized file is refused before it is parsed.
    check_vertices(text.count("[") - 3 * MAX_FEATURES)
    document = json.loads(text)
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        arcs = _Arcs(document)
        return [
            _layer(own, "topojson", part.get("geometries", [part]), arcs.join, encoding, False)
            for own, part in document["objects"].items()
        ]
    if kind not in ("FeatureCollection", "Feature"):
        raise unusable("The file is JSON, but holds no features.")
    features = document.get("features", [document])
    return [_layer("features", "geojson", features, to_points, encoding, "crs" in document)]


def _layer(
    name: str,
    format: Format,
    features: list[Any],
    read_ring: Callable[[Any], Floats],
    encoding: Encoding,
    has_crs: bool,
) -> Layer:
    check_features(len(features))
    records = [dict(feature.get("properties") or {}) for feature in features]
    own_id = "feature.id" if any("id" in record for record in records) else "id"
    properties = tabulate_properties(
        [{own_id: f.get("id")} | r for f, r in zip(features, records, strict=True)]
    )

    def read_rings() -> Iterator[Iterator[Floats]]:
        for feature in features:
            polygons = _find_polygons(feature.get("geometry") if format == "geojson" else feature)
            yield (ring for polygon in polygons for ring in orient(map(read_ring, polygon)))

    return Layer(name, format, properties, read_rings, encoding, has_crs)


def _find_polygons(geometry: Any) -> Iterator[Any]:
    kind = geometry and geometry["type"]
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _find_polygons(part)
    elif kind in ("Polygon", "MultiPolygon"):
        parts = geometry["arcs" if "arcs" in geometry else "coordinates"]
        yield from [parts] if kind == "Polygon" else parts


def to_points(positions: Sequence[Sequence[float]]) -> Floats:
    """Without any heights."""
    points = np.array([(position[0], position[1]) for position in positions], dtype=float).reshape(-1, 2)
    if not (np.abs(points) < _LARGEST_COORDINATE).all():
        raise unusable("The file has coordinates that are missing, infinite or far too large.")
    return points


class _Arcs:
    """TopoJSON stores each border once, perhaps as whole steps on a grid, and rings name the arcs that they follow."""

    def __init__(self, topology: Any) -> None:
        self._arcs = [to_points(arc) for arc in topology["arcs"]]
        if transform := topology.get("transform"):
            scale, shift = to_points([transform["scale"], transform["translate"]])
            self._arcs = [arc.cumsum(axis=0) * scale + shift for arc in self._arcs]

    def join(self, indices: list[int]) -> Floats:
        arcs = [self._arcs[index] if index >= 0 else self._arcs[~index][::-1] for index in indices]
        check_vertices(sum(map(len, arcs)))
        return np.concatenate([np.empty((0, 2)), *arcs])
