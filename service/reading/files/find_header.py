"""Finds the table in a grid: its header below any title, and its last row above any footnotes."""

from collections import Counter

import numpy as np

from models.errors import CasecastError
from models.types import Bools, Ints
from service.reading.cells.dates import parse_date
from service.reading.cells.headings import is_total, parse_heading
from service.reading.cells.kinds import CellKind, classify_cell
from service.reading.files.grid import BLANK, Cells, Grid
from service.reading.files.table import Table
from service.reading.report import Notes, quoted

_LOOKED_AT_ROWS, _LOOKED_AT_COLUMNS = 150, 40
_INITIALS = {"C": "cases", "D": "deaths"}  # as weekly bulletins put them under each week
_DATA = ("number", "date")


def extract_table(grid: Grid, file_format: str, header_row: int | None, notes: Notes) -> Table:
    filled = np.flatnonzero(grid.cells.any(axis=1))
    if not filled.size:
        raise CasecastError("empty_file", "The file is empty. Send a table of dates and counts.")
    if file_format == "json":
        header: int | None = 0
    elif header_row is None:
        header = _find_header(grid, filled[:_LOOKED_AT_ROWS])
    else:
        header = header_row - 1 if header_row else None
    body = filled if header is None else filled[filled > header]
    if not body.size:
        raise CasecastError("empty_file", "The file has no rows below its header. Send dates and counts.")
    above = filled[filled < (header or 0)]
    labels = [""] * grid.cells.shape[1] if header is None else _labels(grid, header, above)
    title = " ".join(cell for row in above for cell in grid.row(row)[:_LOOKED_AT_COLUMNS] if cell)
    if file_format == "json":
        return Table(labels, _take(grid, body), grid.texts, body)
    notes.skip("title", above + 1)
    body = _without_notes(grid, body, header, notes)
    table = Table(
        labels, _take(grid, body), grid.texts, body + 1, title, None if header is None else header + 1
    )
    if file_format != "csv" or header is None:
        return table
    _check_short_rows(table, grid.lengths[body], notes)
    return _aligned(table)


def extract_plain_table(grid: Grid) -> Table:
    filled = np.flatnonzero(grid.cells.any(axis=1))
    if len(filled) < 2:
        raise CasecastError("empty_file", "The file has no rows below its header. Send a header and rows.")
    header, body = int(filled[0]), filled[1:]
    return _aligned(Table(grid.row(header), grid.cells[body], grid.texts, body + 1, "", header + 1))


def _take(grid: Grid, rows: Ints) -> Cells:
    whole_run = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    return grid.cells[rows[0] : rows[-1] + 1] if whole_run else grid.cells[rows]


def _find_header(grid: Grid, rows: Ints) -> int | None:
    """The row above the data with the most words over columns of numbers and dates."""
    used = np.flatnonzero(grid.cells[rows].any(axis=0))[:_LOOKED_AT_COLUMNS]
    texts = [[grid.texts[cell] for cell in row] for row in grid.cells[np.ix_(rows, used)].tolist()]
    kinds = [[classify_cell(text) for text in row] for row in texts]
    data = [row for row in kinds if any(kind in _DATA for kind in row)]
    column_kinds = [_commonest(column) for column in zip(*(data[1:] or data or kinds), strict=True)]
    clashes = [
        sum(u in _DATA and k not in (u, "blank") for k, u in zip(row, column_kinds, strict=True))
        for row in kinds
    ]
    matches = [sum(u in _DATA and k == u for k, u in zip(row, column_kinds, strict=True)) for row in kinds]
    widths = [sum(map(bool, row)) for row in texts]
    least = 0.7 * np.median(widths)
    fits = [m > c and w >= least for m, c, w in zip(matches, clashes, widths, strict=True)] + [False]
    end = next((at for at in range(len(rows)) if fits[at] and fits[at + 1]), len(rows) - 1)
    known = [sum(map(_is_known, row)) + 3 * _numbers_periods(row) for row in texts[: end + 1]]
    best = max(
        (at for at in range(end + 1) if not _is_tag_row(texts[at]) or at == 0),
        key=lambda at: (widths[at] > 1, clashes[at] + known[at], fits[at + 1], widths[at], -at),
    )
    if not clashes[best] and fits[best] and "date" in kinds[best] and "date" in column_kinds:
        return None
    return int(rows[best + _is_pivot_corner(texts, best, clashes)])


def _is_pivot_corner(texts: list[list[str]], at: int, clashes: list[int]) -> bool:
    """A pivot table names its two axes in one row, and has its headings in the next."""
    if at + 2 >= len(texts) or not any(texts[at][1:2]) or any(texts[at][2:]):
        return False
    below = texts[at + 1]
    return any(below[2:]) and (clashes[at + 1] > 1 or (not below[0] and bool(texts[at + 2][0])))


def _commonest(kinds: tuple[CellKind, ...]) -> CellKind:
    counts = Counter(kind for kind in kinds if kind != "blank")
    return max(sorted(counts), key=counts.__getitem__, default="blank")


def _is_known(text: str) -> bool:
    return (
        classify_cell(text) == "text" and bool(parse_heading(text).tags) and not parse_heading(text).unknown
    )


