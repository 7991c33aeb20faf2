"""Maps of regions, coloured by class. The page has the same classes (web/static/views/overview/map-classes.js)."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from models.answers.summary import Summary
from models.answers.trend import Label, Trend
from models.types import Ints
from service.boundaries.outlines import Outlines
from service.briefings.document import Picture
from service.briefings.drawing import LINE, make_room
from service.forecasts.wording import ALMOST_SURE, Terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.path import Path

_NO_VALUE = "#ffffff"
_SHADES = ("#fdf0dc", "#f8cd94", "#ee9b4b", "#cf5f12", "#7f3000")  # from least to most
_OUTLOOKS: tuple[tuple[Label, float, str], ...] = (
    ("rising", 1, "#bf4a06"),
    ("rising", 0, "#f0a36c"),
    ("stable", 0, "#a9b5be"),
    ("uncertain", 0, "#dfe5e9"),
    ("falling", 0, "#8fb8e6"),
    ("falling", 1, "#1c64b8"),
)
_CHANCES = (0.05, 0.25, 0.5, 0.75)
_MANY_REGIONS = 200  # Borders would then hide the colours, and are thinner.


@dataclass(frozen=True)
class Shading:
    title: str
    classes: list[tuple[str, str]]  # a colour and its label
    colours: dict[str, str]  # by region


def shade_outlooks(summaries: Mapping[str, Summary], terms: Terms) -> Shading:
    def colour(trend: Trend) -> str:
        is_sure = trend.probability >= ALMOST_SURE and trend.label in ("rising", "falling")
        return next(colour for label, sure, colour in _OUTLOOKS if (label, sure) == (trend.label, is_sure))

    colours = {code: colour(summary.trend) for code, summary in summaries.items()}
    classes = [(colour, terms.name_outlook(label, bool(sure))) for label, sure, colour in _OUTLOOKS]
    return Shading(
        terms.language.t("Outlook"), [one for one in classes if one[0] in colours.values()], colours
    )


def shade_amounts(title: str, values: Mapping[str, float], terms: Terms) -> Shading:
    """In up to five classes of about equal size, whose limits are rounded to two digits."""
    ordered = sorted(values.values())
    fifths = {float(f"{ordered[len(ordered) * part // 5]:.2g}") for part in range(1, 5)} if ordered else set()
    return _shade(
        title,
        values,
        sorted(limit for limit in fifths if ordered[0] < limit <= ordered[-1]),
        terms.amount,
        terms,
    )


def shade_chances(title: str, chances: Mapping[str, float], terms: Terms) -> Shading:
    return _shade(title, chances, _CHANCES, terms.language.percent, terms)


def _shade(
    title: str,
    values: Mapping[str, float],
    limits: Sequence[float],
    format: Callable[[float], str],
    terms: Terms,
) -> Shading:
    t, names = terms.language.t, [format(limit) for limit in limits]
    inner = [f"{low}\N{EN DASH}{high}" for low, high in pairwise(names)]
    labels = (
        [t("Under {n}", n=names[0]), *inner, t("{n} or more", n=names[-1])]
        if names
        else [format(max(values.values(), default=0))]
    )
    colours = {code: _SHADES[bisect_right(limits, value)] for code, value in values.items()}
    return Shading(title, list(zip(_SHADES, labels, strict=False)), colours)


def map_picture(title: str, outlines: Outlines, shading: Shading, terms: Terms) -> Picture:
    description = terms.language.t(
        "Map of the forecast of {measure} for {span}", measure=terms.measure, span=terms.span
    )
    return Picture(title, description, partial(_draw, outlines, shading, terms))


def _draw(outlines: Outlines, shading: Shading, terms: Terms, axes: "Axes") -> None:
    from matplotlib.collections import PathCollection
    from matplotlib.patches import Patch

    shapes = [*([outlines.others] if outlines.others else []), *outlines.regions.values()]
    colours = [_NO_VALUE] * bool(outlines.others) + [
        shading.colours.get(code, _NO_VALUE) for code in outlines.regions
    ]
    edges = [LINE if colour == _NO_VALUE else "white" for colour in colours]
    width = 0.08 if len(shapes) > _MANY_REGIONS else 0.4
    axes.add_collection(
        PathCollection(
            [_to_path(rings) for rings in shapes], facecolors=colours, edgecolors=edges, linewidths=width
        ),
        autolim=False,
    )
    axes.set(xlim=(0, outlines.width), ylim=(outlines.height, 0))
    axes.set_axis_off()
    classes = shading.classes + [(_NO_VALUE, terms.language.t("No value"))] * (_NO_VALUE in colours)
    make_room(
        axes,
        0,
        [(Patch(facecolor=colour, edgecolor=LINE, linewidth=0.4), label) for colour, label in classes],
        below=3,
    )
    axes.set_aspect("equal")


def _to_path(rings: list[Ints]) -> "Path":
    from matplotlib.path import Path

    return Path.make_compound_path(*(Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings))
