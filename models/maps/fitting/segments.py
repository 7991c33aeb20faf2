"""Splitting a curve into straight pieces, by dynamic programming."""

import numpy as np

from models.types import Floats, Ints

MAX_CANDIDATES = 400  # places at which a piece may start; the work grows with their square


def fit_line_segments(values: Floats, most: int, shortest: int) -> list[tuple[float, Ints]]:
    """For 1 to `most` pieces: the least squared error, and where each piece but the first starts."""
    stride = -(-len(values) // MAX_CANDIDATES)
    edges = np.append(np.arange(0, len(values), stride), len(values))
    cost = _line_errors(values, edges, shortest)
    best = cost[0]  # by the edge at which the last piece ends
    before: list[Ints] = []
    found: list[tuple[float, Ints]] = []
    while len(found) < most and np.isfinite(best[-1]):
        path = [len(edges) - 1]
        for previous in reversed(before):
            path.append(previous[path[-1]])
        found.append((float(best[-1]), edges[path[:0:-1]]))
        totals = best[:, None] + cost
        best = totals.min(axis=0)
        before.append(totals.argmin(axis=0))
    return found


def _line_errors(values: Floats, edges: Ints, shortest: int) -> Floats:
    """Of the best line from each edge up to each other; infinite where they are too close."""
    x, y = np.arange(len(values), dtype=np.float64) - len(values) / 2, values - values.mean()

    def between(terms: Floats) -> Floats:
        sums = np.concatenate([[0.0], np.cumsum(terms)])[edges]
        return np.asarray(sums - sums[:, None])

    count = between(np.ones(len(values)))
    n, sx, sy = np.maximum(count, 2), between(x), between(y)
    explained = (between(x * y) - sx * sy / n) ** 2 / (n * (n * n - 1) / 12)
    return np.where(count >= shortest, np.maximum(between(y * y) - sy**2 / n - explained, 0), np.inf)
