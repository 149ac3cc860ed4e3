"""Operations on CSR matrices that copy as little as they can.

On a large model, fresh memory costs as much as arithmetic. So results share arrays with their
inputs, and only the code that made a matrix may change it in place.
"""

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints, Sparse

_ROUNDING = 4 * np.finfo(np.float64).eps


def from_entries(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Sparse:
    """A matrix with repeated entries summed, and no stored zeros."""
    places = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    matrix = sparse.coo_array((values, places), shape=shape).tocsr()
    matrix.eliminate_zeros()
    return matrix


def negated(matrix: Sparse) -> Sparse:
    return sparse.csr_array((-matrix.data, matrix.indices, matrix.indptr), matrix.shape)


def scaled(matrix: Sparse, factors: Floats) -> Sparse:
    """Each row times its factor, with no stored zeros."""
    if not matrix.nnz:
        return matrix
    data = np.repeat(factors, np.diff(matrix.indptr))
    data *= matrix.data
    result = sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
    if not data.all():
        result = result.copy()
        result.eliminate_zeros()
    return result


def merged_rows(matrix: Sparse, targets: Ints, count: int) -> Sparse:
    """`count` rows, each the sum of the rows whose target it is. `targets` must be sorted."""
    if not matrix.nnz:
        return sparse.csr_array((count, matrix.shape[1]))
    indptr = matrix.indptr[np.searchsorted(targets, np.arange(count + 1))]
    arrays = matrix.data.copy(), matrix.indices.copy(), indptr
    return summed([sparse.csr_array(arrays, (count, matrix.shape[1]))])


def summed(matrices: list[Sparse]) -> Sparse:
    """The sum, with repeated entries merged and no stored zeros. It spoils `matrices`."""
    for matrix in matrices:
        if not matrix.data.all():
            matrix.eliminate_zeros()
        matrix.sort_indices()
    if all(matrix.has_canonical_format for matrix in matrices):
        total = _add_up(matrices)
        if total.nnz == sum(matrix.nnz for matrix in matrices):
            return total
        largest = sum(max(m.data.max(initial=0), -m.data.min(initial=0)) for m in matrices)
        if abs(total.data).min(initial=np.inf) > _ROUNDING * largest:
            return total
    # What rounding leaves of `0.1 * x + 0.2 * x - 0.3 * x` is no coefficient.
    sizes = [matrix.copy() for matrix in matrices]
    for matrix, size in zip(matrices, sizes, strict=True):
        np.abs(size.data, out=size.data)
        size.sum_duplicates()
        matrix.sum_duplicates()
    total = _add_up(matrices)
    total = total.multiply(abs(total) > _ROUNDING * _add_up(sizes)).tocsr()
    total.eliminate_zeros()
    return total


def _add_up(matrices: list[Sparse]) -> Sparse:
    half = len(matrices) // 2
    return _add_up(matrices[:half]) + _add_up(matrices[half:]) if half else matrices[0]


def components(count: int, tails: Ints, heads: Ints) -> Ints:
    """For each node, the lowest that edges join it to. SciPy's takes longer just to import."""
    roots = np.arange(count, dtype=np.int32)
    while (apart := tails != heads).any():
        tails, heads = tails[apart], heads[apart]
        np.minimum.at(roots, np.maximum(tails, heads), np.minimum(tails, heads))
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        tails, heads = roots.take(tails), roots.take(heads)
    return roots
