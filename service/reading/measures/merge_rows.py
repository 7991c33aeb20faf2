"""Makes one row of all those for a region and period: groups are added up once, and repeats are dropped."""

from dataclasses import dataclass

import numpy as np

from models.errors import CasecastError
from models.types import Bools, Floats, Ints
from service.reading.cells.keys import combine_keys, count_distinct, factorize, first_rows, last_rows
from service.reading.cells.numbers import is_missing
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.measures.age_sex import is_group_total, is_sex, parse_age_range
from service.reading.report import LISTED_CHOICES, choice_error, listed, quoted

_MOST_GROUPS = 300  # beyond this a column's labels are not compared with each other


@dataclass(frozen=True)
class KeyedRows:
    table: Table
    keys: Ints  # alike for the rows of one region, period and version
    strata: list[str]  # columns whose groups may be added up
    unused_columns: list[str]  # columns with no role, which may explain why rows repeat
    are_rates: bool


def merge_rows(rows: KeyedRows, values: Floats, context: ReadContext) -> tuple[Ints, Floats, list[str]]:
    """A row that stands for each key, its values, and the columns that were added over."""
    table, keys = rows.table, rows.keys
    groups = count_distinct(keys)
    if groups == len(table):
        return np.arange(len(table)), values, []
    strata = [c for c in map(table.column, rows.strata) if count_distinct(keys, c.cells) > groups][:12]
    kept = _without_repeats(rows, strata, values, context)
    if strata:
        sizes = np.nansum(values, axis=1)
        wanted = _counted_once(keys, strata, sizes, kept, context)
        context.notes.skip("counted in a total row", table.rows[kept & ~wanted])
        kept = wanted & ~_never_reported(keys, strata, values, wanted)
        _check_one_breakdown(rows, strata, sizes, kept)
    at = np.flatnonzero(kept)
    index = factorize(keys[at])[1]
    order = np.argsort(index, kind="stable")
    starts = np.flatnonzero(np.diff(index[order], prepend=-1))
    sums = np.add.reduceat(values[at[order]], starts, axis=0)
    if summed := [c.name for c in strata if count_distinct(index, c.cells[at]) > len(starts)]:
        if rows.are_rates:
            _check_summable(table, summed, context)
        context.notes.decide(
            f"The groups of {listed(summed)} were added up; a sum with a missing part is missing."
        )
    return at[order[starts]], sums, [column.name for column in strata]


def _check_summable(table: Table, summed: list[str], context: ReadContext) -> None:
    """Only the user can know that the rates of some groups share their denominator."""
    allowed = {table.column(name).name for name in context.options.sum_over or ()}
    if name := next((name for name in summed if name not in allowed), None):
        cause = (
            f"The values are rates or percentages, which cannot be added up over {quoted(name)}. "
            "Send counts, or keep one group."
        )
        raise _filter_error("ambiguous_rows", cause, table.column(name))


def _without_repeats(rows: KeyedRows, strata: list[Column], values: Floats, context: ReadContext) -> Bools:
    table, policy = rows.table, context.options.duplicates
    index = combine_keys(rows.keys, *(column.cells for column in strata))
    kept = np.ones(len(table), bool)
    if index.max() + 1 == len(table) or policy == "sum":
        return kept
    if not policy and values.shape[1] == 1 and (values == 1).all():
        context.notes.decide("Every row counts one case, so the rows of a period were added up.")
        return kept
    chosen = (last_rows if policy == "last" else first_rows)(index)
    other = values[chosen[index]]
    differs = ((values != other) & ~(np.isnan(values) & np.isnan(other))).any(axis=1)
    if differs.any() and not policy:
        row = int(differs.argmax())
        raise _conflict(rows, index, int(chosen[index[row]]), row)
    unused_columns = [
        column for column in map(table.column, rows.unused_columns[:60]) if column.kind == "text"
    ]
    if not policy and any(
        c.distinct_count < len(table) == count_distinct(index, c.cells) for c in unused_columns
    ):
        row = int((chosen[index] != np.arange(len(table))).argmax())
        raise _conflict(rows, index, int(chosen[index[row]]), row)
    kept = np.equal(chosen[index], np.arange(len(table)))
    context.notes.skip("duplicate", table.rows[~kept])
    if not policy:
        message = (
            f"{int((~kept).sum()):,} rows repeat the region, period and value of another and were counted "
            f"once; the first is row {table.rows[~kept][0]}. To add them up, set duplicates=sum."
        )
        context.notes.warn("duplicate_rows", message)
    return kept


