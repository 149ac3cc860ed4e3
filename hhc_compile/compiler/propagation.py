"""The bounds that every solution obeys, given the rows that always hold.

In `a x + rest <= 0` with a > 0, x is at most -(the least that the rest can be) / a.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.inequalities import Inequalities

_ROUNDS = 4
# As much as a checked solution may miss a row by, and the rounding in a sum of large terms.
_ABSOLUTE_MARGIN = 1e-6
_RELATIVE_MARGIN = 1e-14


def implied_bounds(
    model: list[Inequalities], lower: Floats, upper: Floats, integer: Bools
) -> tuple[Floats, Floats]:
    """New lower and upper bounds. They cross only if there is no solution."""
    lower, upper = lower.copy(), upper.copy()
    always = [rows for rows in model if rows.switch is None and rows.name != "objective"]
    for _ in range(_ROUNDS):
        before = lower.copy(), upper.copy()
        for rows in always:
            _tighten(rows, lower, upper, integer)
        settled = np.array_equal(before[0], lower) and np.array_equal(before[1], upper)
        if settled or (lower > upper).any():
            break
    return lower, upper


def _tighten(rows: Inequalities, lower: Floats, upper: Floats, integer: Bools) -> None:
    row, column, size = rows.rows, rows.matrix.indices, rows.coefficients
    least = size * np.where(size > 0, lower[column], upper[column])
    is_open = np.isinf(least)
    least[is_open] = 0.0
    usable = (np.bincount(row, is_open)[row] == is_open) & np.isfinite(rows.constant)[row]
    rest = np.bincount(row, least)[row] - least + rows.constant[row]
    margin = _ABSOLUTE_MARGIN + _RELATIVE_MARGIN * np.bincount(row, abs(least))[row]
    column, size, rest, margin = (part[usable] for part in (column, size, rest, margin))
    # As an upper bound on x, or on -x.
    limit = (margin - rest) / abs(size)
    limit = np.where(integer[column], np.floor(limit), limit)
    np.minimum.at(upper, column[size > 0], limit[size > 0])
    np.maximum.at(lower, column[size < 0], -limit[size < 0])
