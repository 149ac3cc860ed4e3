"""Proving that a sum of binaries is at most 1, from the unconditional rows.

A row `sum(P) <= 1` proves it for every subset of P. A row `sum(P) - sum(Q) <= 0`, such as a flow
balance, carries the proof from Q to P.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Sparse
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.linear import widened
from hhc_compile.compiler.rows import RowGroup

# A solver lets a sum reach a limit that rounding has left just below a whole number.
_MARGIN = 1e-3


class Packing:
    def __init__(self, groups: list[RowGroup], columns: Columns) -> None:
        self._groups = groups
        self._width = len(columns)
        self._binary = columns.integer & (columns.lower >= 0) & (columns.upper <= 1)

    def at_most_one(self, matrix: Sparse) -> Bools:
        """For each row, whether it is a plain sum of binaries that cannot pass 1."""
        if matrix.shape[1] > self._width:
            matrix = matrix[:, : self._width]
        matrix = widened(matrix, self._width)
        plain = self._rows_where(matrix, (matrix.data == 1) & self._binary[matrix.indices])
        plain &= np.diff(matrix.indptr) > 0
        return plain & _inside_one_of(matrix, self._proven) if plain.any() else plain

    @staticmethod
    def _rows_where(matrix: Sparse, entries: Bools) -> Bools:
        """Rows all of whose entries are marked."""
        failing = np.searchsorted(matrix.indptr, np.flatnonzero(~entries), side="right") - 1
        rows = np.ones(matrix.shape[0], bool)
        rows[failing] = False
        return rows

    @cached_property
    def _proven(self) -> Sparse:
        """A column for each set of binaries whose sum is at most 1."""
        direct, gains, losses = [sparse.csr_array((0, self._width))], [], []
        for group in self._groups:
            matrix = group.matrix
            first_columns = matrix.indices[matrix.indptr[:-1][np.diff(matrix.indptr) > 0]]
            if not self._binary[first_columns].any():
                continue
            unit = self._rows_where(matrix, (abs(matrix.data) == 1) & self._binary[matrix.indices])
            for sign, limit in ((1.0, group.upper), (-1.0, -group.lower)):
                if not len(rows := np.flatnonzero(unit & (limit < 2 - _MARGIN))):
                    continue
                signed = widened(matrix[rows], self._width)
                plus, minus = _entries_equal(signed, sign), _entries_equal(signed, -sign)
                alone = np.diff(minus.indptr) == 0
                direct.append(plus[alone])
                carried = ~alone & (limit[rows] < 1 - _MARGIN)
                gains.append(plus[carried])
                losses.append(minus[carried])
        proven = sparse.vstack(direct, format="csr")
        if gains:
            gain, loss = sparse.vstack(gains, format="csr"), sparse.vstack(losses, format="csr")
            carried = _inside_one_of(loss, proven.T.tocsr())
            proven = sparse.vstack([proven, gain[carried]], format="csr")
        return proven.T.tocsr()


def _entries_equal(matrix: Sparse, value: float) -> Sparse:
    pattern = sparse.csr_array(
        ((matrix.data == value).astype(np.float64), matrix.indices.copy(), matrix.indptr.copy()),
        shape=matrix.shape,
    )
    pattern.eliminate_zeros()
    return pattern


def _inside_one_of(patterns: Sparse, containers: Sparse) -> Bools:
    shared = (patterns @ containers).tocoo()
    inside = np.zeros(patterns.shape[0], bool)
    inside[shared.row[shared.data == np.diff(patterns.indptr)[shared.row]]] = True
    return inside
