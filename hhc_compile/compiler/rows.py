"""The rows of a problem, gathered block by block."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints, Sparse, joined
from hhc_compile.compiler.catalog import Block
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import Affine

FEASIBILITY = 1e-9


@dataclass(frozen=True)
class RowGroup:
    """`lower <= matrix @ x <= upper`, for some cells of a constraint's frame."""

    name: str
    frame: Frame
    matrix: Sparse
    lower: Floats
    upper: Floats
    part: str = ""
    cells: Ints | None = None

    @classmethod
    def at_most_zero(
        cls, name: str, frame: Frame, value: Affine, part: str = "", cells: Ints | None = None
    ) -> RowGroup:
        lower = np.full(len(value.constant), -np.inf)
        return cls(name, frame, value.matrix, lower, -value.constant, part, cells)

    def flipped(self) -> RowGroup:
        """The same rows, negated."""
        return replace(self, matrix=-self.matrix, lower=-self.upper, upper=-self.lower)

    def needed(self) -> RowGroup:
        """Without rows that hold whatever the solution. A false empty row stays, to be named."""
        if (hopeless := (self.lower == np.inf) | (self.upper == -np.inf)).any():
            # No solver takes `x >= inf`, so it becomes `0 >= 1`.
            matrix = Affine(self.matrix, np.zeros(len(hopeless))).scaled(1.0 * ~hopeless).matrix
            lower = np.where(hopeless, 1.0, self.lower)
            upper = np.where(hopeless, np.inf, self.upper)
            return replace(self, matrix=matrix, lower=lower, upper=upper).needed()
        empty = np.diff(self.matrix.indptr) == 0
        holds = empty & (self.lower <= FEASIBILITY) & (self.upper >= -FEASIBILITY)
        holds |= (self.lower == -np.inf) & (self.upper == np.inf)
        if not holds.any():
            return self
        kept = np.flatnonzero(~holds)
        return replace(
            self,
            matrix=self.matrix[kept],
            lower=self.lower[kept],
            upper=self.upper[kept],
            cells=kept if self.cells is None else self.cells[kept],
        )


def stack(groups: list[RowGroup], width: int) -> tuple[Sparse, Floats, Floats, list[Block]]:
    """One matrix, its row bounds and its blocks. Empties `groups` as it goes, to save memory."""
    lower = joined([group.lower for group in groups], np.float64) + 0.0
    upper = joined([group.upper for group in groups], np.float64) + 0.0
    nonzeros = sum(group.matrix.nnz for group in groups)
    data, indices = np.empty(nonzeros), np.empty(nonzeros, np.int32)
    indptr = np.zeros(len(lower) + 1, np.int32)
    blocks, row, filled = [], 0, 0
    while groups:
        group = groups.pop(0)
        matrix, count = group.matrix, len(group.lower)
        data[filled : filled + matrix.nnz] = matrix.data
        indices[filled : filled + matrix.nnz] = matrix.indices
        indptr[row + 1 : row + count + 1] = matrix.indptr[1:] + filled
        frame = Frame(group.frame.shape, group.frame.indices)
        blocks.append(Block(group.name, row, count, frame, group.cells, group.part))
        row, filled = row + count, filled + matrix.nnz
    return sparse.csr_array((data, indices, indptr), shape=(row, width)), lower, upper, blocks