def _numbers_periods(cells: list[str]) -> bool:
    """Headings 1, 2, 3 and so on look like data, but for their order."""
    return ",1,2,3,4,5,6,7,8,9,10,11,12," in f",{','.join(cells)},"


def _is_tag_row(cells: list[str]) -> bool:
    """The row of #hashtags that humanitarian (HXL) files have below the header."""
    return sum(map(bool, cells)) > 1 and all(cell.startswith("#") for cell in cells if cell)


def _labels(grid: Grid, header: int, above: Ints) -> list[str]:
    """Headings that repeat, lack their year or are absent are completed by the merged cells above them."""
    labels = grid.row(header)
    named = [label for label in labels if label]
    upper = grid.row(header - 1) if header - 1 in above else []
    if not any(upper[1:]):
        return labels
    if len(set(named)) == len(named) and not _are_years_over_periods(upper, labels):
        lead = next((position for position, label in enumerate(labels) if label), 0)
        return upper[:lead] + labels[lead:]
    if {label for label in named if len(label) == 1} == _INITIALS.keys():
        labels = [_INITIALS.get(label, label) for label in labels]
    across = upper[:1]
    for cell in upper[1:]:
        across.append(cell or across[-1])
    return [
        f"{top} {label}".strip() if label else own
        for top, label, own in zip(across, labels, upper, strict=True)
    ]


def _are_years_over_periods(upper: list[str], labels: list[str]) -> bool:
    pairs = [(parse_date(top), parse_date(label)) for top, label in zip(upper, labels, strict=True) if top]
    return any(top and own and top.spelling == "year" and own.kind == "yearless" for top, own in pairs)


def _without_notes(grid: Grid, body: Ints, header: int | None, notes: Notes) -> Ints:
    noise: Bools = np.zeros(len(body), bool)
    noise[0] = _is_tag_row(grid.row(body[0]))
    if header is not None:
        column = int(np.argmax(grid.cells[header] != BLANK))
        same_start = np.flatnonzero(grid.cells[body, column] == grid.cells[header, column])
        noise[same_start] |= (grid.cells[body[same_start]] == grid.cells[header]).all(axis=1)
    notes.skip("repeated header", body[noise] + 1)
    body = body[~noise]
    typical = np.median(np.count_nonzero(grid.cells[body[:_LOOKED_AT_ROWS]], axis=1)) if len(body) else 0
    end = len(body)
    while end > max(1, len(body) - _LOOKED_AT_ROWS) and _is_note(grid.row(body[end - 1]), float(typical)):
        end -= 1
    notes.skip("footnote", body[end:] + 1)
    if not end:
        raise CasecastError("empty_file", "The file has no rows below its header. Send dates and counts.")
    return body[:end]


def _is_note(row: list[str], typical: float) -> bool:
    cells = [cell for cell in row[:_LOOKED_AT_COLUMNS] if cell]
    if not cells or classify_cell(cells[0]) != "text":
        return False
    is_prose = len(cells) < typical and (":" in cells[0] or cells[0][0] in "*#†")
    is_short = len(cells) < typical or len(cells) == 1 or cells[0].count(" ") > 1
    return is_prose or (is_short and all(classify_cell(cell) == "text" for cell in cells))


def _aligned(table: Table) -> Table:
    """Refuse a row with more cells than the header, because its values may have slipped sideways."""
    width = max((position + 1 for position, label in enumerate(table.labels) if label), default=0)
    for column in table.columns[width:]:
        if (
            not column.distinct_count
            or not (slipped := column.mask(lambda text: classify_cell(text) in _DATA)).any()
        ):
            continue
        # R writes row numbers without a heading for them.
        if (
            slipped.mean() > 0.5
            and table.columns[0].sample[:1] == ["1"]
            and table.columns[0].distinct_count == len(table)
        ):
            return Table(
                ["", *table.labels[:-1]], table.cells, table.texts, table.rows, table.title, table.header_row
            )
        row = int(slipped.argmax())
        problem = (
            f"{quoted(column.text(row))} stands beyond the last heading. Put quotes around cells that hold "
            "the separator, give the column a heading, or set header_row."
        )
        raise table.error("ragged_row", row, column, problem)
    return table


def _check_short_rows(table: Table, lengths: Cells, notes: Notes) -> None:
    """A row with too few cells may lack its last ones, or one in the middle."""
    width = max((position + 1 for position, label in enumerate(table.labels) if label), default=0)
    short = np.flatnonzero((lengths < width) & (lengths > 1))
    if not short.size or len(short) > len(table) / 2:
        return
    for row in short[:_LOOKED_AT_ROWS].tolist():
        cells = [(column, column.text(row)) for column in table.columns[:_LOOKED_AT_COLUMNS]]
        slipped = [column for column, text in cells if column.kind == "text" and classify_cell(text) in _DATA]
        if slipped and not any(is_total(text) for _, text in cells):
            problem = f"the row has {lengths[row]} cells for {width} headings. Add the one that it lacks."
            raise table.error("ragged_row", row, slipped[0], problem)
    message = (
        f"{len(short):,} rows have fewer cells than the header; the first is row {table.rows[short[0]]}. "
        "Their last cells were taken as empty. Check that the file was not cut short."
    )
    notes.warn("short_rows", message)
