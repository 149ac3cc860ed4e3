"""The greatest of some lines, as hinges."""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise

import numpy as np


@lru_cache(maxsize=4096)
def envelope(lines: tuple[tuple[float, float], ...]) -> tuple[float, list[tuple[float, float]]]:
    """The greatest of 0 and some (slope, offset) lines, as its least value and its hinges."""
    hull: list[tuple[float, float]] = []

    def crossing(one: tuple[float, float], other: tuple[float, float]) -> float:
        return (one[1] - other[1]) / (other[0] - one[0])

    for line in dict(sorted([*lines, (0.0, 0.0)])).items():
        while len(hull) > 1 and crossing(hull[-1], line) <= crossing(hull[-2], hull[-1]):
            hull.pop()
        hull.append(line)
    least, hinges = np.inf, []
    for left, right in pairwise(hull):
        point = crossing(left, right)
        least = min(least, left[0] * point + left[1])
        weights = min(left[0], 0) - min(right[0], 0), max(right[0], 0) - max(left[0], 0)
        hinges += [(point, weight) for weight in weights if weight]
    return least, hinges
