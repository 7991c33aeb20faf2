"""Regions from the place columns: their codes, names and parents."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from models.errors import CasecastError
from models.regions import Region, check_tree
from models.types import Ints
from service.reading import limits
from service.reading.cells.headings import is_total
from service.reading.cells.keys import combine_keys, first_rows, last_rows
from service.reading.cells.numbers import is_missing
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.limits import check_size
from service.reading.regions.place_levels import PlaceColumns, PlaceLevel
from service.reading.regions.shared_codes import SharedCodes, find_shared_codes
from service.reading.report import Notes, quoted

PlacePath = tuple[tuple[int, str], ...]  # the depth and text of a place and of those above it


@dataclass(frozen=True)
class RegionTree:
    regions: list[Region]  # those with rows come first
    with_rows: int  # how many those are
    index: Ints  # of each row; -1 where it names no place


def build_tree(
    table: Table, places: PlaceColumns, periods: Ints, context: ReadContext, notes: Notes
) -> RegionTree:
    """The regions that the rows name, in the file's order. A table without places has one region."""
    if not places.levels:
        code = context.options.region_code or context.remembered.region_code or "all"
        return RegionTree([Region(code)], 1, np.zeros(len(table), np.int64))
    keys = places.keys(len(table))
    rows = first_rows(keys)
    check_size(len(rows), 4 * limits.MAX_REGIONS, "regions", "Check region_column.")
    above = [None, *places.levels]
    shared = [find_shared_codes(level, above[at], periods, notes) for at, level in enumerate(places.levels)]
    builder = _TreeBuilder(places.levels, shared)
    paths = {at: builder.add(table, int(rows[at])) for at in np.argsort(rows).tolist()}
    check_size(len(builder.names), limits.MAX_REGIONS, "regions", "Check region_column.")
    with_rows = {path: number for number, path in enumerate(dict.fromkeys(filter(None, paths.values())))}
    if not with_rows:
        raise CasecastError("no_regions", "No row names a region. Check region_column.")
    index = np.array([with_rows.get(paths[at], -1) for at in range(len(rows))], np.int64)
    regions = builder.build(list(with_rows))
    if places.parent:
        regions = _apply_parent_column(regions, index[keys], places.parent)
    if builder.respelled:
        notes.decide(f"Names that differ only in letter case, such as {quoted(builder.respelled)}, are one.")
    return RegionTree(regions, len(with_rows), index[keys])


def _apply_parent_column(regions: list[Region], index: Ints, column: Column) -> list[Region]:
    """Gives each region the parent in its last row that names one. Parents without rows are added."""
    codes = {region.code for region in regions}
    rows = np.flatnonzero((index >= 0) & column.mask(lambda text: text in codes or not is_missing(text)))
    latest = rows[last_rows(combine_keys(index[rows]))].tolist() if len(rows) else []
    given = {regions[index[row]].code: column.text(row)[: limits.MAX_CODE] for row in latest}
    given = {code: parent for code, parent in given.items() if parent != code}
    known = {region.code: replace(region, parent=given.get(region.code, region.parent)) for region in regions}
    for parent in given.values():
        known.setdefault(parent, Region(parent))
    check_tree(list(known.values()))
    return list(known.values())


