"""Splitting a curve into straight line segments."""

import numpy as np

from models.types import Floats, Ints

MAX_CANDIDATES = 400  # Places at which a segment may start. Set by judgement: the work grows with the square.


def fit_line_segments(values: Floats, max_segments: int, min_length: int) -> list[tuple[float, Ints]]:
    """The best split into 1, 2, ... `max_segments` lines, each as its squared error and its change points.

    A change point is the first index of a segment other than the first. The lines need not join, and the list
    ends early if no more segments of `min_length` fit. The method is dynamic programming (Bellman, "On the
    approximation of curves by line segments using dynamic programming", 1961).
    """
    stride = -(-len(values) // MAX_CANDIDATES)
    edges = np.append(np.arange(0, len(values), stride), len(values))
    cost = _line_errors(values, edges, min_length)
    best = cost[0]  # by the edge at which the last piece ends
    backpointers: list[Ints] = []
    found: list[tuple[float, Ints]] = []
    while len(found) < max_segments and np.isfinite(best[-1]):
        path = [len(edges) - 1]
        for previous in reversed(backpointers):
            path.append(previous[path[-1]])
        found.append((float(best[-1]), edges[path[:0:-1]]))
        totals = best[:, None] + cost
        best = totals.min(axis=0)
        backpointers.append(totals.argmin(axis=0))
    return found


def _line_errors(values: Floats, edges: Ints, min_length: int) -> Floats:
    """The squared error of the least-squares line between each two edges; infinite if they are too close."""
    x, y = np.arange(len(values), dtype=np.float64) - len(values) / 2, values - values.mean()

    def sums_between(terms: Floats) -> Floats:
        sums = np.concatenate([[0.0], np.cumsum(terms)])[edges]
        return np.asarray(sums - sums[:, None])

    count = sums_between(np.ones(len(values)))
    n, sx, sy = np.maximum(count, 2), sums_between(x), sums_between(y)
    explained = (sums_between(x * y) - sx * sy / n) ** 2 / (n * (n * n - 1) / 12)
    return np.where(count >= min_length, np.maximum(sums_between(y * y) - sy**2 / n - explained, 0), np.inf)
