"""Whether some sums of rows can all hold. The LP's many columns enter only as needed."""

from __future__ import annotations

import time
from collections.abc import Collection

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, Sparse
from hhc_compile.compiler.problem import Problem
from hhc_compile.solving.lp import LinearProgram

_COLUMNS_AT_ONCE = 500
# New columns leave the last basis feasible.
_PRIMAL_SIMPLEX = 4
_NO_GAIN = 1e-9
NO_PRICE = 1e-7
# Far above what the LP's tolerances add up to.
LEAST_SHORTFALL = 1e-3


class SumsProgram:
    """`matrix @ x <= limits` with x >= 0. Each row adds up `sides` of the constraint in `names`."""

    def __init__(self, sides: Sparse, matrix: Sparse, limits: Floats, names: Array) -> None:
        self.sides, self._matrix, self._limits, self.names = sides, matrix, limits, names
        self._entered: Bools = np.zeros(matrix.shape[1], bool)

    def prices(self, constraints: Collection[str], deadline: float) -> Floats | None:
        """Weights that add these constraints' sums up to 0 <= a negative number, if any do."""
        kept = np.flatnonzero([name in constraints for name in self.names])
        limits, count = self._limits[kept], len(kept)
        if not (limits < 0).any():
            return None
        program = LinearProgram(
            Problem(
                matrix=-sparse.eye_array(count, format="csr"),
                row_lower=np.full(count, -np.inf),
                row_upper=limits,
                lower=np.zeros(count),
                upper=np.full(count, np.inf),
                integer=np.zeros(count, bool),
                cost=np.ones(count),
            )
        )
        program.set_option("simplex_strategy", _PRIMAL_SIMPLEX)
        entering = np.flatnonzero(self._entered)
        while time.monotonic() < deadline:
            self._entered[entering] = True
            program.add_columns(self._matrix[:, entering][kept], np.zeros(len(entering)))
            vertex = program.solve()
            if vertex is None or vertex.cost < LEAST_SHORTFALL:
                return None
            prices = np.zeros(len(self._limits))
            prices[kept] = np.where(-vertex.duals > NO_PRICE, -vertex.duals, 0.0)
            gains = -(prices @ self._matrix)
            entering = np.flatnonzero((gains > _NO_GAIN) & ~self._entered)
            if not len(entering):
                return prices if prices @ self._limits < -LEAST_SHORTFALL / 2 else None
            entering = _varied(entering, gains[entering])
        return None


def distinct_columns(matrix: Sparse, is_moving: Bools, is_free: Bools) -> Sparse:
    """One of each set of equal columns that can move, and the negative of each that is free."""
    # Two random weightings of the rows tell columns apart.
    real, imaginary = np.random.default_rng(0).random((2, matrix.shape[0])) @ matrix
    moving = np.flatnonzero(is_moving)
    kept = moving[np.unique((real + 1j * imaginary)[moving], return_index=True)[1]]
    matrix = matrix[:, np.append(kept, np.flatnonzero(is_free))].tocsc()
    matrix.data[matrix.indptr[len(kept)] :] *= -1
    return matrix


def _varied(columns: Ints, gains: Floats) -> Ints:
    """The most gainful. Ties are many, and neighbours are alike, so chance breaks them."""
    if len(columns) > _COLUMNS_AT_ONCE:
        is_among_best = gains >= np.partition(gains, -_COLUMNS_AT_ONCE)[-_COLUMNS_AT_ONCE]
        columns, gains = columns[is_among_best], gains[is_among_best]
    order = np.lexsort((np.random.default_rng(0).random(len(columns)), -gains))
    return columns[order[:_COLUMNS_AT_ONCE]]
