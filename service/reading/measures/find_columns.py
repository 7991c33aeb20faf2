"""Finds the columns that hold counts, and the measure of each."""

from dataclasses import dataclass
from itertools import pairwise

from models.errors import CasecastError
from service.reading import limits
from service.reading.cells.headings import Heading, fold, heading
from service.reading.cells.vocabulary import ASIDES, MEASURES, TIME_TAGS, WARDS
from service.reading.context import Guide
from service.reading.files.grid import BLANK
from service.reading.files.table import Column, Table
from service.reading.limits import check_size
from service.reading.measures.age_sex import age_range, is_sex
from service.reading.report import choice_error, listed, quoted

_NOT_COUNTS = (*ASIDES, "code", "id", "birth", "person")


@dataclass(frozen=True)
class Measure:
    name: str
    said: Heading  # what its heading or label says
    columns: list[str]  # none for a line list
    regions: list[str] | None = None  # of each column, for regions in columns
    label: str | None = None  # its text in the measure column


def is_count(column: Column) -> bool:
    said = column.heading
    if column.kind != "number":
        # A column that is headed as the counts stays so, and its first bad cell is named.
        return said.only("cases", "value", "new", "total", "cumulative") and said.has("cases", "value")
    if said.has(*_NOT_COUNTS) or (said.only("incidence") and not _is_whole(column)):
        return False
    if said.only("level", "week", "month") and said.has("level") and said.has("week", "month"):
        return True  # "Current week", in a table that has its dates elsewhere
    if said.has(*TIME_TAGS, "stratum") and not (said.measure or said.has("value", "disease", "total", "new")):
        return age_range(column.label) is not None
    return True


def _is_whole(column: Column) -> bool:
    return all(text.removesuffix(".0").isdecimal() for text in column.sample)


def measure_of(said: Heading) -> str | None:
    if said.measure or not said.has("disease", "value", "total", "new", "cumulative", "incidence"):
        return said.measure
    return "cases" if not said.unknown or said.has("disease") else None


def doubt(said: Heading) -> tuple[int, ...]:
    """Of several columns for one measure, the one with the least is the plainest."""
    partial = said.has("part", "sex_part", "stratum")
    unclear = said.has("cumulative") or (said.has("total") and not said.has("new") and bool(said.measure))
    odd = bool(said.unknown) or said.rank is not None
    indirect = not said.measure or (said.measure == "cases" and said.has("tests"))
    return (partial, odd, indirect, unclear, not said.has("new"), not said.has("total"))


def column_measures(table: Table, counts: list[Column], guide: Guide) -> list[Measure]:
    """The main measure comes first."""
    options = guide.options
    if options.value_column:
        column = table.column(options.value_column, "value_column")
        return [Measure(options.measure or column.heading.measure or "cases", column.heading, [column.name])]
    exact = table.find(options.measure) if options.measure else None
    if options.measure and exact and exact in counts and not _is_outdone(exact, counts):
        return [Measure(options.measure, exact.heading, [exact.name])]
    if len(counts) == 1:
        said = counts[0].heading
        numbers = [c for c in table.columns[:60] if c.kind == "number" and c.heading.has("derived", "level")]
        if not measure_of(said) and not said.has("level") and numbers and not guide.usual.value_column:
            _warn_assumed(counts[0].name, "counts", guide)
        return named([Measure(said.measure or "cases", said, [counts[0].name])], guide)
    if parts := _groups_in_columns(counts):
        guide.notes.decide(f"The columns {listed([c.name for c in parts])} were added up.")
        return named([Measure("cases", heading(""), [column.name for column in parts])], guide)
    return named(_plainest(counts, guide), guide)


def _plainest(counts: list[Column], guide: Guide) -> list[Measure]:
    """The plainest column of each measure. The main one must be clear; unclear others are left out."""
    by_measure: dict[str, list[Column]] = {}
    for column in sorted(counts, key=lambda column: doubt(column.heading)):
        if name := measure_of(column.heading):
            by_measure.setdefault(name, []).append(column)
    clear = [
        Measure(name, first.heading, [first.name])
        for name, (first, *rest) in by_measure.items()
        if not any(doubt(first.heading)[:2]) and all(doubt(c.heading) > doubt(first.heading) for c in rest)
    ]
    main = next((name for name in (guide.options.measure, "cases") if name in by_measure), None)
    if not main:
        if len(clear) < len(by_measure) or any(not measure_of(column.heading) for column in counts):
            raise _ambiguous(counts)
        return clear
    before = [column for column in by_measure[main] if column.name == guide.usual.value_column]
    found = _best(main, before or by_measure[main], counts)
    if found[0].said.unknown and not before:
        _warn_assumed(found[0].columns[0], main, guide)
    if found[0].said.only("value"):  # beside a plain "value", a "deaths" column is a flag
        return found
    # "Hospitalised" and "ICU" are admissions in some files and occupancy in others.
    return found + [m for m in clear if m.name != main and (m.name not in WARDS or m.said.has("level"))]


def _warn_assumed(name: str, measure: str, guide: Guide) -> None:
    message = f"{quoted(name)} was taken for the {measure}. If it is not, set value_column."
    guide.notes.warn("value_column_assumed", message)


def _is_outdone(column: Column, counts: list[Column]) -> bool:
    same = [other for other in counts if measure_of(other.heading) == fold(column.name)]
    return any(doubt(other.heading) < doubt(column.heading) for other in same)


