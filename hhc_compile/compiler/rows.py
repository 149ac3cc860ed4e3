"""The rows of a problem, gathered block by block."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints, Sparse
from hhc_compile.compiler.catalog import Block
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import Affine
from hhc_compile.compiler.matrices import negated, scaled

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
        lower = np.broadcast_to(-np.inf, len(value.constant))
        return cls(name, frame, value.matrix, lower, -value.constant, part, cells)

    def flipped(self) -> RowGroup:
        """The same rows, negated."""
        return replace(self, matrix=negated(self.matrix), lower=-self.upper, upper=-self.lower)

    def needed(self) -> RowGroup:
        """Without rows that hold whatever the solution. A false empty row stays, to be named."""
        if (hopeless := (self.lower == np.inf) | (self.upper == -np.inf)).any():
            # No solver takes `x >= inf`, so it becomes `0 >= 1`.
            matrix = scaled(self.matrix, 1.0 * ~hopeless)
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
    height = sum(len(group.lower) for group in groups)
    lower, upper = np.empty(height), np.empty(height)
    nonzeros = sum(group.matrix.nnz for group in groups)
    data, indices = np.empty(nonzeros), np.empty(nonzeros, np.int32)
    indptr = np.zeros(len(lower) + 1, np.int32)
    blocks, row, filled = [], 0, 0
    while groups:
        group = groups.pop(0)
        matrix, count = group.matrix, len(group.lower)
        data[filled : filled + matrix.nnz] = matrix.data
        indices[filled : filled + matrix.nnz] = matrix.indices
        np.add(matrix.indptr[1:], filled, out=indptr[row + 1 : row + count + 1])
        # Adding zero turns -0.0 into 0.0.
        np.add(group.lower, 0.0, out=lower[row : row + count])
        np.add(group.upper, 0.0, out=upper[row : row + count])
        frame = Frame(group.frame.shape, group.frame.indices)
        blocks.append(Block(group.name, row, count, frame, group.cells, group.part))
        row, filled = row + count, filled + matrix.nnz
    return sparse.csr_array((data, indices, indptr), shape=(row, width)), lower, upper, blocks
