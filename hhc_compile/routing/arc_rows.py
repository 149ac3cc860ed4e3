"""Rows `weights @ x <= limit` over the arcs of one vehicle. Arc (i, j) is column i * nodes + j."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.problem import row_of_each_entry


@dataclass(frozen=True)
class ArcRows:
    weights: Sparse
    limit: Floats

    def __len__(self) -> int:
        return len(self.limit)

    def take(self, rows: Bools | Ints) -> ArcRows:
        return ArcRows(self.weights[rows], self.limit[rows])

    def on(self, exists: Bools) -> ArcRows:
        """The rows without the arcs that do not exist."""
        weights = self.weights.copy()
        weights.data *= exists.ravel()[weights.indices]
        weights.eliminate_zeros()
        return ArcRows(weights, self.limit)

    def only_grow(self) -> Bools:
        """Which rows a longer route can only bring nearer to their limit."""
        falling = row_of_each_entry(self.weights)[self.weights.data < 0]
        return np.asarray(np.bincount(falling, minlength=len(self)) == 0)

    def by_node(self, exists: Bools) -> tuple[Bools, Sparse]:
        """Which rows depend only on the nodes visited, and for those, each node's weight."""
        nodes, weights = len(exists), self.weights
        rows, found = row_of_each_entry(weights), np.zeros(len(self), bool)
        by_node = sparse.csr_array((len(self), nodes))
        for axis, node in ((1, weights.indices // nodes), (0, weights.indices % nodes)):
            keys, first, group, count = np.unique(
                rows.astype(np.int64) * nodes + node, True, True, True
            )
            is_even = count == exists.sum(axis)[keys % nodes]
            uneven = ~is_even[group] | (weights.data != weights.data[first][group])
            fits = (np.bincount(rows[uneven], minlength=len(self)) == 0) & ~found
            kept = first[fits[rows[first]]]
            by_node += sparse.csr_array(
                (weights.data[kept], (rows[kept], node[kept])), by_node.shape
            )
            found |= fits
        return found, by_node


def one_sided(matrix: Sparse, lower: Floats, upper: Floats) -> tuple[Sparse, Floats]:
    """`lower <= matrix @ x <= upper` as `rows @ x <= limit`."""
    above, below = np.isfinite(lower), np.isfinite(upper)
    rows = sparse.vstack([matrix[below], -matrix[above]], format="csr")
    return rows, np.concatenate([upper[below], -lower[above]])