def _best(name: str, columns: list[Column], counts: list[Column]) -> list[Measure]:
    tied = [column for column in columns if doubt(column.heading) == doubt(columns[0].heading)]
    if len(tied) > 1 and all(column.heading.has("disease") and not column.heading.unknown for column in tied):
        # Beside columns named for diseases, those with names that we do not know are diseases too.
        bare = all(column.heading.only("disease") for column in tied)
        each = [c for c in counts if c in tied or (bare and c.heading.tags <= {"disease", "filler"})]
        return [Measure(column.name, column.heading, [column.name]) for column in each[: limits.MAX_MEASURES]]
    if len(tied) > 1 or (doubt(columns[0].heading)[0] and len(counts) > 1):
        raise _ambiguous(tied + [column for column in counts if column not in tied])
    return [Measure(name, columns[0].heading, [columns[0].name])]


def _ambiguous(counts: list[Column]) -> CasecastError:
    cause = "Several columns could hold the counts."
    return choice_error("ambiguous_value_column", cause, "value_column", [column.name for column in counts])


def _groups_in_columns(counts: list[Column]) -> list[Column]:
    """Columns for the sexes, or for ages that do not overlap, where there is no column for their total."""

    shared = set.intersection(*(set(column.label.replace("_", " ").split()) for column in counts[:60]))
    diseases = {word for word in shared if heading(word).only("disease")}

    def label(column: Column) -> str:
        words = column.label.replace("_", " ").split()
        plain = ("cases", "new", "value")
        return " ".join(w for w in words if not heading(w).only(*plain) and w not in diseases)

    if all(is_sex(label(column)) for column in counts):
        return counts if len(counts) == 2 else []
    aged = [column for column in counts if fold(label(column)) not in ("unknown", "age unknown")]
    ages = sorted(filter(None, (age_range(label(c)) or age_range(label(c).replace(" ", "-")) for c in aged)))
    apart = all(earlier[1] <= later[0] for earlier, later in pairwise(ages))
    return counts if 1 < len(ages) == len(aged) and apart else []


def named(found: list[Measure], guide: Guide) -> list[Measure]:
    """The measure option picks one of the file's measures, or else names its main one."""
    wanted = guide.options.measure
    if not wanted:
        return found
    picked = [m for m in found if fold(wanted) in (fold(m.name), fold(m.label or ""))]
    if not picked and len(found) > 1 and (wanted in MEASURES or found[0].name != "cases"):
        cause = f"The file has several measures, and none is {quoted(wanted)}."
        raise choice_error("unknown_measure", cause, "measure", [measure.name for measure in found])
    chosen = (picked or found)[0]
    if chosen.said.measure not in (None, wanted) and wanted in MEASURES:
        message = f"The file calls its values {chosen.said.measure}, but they were stored as {wanted}."
        guide.notes.warn("measure_renamed", message)
    return [Measure(wanted, chosen.said, chosen.columns, chosen.regions, chosen.label)]


def find_measure_column(table: Table, free: list[Column], guide: Guide) -> Column | None:
    if guide.options.measure_column:
        return table.column(guide.options.measure_column, "measure_column")
    summed = guide.options.sum_over or ()
    found = [column for column in free[:60] if column.name not in summed and _holds_measures(column)]
    return max(found, key=lambda c: (c.variety > 1, bool(heading(c.sample[0]).measure)), default=None)


def _holds_measures(column: Column) -> bool:
    said = column.heading
    if column.kind != "text" or said.is_place or said.has("person"):
        return False
    if said.has("indicator", "disease") and said.only("indicator", "disease", "name", "id", "code"):
        return True
    if (column.cells == BLANK).mean() > 0.5:  # remarks, such as "first case"
        return False
    labels = [heading(text if len(text) > 2 else "?") for text in set(column.sample)]
    measures = {label.measure for label in labels if not label.unknown} - {None}
    return len(measures) > len(labels) / 2 or all(label.only("disease") for label in labels)


def row_measures(column: Column, values: Measure, guide: Guide) -> list[Measure]:
    """One measure for each text of the measure column."""
    check_size(
        column.variety, limits.MAX_MEASURES, f"measures in {quoted(column.name)}", "Choose some with where."
    )
    labels = {text: heading(text) for text in column.texts if text}
    wanted = fold(guide.options.measure or "")
    labels = {t: said for t, said in labels.items() if not said.has("derived") or fold(t) == wanted} or labels
    found: dict[str, Measure] = {}
    for text, said in sorted(labels.items(), key=lambda item: doubt(item[1])):
        rivals = [doubt(other) for other in labels.values() if other.measure == said.measure]
        plain = said.measure and not said.has("part", "rate") and rivals.count(doubt(said)) == 1
        name = said.measure if plain and said.measure not in found else None
        if len(labels) == 1:
            name = values.said.measure or said.measure or "cases"
        if fold(column.label) == "measure" and fold(text) not in MEASURES:
            name = None  # the user's own names stay
        name = name or text[: limits.MAX_CODE]
        both = Heading(said.tags | values.said.tags, said.unknown)
        found.setdefault(name, Measure(name, both, values.columns, values.regions, text))
    return named(sorted(found.values(), key=lambda measure: measure.name != "cases"), guide)
