"""The one form that every backend is built from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.catalog import Catalog

_ROWS_AT_ONCE = 16_384


@dataclass(frozen=True)
class CostTerm:
    """One named part of the objective, with the sign that the spec gives it."""

    columns: Ints
    coefficients: Floats
    constant: float

    def value(self, values: Floats) -> float:
        return float(self.coefficients @ values[self.columns] + self.constant)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost @ x + offset` subject to `row_lower <= matrix @ x <= row_upper`.

    A spec that maximises has its objective negated here, and `maximize` set.
    """

    matrix: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    cost: Floats
    offset: float = 0.0
    maximize: bool = False
    rows: Catalog = field(default_factory=Catalog, repr=False)
    columns: Catalog = field(default_factory=Catalog, repr=False)
    terms: Mapping[str, CostTerm] = field(default_factory=dict, repr=False)
    tie_break: Floats | None = field(default=None, repr=False)
    # The largest derived M of each conditional constraint.
    big_m: Mapping[str, float] = field(default_factory=dict, repr=False)
    # Bounds as the spec declares them, if the compiler has narrowed any.
    declared: tuple[Floats, Floats] | None = field(default=None, repr=False)
    # Why these rows may lack the spec's best solution. With any, no solve proves anything.
    doubts: tuple[str, ...] = ()

    def declared_bounds(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds without the derived ones, which keep only some optimum."""
        return self.declared or (self.lower, self.upper)

    def objective(self, values: Floats) -> float:
        """The objective of a solution, with the spec's sign."""
        return self.signed(float(self.cost @ values))

    def signed(self, cost: float) -> float:
        """A value of `cost @ x` as a value of the spec's objective."""
        total = cost + self.offset
        return (-total if self.maximize else total) + 0.0

    def row_name(self, row: int) -> str:
        return str(self.rows[row]) if self.rows.blocks else f"row {row}"

    def column_name(self, column: int) -> str:
        return str(self.columns[column]) if self.columns.blocks else f"column {column}"

    def violations(self, values: Floats) -> Floats:
        """By how much each row is broken; 0 where it holds."""
        activity = self.matrix @ values
        excess: Floats = np.maximum(self.row_lower - activity, activity - self.row_upper)
        return np.maximum(excess, 0.0)

    def with_rows(self, kept: Bools | Ints) -> Problem:
        """The problem with only these rows, which lose their names."""
        return replace(
            self,
            matrix=self.matrix[kept],
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
            rows=Catalog(),
        )

    def relaxed(self) -> Problem:
        """The LP relaxation."""
        return replace(self, integer=np.zeros_like(self.integer))


def row_of_each_entry(matrix: Sparse) -> Ints:
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def highest_activity(matrix: Sparse, lower: Floats, upper: Floats) -> Floats:
    """The most that each row of a matrix with no stored zeros can reach within the bounds."""
    data, indices, indptr = matrix.data, matrix.indices, matrix.indptr
    if data.min(initial=0) == 0 or data.max(initial=0) == 0:
        best = upper if data.min(initial=0) == 0 else lower
        return np.asarray(matrix @ best[: matrix.shape[1]], np.float64)
    totals = np.zeros(matrix.shape[0])
    # In pieces, so that the temporaries stay in the cache.
    for first in range(0, len(totals), _ROWS_AT_ONCE):
        ends = indptr[first : first + _ROWS_AT_ONCE + 1]
        piece = slice(ends[0], ends[-1])
        best = np.where(data[piece] > 0, upper[indices[piece]], lower[indices[piece]]) * data[piece]
        if len(filled := np.flatnonzero(np.diff(ends))):
            totals[first + filled] = np.add.reduceat(best, ends[filled] - ends[0])
    return totals


def lowest_activity(matrix: Sparse, lower: Floats, upper: Floats) -> Floats:
    return highest_activity(matrix, upper, lower)