def _conflict(rows: KeyedRows, index: Ints, first: int, second: int) -> CasecastError:
    table = rows.table
    cause = f"Rows {table.rows[first]} and {table.rows[second]} are both for one region and period."
    unused_columns = [
        c
        for c in map(table.column, rows.unused_columns[:60])
        if c.distinct_count <= min(LISTED_CHOICES, len(table) // 2 + 1)
    ]
    dividing = [column for column in unused_columns if column.cells[first] != column.cells[second]]
    if dividing:
        column = max(
            dividing, key=lambda c: (c.kind == "text", count_distinct(index, c.cells), -c.distinct_count)
        )
        cause += (
            f" They differ in {quoted(column.name)}: name it in sum_over or region_column, or keep one group."
        )
        return _filter_error("ambiguous_rows", cause, column, row=int(table.rows[second]))
    cause += " Their values differ. Correct one, or set layout=line_list if each row is a case."
    return choice_error(
        "duplicate_rows", cause, "duplicates", ["sum", "first", "last"], row=int(table.rows[second])
    )


def _filter_error(code: str, cause: str, column: Column, **facts: object) -> CasecastError:
    choices = [f"{column.name}={text}" for text in column.texts]
    return choice_error(code, cause, "where", choices, column=column.name, **facts)


def _counted_once(
    keys: Ints, strata: list[Column], sizes: Floats, kept: Bools, context: ReadContext
) -> Bools:
    """Of each key, only the rows of its broadest breakdown: the grand total, where it has one."""
    breadth, besides = np.zeros(len(keys), np.int64), []
    for bit, column in enumerate(strata):
        besides.append(combine_keys(keys, *(other.cells for other in strata if other is not column)))
        totals = column.mask(lambda text: is_group_total(text) or parse_age_range(text) == (0, 200))
        if not totals.any():
            totals = _sum_of_others(column, besides[-1], sizes * kept)
        if totals.any():
            label = quoted(column.text(int(totals.argmax())))
            context.notes.decide(
                f"In {quoted(column.name)}, {label} is the total and is used in place of its parts."
            )
        breadth += totals * ((1 << len(strata)) + (1 << bit))
    broadest = np.zeros(keys.max() + 1, np.int64)
    np.maximum.at(broadest, keys, breadth)
    kept = kept & (breadth == broadest[keys])
    for column, beside in zip(strata, besides, strict=True):
        kept = _without_inner_ages(column, beside, kept)
    return kept


def _sum_of_others(column: Column, beside: Ints, sizes: Floats) -> Bools:
    """The rows of a group, such as 0 or an empty cell, that equals the sum of the other groups."""
    index, texts = column.index, column.texts
    none = np.zeros(len(index), bool)
    largest = int(np.bincount(index, sizes).argmax())
    likely = texts[largest].strip("0") == ""
    if len(texts) < 3 - likely or parse_age_range(texts[largest]) or is_sex(texts[largest]):
        return none
    mine = index == largest
    total, rest = np.bincount(beside, sizes * mine), np.bincount(beside, sizes * ~mine)
    both = (total > 0) & (rest > 0)
    if both.sum() < (1 if likely else 3):
        return none
    near = (total[both] >= 0.98 * rest[both]) & (total[both] <= (1.25 if likely else 1.02) * rest[both])
    return mine if near.mean() >= 0.8 else none


def _without_inner_ages(column: Column, beside: Ints, kept: Bools) -> Bools:
    """Where 0-59 stands beside 0-4 and 5-9, only the wide group counts."""
    if column.distinct_count > _MOST_GROUPS:
        return kept
    index, texts = column.index, column.texts
    ages = {at: found for at, text in enumerate(texts) if (found := parse_age_range(text))}
    for wide, (low, high) in sorted(ages.items(), key=lambda item: item[1][0] - item[1][1]):
        overlapping = [at for at, (a, b) in ages.items() if at != wide and a < high and b > low]
        if not overlapping:
            continue
        has_wide = np.bincount(beside, kept & (index == wide)).astype(bool)[beside]
        inner = [at for at in overlapping if low <= ages[at][0] and ages[at][1] <= high]
        kept = kept & ~(has_wide & np.isin(index, inner))
        if (crossing := kept & has_wide & np.isin(index, overlapping)).any():
            labels = listed([texts[wide], texts[index[crossing.argmax()]]])
            cause = f"The groups {labels} of {quoted(column.name)} overlap. Choose groups that do not."
            raise _filter_error("overlapping_groups", cause, column)
    return kept


def _never_reported(keys: Ints, strata: list[Column], values: Floats, kept: Bools) -> Bools:
    """Empty rows of an unknown group, or of one with no value anywhere, do not make their sums missing."""
    empty = np.isnan(values).all(axis=1)
    idle = np.zeros(len(keys), bool)
    for column in strata:
        index = column.index
        idle |= ~np.bincount(index, ~empty).astype(bool)[index] | column.mask(is_missing)
    has_others = np.bincount(keys, kept & ~empty).astype(bool)[keys]
    return np.asarray(empty & idle & has_others)


def _check_one_breakdown(rows: KeyedRows, strata: list[Column], sizes: Floats, kept: Bools) -> None:
    """The same cases by age and again by sex must not be added together."""
    keys = rows.keys[kept]
    groups = count_distinct(keys)
    for column in map(rows.table.column, rows.unused_columns[:60]):
        if (
            column.kind == "text"
            and 1 < column.distinct_count < 10
            and count_distinct(keys, column.cells[kept]) > groups
        ):
            sums = np.bincount(factorize(column.cells[kept])[1], sizes[kept])
            if sums.min() >= 0.9 * sums.max() and any(other.determines(column, 0.8) for other in strata):
                cause = f"The groups of {quoted(column.name)} seem to count the same cases in different ways."
                raise _filter_error("overlapping_groups", cause, column)
    for column in strata:
        labels = [column.all_texts[cell] for cell in factorize(column.cells[kept])[0][:_MOST_GROUPS].tolist()]
        if any(map(is_sex, labels)) and any(map(parse_age_range, labels)):
            cause = f"{quoted(column.name)} has both ages and sexes. Choose the groups of one of them."
            raise _filter_error("overlapping_groups", cause, column)
