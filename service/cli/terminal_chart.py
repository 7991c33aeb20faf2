"""A small chart of reports and forecast, in characters."""

from collections.abc import Callable

import numpy as np

from service.briefings.fan import Fan

ROWS, MOST_COLUMNS = 8, 72
# For a report, an incomplete report, the median and the 90% range.
_MARKS, _PLAIN_MARKS = "█▒●░", "#+o:"


def draw_fan(fan: Fan, format: Callable[[float], str], encoding: str) -> list[str]:
    marks = _MARKS if _MARKS.encode(encoding, "replace").decode(encoding) == _MARKS else _PLAIN_MARKS
    low, median, high = fan.quantiles[:, [0, 2, -1]].T
    top = max(np.nanmax(fan.reports, initial=0), high.max()) or 1.0
    middles = (np.arange(ROWS) + 0.5) * top / ROWS

    def row_of(value: float) -> int:
        return min(int(max(value, 0) / top * ROWS), ROWS - 1)

    def report(index: int, value: float) -> list[str]:
        mark = marks[index >= len(fan.past) - fan.late]
        return [
            mark if value >= middle else "_" if row == 0 and value >= 0 else " "
            for row, middle in enumerate(middles)
        ]

    def forecast(low: float, median: float, high: float) -> list[str]:
        return [
            marks[2] if row == row_of(median) else marks[3] if row_of(low) <= row <= row_of(high) else " "
            for row in range(ROWS)
        ]

    columns = [*map(report, range(len(fan.past)), fan.reports), *map(forecast, low, median, high)]
    width = min(MOST_COLUMNS // len(columns), 3)
    shown = [column for column in columns for _ in range(width)] or [
        columns[round(at)] for at in np.linspace(0, len(columns) - 1, MOST_COLUMNS)
    ]
    labels = ["0", *[""] * (ROWS - 2), format(top)]
    indent, first, last = len(labels[-1]), str((fan.past or fan.ahead)[0]), str(fan.ahead[-1])
    lines = [
        f"{labels[row]:>{indent}} |{''.join(column[row] for column in shown)}".rstrip() for row in range(ROWS)
    ]
    key = (
        f"{marks[0]} reported  "
        + f"{marks[1]} incomplete  " * bool(fan.late)
        + f"{marks[2]} forecast  {marks[3]} 90% range"
    )
    return [
        *reversed(lines),
        *(" " * (indent + 2) + text for text in (f"{first} {last:>{max(len(shown) - 11, 0)}}", key)),
    ]
