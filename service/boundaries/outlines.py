"""The shapes of some regions on a flat grid, with no more vertices than a map needs."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from models.regions import depths, with_descendants
from models.types import Bools, Floats, Ints
from service.boundaries.matching import RegionShapes
from service.boundaries.shapes import Shapes

GRID = 1500  # cells along a map's longer side
_LEAST_WIDTH = 0.2  # of a degree of longitude, against one of latitude, however near the pole


@dataclass(frozen=True)
class Outlines:
    """Rings of whole points, from the upper left. Larger regions come first, so that smaller ones lie on top."""

    width: int
    height: int
    regions: dict[str, list[Ints]]
    others: list[Ints]  # shapes of no region, for context


def draw_outlines(known: RegionShapes, parent: str | None) -> Outlines | None:
    """Of the regions below `parent`, or of all. None if none has a shape."""
    shapes, codes = known.shapes, known.matching.regions
    if parent:
        below = with_descendants([parent], known.regions) - {parent}
        codes = {feature: code for feature, code in codes.items() if code in below}
    is_wanted = np.repeat(np.isin(shapes.ring_features, list(codes)), shapes.ring_sizes)
    if not is_wanted.any():
        return None
    points = _project(shapes, is_wanted)
    low, size = points[is_wanted].min(axis=0), np.ptp(points[is_wanted], axis=0)
    scale = GRID / (size.max() or 1)
    width, height = np.ceil(size * scale).clip(1, GRID).astype(int).tolist()
    cells = np.rint((points - low) * scale).clip(-GRID, 2 * GRID).astype(np.int64)
    regions: dict[str, list[Ints]] = {}
    others = []
    for feature, ring in _simplify(cells, shapes):
        if feature in codes:
            regions.setdefault(codes[feature], []).append(ring)
        elif feature not in known.matching.regions and not parent:
            others.append(ring)
    depth = depths(known.regions)
    return Outlines(width, height, dict(sorted(regions.items(), key=lambda item: depth[item[0]])), others)


def _project(shapes: Shapes, is_wanted: Bools) -> Floats:
    """Degrees become equirectangular, true to scale at the middle of what is wanted. North is up."""
    x, y = shapes.points.T
    if shapes.coordinates == "degrees":
        if np.ptp(x[is_wanted] % 360) < np.ptp(x[is_wanted]) - 90:  # It lies across the 180th meridian.
            x = x % 360
        middle = (y[is_wanted].min() + y[is_wanted].max()) / 2
        x = x * max(math.cos(math.radians(middle)), _LEAST_WIDTH)
    return np.column_stack([x, y if shapes.coordinates == "pixels" else -y])


def _simplify(cells: Ints, shapes: Shapes) -> Iterator[tuple[int, Ints]]:
    """Drops each vertex that falls into the cell of the one before. Neighbours keep their common border."""
    starts = np.cumsum(shapes.ring_sizes) - shapes.ring_sizes
    is_kept = np.concatenate([[True], (cells[1:] != cells[:-1]).any(axis=1)])
    is_kept[starts] = True
    rings = np.split(cells[is_kept], np.cumsum(is_kept)[starts[1:]] - 1)
    drawn = set()
    for feature, ring in zip(shapes.ring_features.tolist(), rings, strict=True):
        # A shape that is smaller than a cell still gets one.
        if len(ring) > 2 or feature not in drawn:
            drawn.add(feature)
            yield feature, ring if len(ring) > 2 else ring[0] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def to_svg_path(rings: Iterable[Ints]) -> str:
    return "".join(
        f"M{ring[0, 0]} {ring[0, 1]}l{' '.join(map(str, np.diff(ring, axis=0).ravel().tolist()))}z"
        for ring in rings
    )
