"""Finds the columns that hold counts, and the measure of each."""

from dataclasses import dataclass
from itertools import pairwise

from models.errors import CasecastError
from service.reading import limits
from service.reading.cells.headings import Heading, fold, parse_heading
from service.reading.cells.vocabulary import HOSPITAL_MEASURES, MEASURES, NEITHER_PLACE_NOR_COUNT, TIME_TAGS
from service.reading.context import ReadContext
from service.reading.files.grid import BLANK
from service.reading.files.table import Column, Table
from service.reading.limits import check_size
from service.reading.measures.age_sex import is_sex, parse_age_range
from service.reading.report import choice_error, listed, quoted

_NOT_COUNTS = (*NEITHER_PLACE_NOR_COUNT, "code", "id", "birth", "person")


@dataclass(frozen=True)
class MeasureColumns:
    name: str
    heading: Heading  # what its heading or label says
    columns: list[str]  # none for a line list
    regions: list[str] | None = None  # of each column, for regions in columns
    label: str | None = None  # its text in the measure column


def is_count(column: Column) -> bool:
    heading = column.heading
    if column.kind != "number":
        # A column that is headed as the counts stays so, and its first bad cell is named.
        return heading.has_only("cases", "value", "new", "total", "cumulative") and heading.has(
            "cases", "value"
        )
    if heading.has(*_NOT_COUNTS) or (heading.has_only("incidence") and not _is_whole(column)):
        return False
    if heading.has_only("stock", "week", "month") and heading.has("stock") and heading.has("week", "month"):
        return True  # "Current week", in a table that has its dates elsewhere
    if heading.has(*TIME_TAGS, "stratum") and not (
        heading.measure or heading.has("value", "disease", "total", "new")
    ):
        return parse_age_range(column.label) is not None
    return True


def _is_whole(column: Column) -> bool:
    return all(text.removesuffix(".0").isdecimal() for text in column.sample)


def infer_measure(heading: Heading) -> str | None:
    if heading.measure or not heading.has("disease", "value", "total", "new", "cumulative", "incidence"):
        return heading.measure
    return "cases" if not heading.unknown or heading.has("disease") else None


def heading_rank(heading: Heading) -> tuple[int, ...]:
    """Of several columns for one measure, the one with the least is the plainest."""
    partial = heading.has("subset", "sex_subset", "stratum")
    unclear = heading.has("cumulative") or (
        heading.has("total") and not heading.has("new") and bool(heading.measure)
    )
    odd = bool(heading.unknown) or heading.place_rank is not None
    indirect = not heading.measure or (heading.measure == "cases" and heading.has("tests"))
    return (partial, odd, indirect, unclear, not heading.has("new"), not heading.has("total"))


def find_column_measures(table: Table, counts: list[Column], context: ReadContext) -> list[MeasureColumns]:
    """The main measure comes first."""
    options = context.options
    if options.value_column:
        column = table.column(options.value_column, "value_column")
        return [
            MeasureColumns(
                options.measure or column.heading.measure or "cases", column.heading, [column.name]
            )
        ]
    exact = table.find(options.measure) if options.measure else None
    if options.measure and exact and exact in counts and not _is_outdone(exact, counts):
        return [MeasureColumns(options.measure, exact.heading, [exact.name])]
    if len(counts) == 1:
        heading = counts[0].heading
        numbers = [c for c in table.columns[:60] if c.kind == "number" and c.heading.has("derived", "stock")]
        if (
            not infer_measure(heading)
            and not heading.has("stock")
            and numbers
            and not context.remembered.value_column
        ):
            _warn_assumed(counts[0].name, "counts", context)
        return apply_measure_option(
            [MeasureColumns(heading.measure or "cases", heading, [counts[0].name])], context
        )
    if parts := _groups_in_columns(counts):
        context.notes.decide(f"The columns {listed([c.name for c in parts])} were added up.")
        return apply_measure_option(
            [MeasureColumns("cases", parse_heading(""), [column.name for column in parts])], context
        )
    return apply_measure_option(_plainest(counts, context), context)


def _plainest(counts: list[Column], context: ReadContext) -> list[MeasureColumns]:
    """The plainest column of each measure. The main one must be clear; unclear others are left out."""
    by_measure: dict[str, list[Column]] = {}
    for column in sorted(counts, key=lambda column: heading_rank(column.heading)):
        if name := infer_measure(column.heading):
            by_measure.setdefault(name, []).append(column)
    clear = [
        MeasureColumns(name, first.heading, [first.name])
        for name, (first, *rest) in by_measure.items()
        if not any(heading_rank(first.heading)[:2])
        and all(heading_rank(c.heading) > heading_rank(first.heading) for c in rest)
    ]
    main = next((name for name in (context.options.measure, "cases") if name in by_measure), None)
    if not main:
        if len(clear) < len(by_measure) or any(not infer_measure(column.heading) for column in counts):
            raise _ambiguous(counts)
        return clear
    before = [column for column in by_measure[main] if column.name == context.remembered.value_column]
    found = _best(main, before or by_measure[main], counts)
    if found[0].heading.unknown and not before:
        _warn_assumed(found[0].columns[0], main, context)
    if found[0].heading.has_only("value"):  # beside a plain "value", a "deaths" column is a flag
        return found
    # "Hospitalised" and "ICU" are admissions in some files and occupancy in others.
    return found + [
        m for m in clear if m.name != main and (m.name not in HOSPITAL_MEASURES or m.heading.has("stock"))
    ]


def _warn_assumed(name: str, measure: str, context: ReadContext) -> None:
    message = f"{quoted(name)} was taken for the {measure}. If it is not, set value_column."
    context.notes.warn("value_column_assumed", message)


