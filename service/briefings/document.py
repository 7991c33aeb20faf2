"""A briefing's content, apart from its layout. All text is plain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Picture:
    title: str
    description: str
    draw: Callable[["Axes"], None]


@dataclass(frozen=True)
class Paragraph:
    text: str
    label: str = ""  # It stands to the left of the text.
    is_warning: bool = False


@dataclass(frozen=True)
class Cell:
    text: str
    colour: str | None = None


@dataclass(frozen=True)
class TableColumn:
    title: str
    note: str
    cells: list[Cell]
    is_number: bool = True


@dataclass(frozen=True)
class Section:
    title: str = ""
    paragraphs: Sequence[Paragraph] = ()
    pictures: Sequence[Picture] = ()  # side by side
    table: Sequence[TableColumn] = ()


@dataclass(frozen=True)
class Document:
    language: str
    kind: str  # It stands above the title.
    title: str
    subtitle: str
    sections: list[Section]
    footer: str