class _TreeBuilder:
    """Collects places row by row. A place is known by its unique key, or else by its path from the top."""

    def __init__(self, levels: list[PlaceLevel], shared: list[SharedCodes]) -> None:
        self.levels, self.shared = levels, shared
        self.names: dict[PlacePath, str | None] = {}
        self.parents: dict[PlacePath, PlacePath] = {}
        self.uniquely_keyed: set[PlacePath] = set()
        self.spellings: dict[str, str] = {}
        self.respelled = ""

    def _unify_spelling(self, text: str) -> str:
        """The first spelling that the file used for this name. A code written 1001.0 is 1001."""
        if text.endswith(".0") and text[:-2].isdecimal():
            return text[:-2]
        if not text.isascii():
            text = unicodedata.normalize("NFC", text).replace("\xa0", " ")[: limits.MAX_CODE]
        if len(text) <= 3 or any(map(str.isdigit, text)):
            return text
        first = self.spellings.setdefault(" ".join(text.casefold().split()), text)
        self.respelled = text if first != text else self.respelled
        return first

    def add(self, table: Table, row: int) -> PlacePath:
        """Adds the places that a row names, and returns the smallest, to which the row belongs."""
        path: PlacePath = ()
        cells = [(level.key.text(row), level.name.text(row) if level.name else "") for level in self.levels]
        for depth, (level, (key, name)) in enumerate(zip(self.levels, cells, strict=True)):
            text = self._unify_spelling(key or name)
            if len(key) > limits.MAX_CODE or len(name) > limits.MAX_CODE:
                problem = (
                    f"a region's code or name has over {limits.MAX_CODE} characters. Check region_column."
                )
                raise table.error("bad_region", row, level.key, problem)
            # In a column of parents NA means none, unless a name beside it shows it to be a code.
            no_parent = depth < len(cells) - 1 and is_missing(text) and is_missing(name) and any(cells[-1])
            if not text or no_parent or (path and is_total(name or key)):
                continue
            if key in self.shared[depth].by_name and name:
                text = f"{text}, {self._unify_spelling(name)}"[: limits.MAX_CODE]
            is_unknown = not key or bool(path and is_missing(key) and is_missing(name))
            has_unique_key = (
                level.has_unique_key and not is_unknown and key not in self.shared[depth].by_parent
            )
            parent, path = path, ((depth, text),) if has_unique_key else (*path, (depth, text))
            self.names[path] = (
                unicodedata.normalize("NFC", name)[: limits.MAX_CODE] if key else None
            ) or self.names.get(path)
            self.parents[path] = self.parents.get(path) or parent
            if has_unique_key:
                self.uniquely_keyed.add(path)
        return path

    def build(self, with_rows: list[PlacePath]) -> list[Region]:
        """The regions, with these first and then the parents that have no rows."""
        self._merge_only_children(set(with_rows))
        order = list(dict.fromkeys([*with_rows, *self.names]))
        codes = self._assign_codes(order)
        return [
            Region(
                codes[path],
                self.names[path] or (path[-1][1] if codes[path] != path[-1][1] else None),
                parent=codes.get(self.parents[path]),
            )
            for path in order
        ]

    def _merge_only_children(self, with_rows: set[PlacePath]) -> None:
        """Drops a parent without rows whose only child has the same code, since they are one place."""
        children = Counter(self.parents.values())
        for path in list(self.parents):
            parent = self.parents.get(path, ())
            if parent and parent not in with_rows and children[parent] == 1 and parent[-1][1] == path[-1][1]:
                self.parents[path] = self.parents.pop(parent)
                del self.names[parent]

    def _assign_codes(self, order: list[PlacePath]) -> dict[PlacePath, str]:
        """A distinct code for each place: its own text, or "text, parent" where several share the text.

        Places with unique keys choose first. A code that is still taken gets the name of its column.
        """
        shared = Counter(path[-1][1] for path in order)
        codes: dict[PlacePath, str] = {}
        taken: set[str] = set()
        for path in sorted(
            order,
            key=lambda path: (path not in self.uniquely_keyed, -path[-1][0] * (path in self.uniquely_keyed)),
        ):
            text, parent = path[-1][1], self.parents[path]
            code = text
            if shared[text] > 1 and path not in self.uniquely_keyed and parent:
                code = f"{text}, {self.names[parent] or parent[-1][1]}"[: limits.MAX_CODE]
            column, attempt = self.levels[path[-1][0]].key.name[:40], 1
            while code in taken:
                code, attempt = (
                    f"{text[:140]} ({column}{f' {attempt}' if attempt > 1 else ''})",
                    len(taken) + attempt,
                )
            taken.add(code)
            codes[path] = code
        return codes
