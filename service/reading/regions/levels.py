"""Sorts place columns into levels: which are code and name of one place, and which lies in which."""

from dataclasses import dataclass

import numpy as np

from models.types import Ints
from service.reading.cells.headings import fold
from service.reading.cells.keys import combine_keys, count_distinct
from service.reading.cells.vocabulary import PLACE_RANKS, WHO_REGIONS
from service.reading.files.grid import BLANK, Cells
from service.reading.files.table import Column
from service.reading.report import choice_error


@dataclass(frozen=True)
class PlaceLevel:
    """One level of the region tree. The key gives the code, and where it is empty the name does."""

    key: Column
    name: Column | None = None
    has_unique_key: bool = False  # whether the key tells places apart without the levels above


def is_code(column: Column) -> bool:
    if column.heading.has("code", "id") and not column.heading.has("name"):
        return True
    return all(
        (any(map(str.isdigit, text)) and " " not in text) or (len(text) <= 3 and text.isupper())
        for text in column.sample
    )


def are_one_to_one(first: Ints | Cells, second: Ints | Cells, share: float) -> bool:
    """Whether the two nearly go one to one, where both are filled."""
    both = (first != BLANK) & (second != BLANK)
    if not both.any():
        return False
    first, second = first[both], second[both]
    return min(count_distinct(first), count_distinct(second)) >= share * count_distinct(first, second)


def find_place_levels(columns: list[Column]) -> list[PlaceLevel]:
    if len(columns) < 2:
        return [PlaceLevel(column, has_unique_key=True) for column in columns]
    columns = _distinct_rows(columns)
    groups: list[list[Column]] = []
    for column in sorted(columns, key=is_code):
        group = next((group for group in reversed(groups) if _same_level(column, group, groups)), None)
        if group is None:
            groups = _largest_first([*groups, [column]])
        else:
            group.append(column)
    levels = [_level(group) for group in groups]
    kept = [levels.pop()]
    for level in reversed(levels):
        if _contains(level, kept[0]):
            kept.insert(0, level)
    return [_whole(level, kept[:depth]) for depth, level in enumerate(kept)]


def _distinct_rows(columns: list[Column]) -> list[Column]:
    """The same columns with each combination once, which makes comparing them cheap."""
    rows = np.unique(combine_keys(*(column.cells for column in columns)), return_index=True)[1]
    return [column.take(rows) for column in columns]


def _whole(level: PlaceLevel, above: list[PlaceLevel]) -> PlaceLevel:
    key, name = level.key, level.name
    return PlaceLevel(
        key.original,
        name.original if name else None,
        level.has_unique_key and is_unique_key(key, name, above),
    )


def is_unique_key(key: Column, name: Column | None, above: list[PlaceLevel]) -> bool:
    """Not so a code that starts again from 001 in each state."""
    return all(key.determines(level.key, 0.9) for level in above) or bool(name and key.determines(name, 0.9))


def _same_level(column: Column, group: list[Column], groups: list[list[Column]]) -> bool:
    first, ranks = group[0], {other.heading.place_rank for other in group} - {None}
    rank = column.heading.place_rank
    if not is_code(column) or is_code(first):
        # Only with several places to compare does a match say more than the headings.
        differ = rank is not None and ranks and rank not in ranks
        alike_in_blanks = ((column.cells == BLANK) == (first.cells == BLANK)).mean() > 0.7
        same = (
            are_one_to_one(column.cells, first.cells, 0.9)
            or _respells(column, first)
            or _respells(first, column)
        )
        return not differ and bool(alike_in_blanks) and same
    above = [other[0].cells for other in groups[: groups.index(group) + 1]]
    path = np.where(first.cells == BLANK, BLANK, combine_keys(*above) + 1)
    if are_one_to_one(column.cells, path, 0.8) or are_one_to_one(column.cells, first.cells, 0.8):
        return rank is None or not ranks or rank in ranks or first.distinct_count > 3
    is_its_name = first.heading.has_only("name") or (rank in ranks and not is_code(first))
    respelled = first.determines(column, 0.9) and first.distinct_count <= 2 * column.distinct_count
    return is_its_name and not any(map(is_code, group)) and (respelled or column.determines(first, 0.9))


def _respells(name: Column, key: Column) -> bool:
    """Whether it is the name beside a key, though a place was renamed or misspelled in some rows."""
    return (
        name.heading.has_only("name")
        and name.determines(key, 0.9)
        and name.distinct_count <= 2 * key.distinct_count
    )


def _largest_first(groups: list[list[Column]]) -> list[list[Column]]:
    def is_inside(inner: Column, outer: Column) -> bool:
        both = (inner.cells != BLANK) & (outer.cells != BLANK)
        sizes = count_distinct(inner.cells[both]), count_distinct(outer.cells[both])
        ranks = _rank(inner), _rank(outer)
        if inner.determines(outer) != outer.determines(inner):
            return inner.determines(outer) and (
                inner.distinct_count > 1 or bool((inner.cells == BLANK).any())
            )
        if ranks[0] is not None and ranks[1] is not None and ranks[0] != ranks[1]:
            return ranks[0] > ranks[1]
        return (sizes[0], inner.position) > (sizes[1], outer.position)

    return sorted(groups, key=lambda group: sum(is_inside(group[0], o[0]) for o in groups if o is not group))


def _rank(column: Column) -> int | None:
    """A "region" is a part of a country, unless it is one of the WHO's."""
    is_who = all(fold(text).removesuffix("o") in WHO_REGIONS for text in column.sample[:5])
    return PLACE_RANKS["world_region"] if is_who else column.heading.place_rank


def _level(group: list[Column]) -> PlaceLevel:
    codes = [column for column in group if is_code(column)]
    names = [column for column in group if column not in codes]
    # The code with the fewest gaps, and of those one that is called a code.
    codes.sort(
        key=lambda c: (
            c.heading.has_only("id"),
            -c.distinct_count,
            not c.heading.has("code", "id"),
            c.position,
        )
    )
    if codes:
        return PlaceLevel(codes[0], names[0] if names else None, has_unique_key=True)
    plain = [column for column in names if not column.heading.has("name")]
    labelled = [column for column in names if column.heading.has("name")]
    return PlaceLevel(plain[0], labelled[0]) if plain and labelled else PlaceLevel(names[0])


def _contains(outer: PlaceLevel, inner: PlaceLevel) -> bool:
    """Places that share a name, as counties do, lie in several parents; other crossings are no tree."""
    if inner.key.determines(outer.key, 0.9):
        return True
    ranks = [(level.name or level.key).heading.place_rank for level in (outer, inner)]
    if ranks[0] is not None and ranks[0] == ranks[1] and not inner.key.determines(outer.key, 0.7):
        names = [outer.key.name, inner.key.name]
        raise choice_error("ambiguous_region_column", "Several columns hold regions.", "region_column", names)
    return not inner.has_unique_key or (ranks[0] is not None and ranks[1] is not None and ranks[0] < ranks[1])