def _is_outdone(column: Column, counts: list[Column]) -> bool:
    same = [other for other in counts if infer_measure(other.heading) == fold(column.name)]
    return any(heading_rank(other.heading) < heading_rank(column.heading) for other in same)


def _best(name: str, columns: list[Column], counts: list[Column]) -> list[MeasureColumns]:
    tied = [column for column in columns if heading_rank(column.heading) == heading_rank(columns[0].heading)]
    if len(tied) > 1 and all(column.heading.has("disease") and not column.heading.unknown for column in tied):
        # Beside columns named for diseases, those with names that we do not know are diseases too.
        bare = all(column.heading.has_only("disease") for column in tied)
        each = [c for c in counts if c in tied or (bare and c.heading.tags <= {"disease", "filler"})]
        return [
            MeasureColumns(column.name, column.heading, [column.name])
            for column in each[: limits.MAX_MEASURES]
        ]
    if len(tied) > 1 or (heading_rank(columns[0].heading)[0] and len(counts) > 1):
        raise _ambiguous(tied + [column for column in counts if column not in tied])
    return [MeasureColumns(name, columns[0].heading, [columns[0].name])]


def _ambiguous(counts: list[Column]) -> CasecastError:
    cause = "Several columns could hold the counts."
    return choice_error("ambiguous_value_column", cause, "value_column", [column.name for column in counts])


def _groups_in_columns(counts: list[Column]) -> list[Column]:
    """Columns for the sexes, or for ages that do not overlap, where there is no column for their total."""

    shared = set.intersection(*(set(column.label.replace("_", " ").split()) for column in counts[:60]))
    diseases = {word for word in shared if parse_heading(word).has_only("disease")}

    def label(column: Column) -> str:
        words = column.label.replace("_", " ").split()
        plain = ("cases", "new", "value")
        return " ".join(w for w in words if not parse_heading(w).has_only(*plain) and w not in diseases)

    if all(is_sex(label(column)) for column in counts):
        return counts if len(counts) == 2 else []
    aged = [column for column in counts if fold(label(column)) not in ("unknown", "age unknown")]
    ages = sorted(
        filter(None, (parse_age_range(label(c)) or parse_age_range(label(c).replace(" ", "-")) for c in aged))
    )
    apart = all(earlier[1] <= later[0] for earlier, later in pairwise(ages))
    return counts if 1 < len(ages) == len(aged) and apart else []


def apply_measure_option(found: list[MeasureColumns], context: ReadContext) -> list[MeasureColumns]:
    """The measure option picks one of the file's measures, or else names its main one."""
    wanted = context.options.measure
    if not wanted:
        return found
    picked = [m for m in found if fold(wanted) in (fold(m.name), fold(m.label or ""))]
    if not picked and len(found) > 1 and (wanted in MEASURES or found[0].name != "cases"):
        cause = f"The file has several measures, and none is {quoted(wanted)}."
        raise choice_error("unknown_measure", cause, "measure", [measure.name for measure in found])
    chosen = (picked or found)[0]
    if chosen.heading.measure not in (None, wanted) and wanted in MEASURES:
        message = f"The file calls its values {chosen.heading.measure}, but they were stored as {wanted}."
        context.notes.warn("measure_renamed", message)
    return [MeasureColumns(wanted, chosen.heading, chosen.columns, chosen.regions, chosen.label)]


def find_measure_column(table: Table, free: list[Column], context: ReadContext) -> Column | None:
    if context.options.measure_column:
        return table.column(context.options.measure_column, "measure_column")
    summed = context.options.sum_over or ()
    found = [column for column in free[:60] if column.name not in summed and _holds_measures(column)]
    return max(
        found, key=lambda c: (c.distinct_count > 1, bool(parse_heading(c.sample[0]).measure)), default=None
    )


def _holds_measures(column: Column) -> bool:
    heading = column.heading
    if column.kind != "text" or heading.is_place or heading.has("person"):
        return False
    if heading.has("indicator", "disease") and heading.has_only("indicator", "disease", "name", "id", "code"):
        return True
    if (column.cells == BLANK).mean() > 0.5:  # remarks, such as "first case"
        return False
    labels = [parse_heading(text if len(text) > 2 else "?") for text in set(column.sample)]
    measures = {label.measure for label in labels if not label.unknown} - {None}
    return len(measures) > len(labels) / 2 or all(label.has_only("disease") for label in labels)


def find_row_measures(column: Column, values: MeasureColumns, context: ReadContext) -> list[MeasureColumns]:
    """One measure for each text of the measure column."""
    check_size(
        column.distinct_count,
        limits.MAX_MEASURES,
        f"measures in {quoted(column.name)}",
        "Choose some with where.",
    )
    labels = {text: parse_heading(text) for text in column.texts if text}
    wanted = fold(context.options.measure or "")
    labels = {
        t: heading for t, heading in labels.items() if not heading.has("derived") or fold(t) == wanted
    } or labels
    found: dict[str, MeasureColumns] = {}
    for text, heading in sorted(labels.items(), key=lambda item: heading_rank(item[1])):
        rivals = [heading_rank(other) for other in labels.values() if other.measure == heading.measure]
        plain = (
            heading.measure and not heading.has("subset", "rate") and rivals.count(heading_rank(heading)) == 1
        )
        name = heading.measure if plain and heading.measure not in found else None
        if len(labels) == 1:
            name = values.heading.measure or heading.measure or "cases"
        if fold(column.label) == "measure" and fold(text) not in MEASURES:
            name = None  # the user's own names stay
        name = name or text[: limits.MAX_CODE]
        both = Heading(heading.tags | values.heading.tags, heading.unknown)
        found.setdefault(name, MeasureColumns(name, both, values.columns, values.regions, text))
    return apply_measure_option(sorted(found.values(), key=lambda measure: measure.name != "cases"), context)
