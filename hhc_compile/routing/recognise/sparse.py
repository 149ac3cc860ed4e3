"""Small operations on sparse rows that several recognisers need."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, Sparse
from hhc_compile.compiler.problem import row_of_each_entry

TOLERANCE = 1e-9


def entries(matrix: Sparse) -> tuple[Ints, Ints, Floats]:
    """The row, column and value of each entry."""
    return row_of_each_entry(matrix), matrix.indices, matrix.data


def matrix_of(rows: Array, columns: Array, values: Array | float, shape: tuple[int, int]) -> Sparse:
    """Repeated entries are added up, and zeros dropped."""
    data = np.broadcast_to(np.asarray(values, np.float64), len(rows))
    matrix = sparse.csr_array((data, (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def sizes(matrix: Sparse) -> Ints:
    return np.asarray(np.diff(matrix.indptr))


def count(matrix: Sparse, marked: Bools) -> Ints:
    """How many of each row's entries are marked."""
    if not marked.any():
        return np.zeros(matrix.shape[0], np.int32)
    running = np.zeros(len(marked) + 1, np.int32)
    np.cumsum(marked, out=running[1:])
    return np.asarray(np.diff(running[matrix.indptr]))


def only_entries(matrix: Sparse, kept: Bools) -> Sparse:
    if kept.all():
        return matrix
    starts = np.zeros(matrix.shape[0] + 1, matrix.indices.dtype)
    np.cumsum(count(matrix, kept), out=starts[1:])
    return sparse.csr_array((matrix.data[kept], matrix.indices[kept], starts), matrix.shape)


def only_columns(matrix: Sparse, kept: Bools) -> Sparse:
    """The same shape, with the other columns empty."""
    return only_entries(matrix, kept[matrix.indices])


def with_data(matrix: Sparse, data: Array) -> Sparse:
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def at(matrix: Sparse, rows: Ints, columns: Ints) -> Floats:
    """The entry at each (row, column)."""
    if not (len(rows) and matrix.nnz):
        return np.zeros(len(rows))
    return np.asarray(matrix[rows, columns], np.float64).ravel()


def first(matrix: Sparse) -> tuple[Ints, Floats]:
    """The column and value of each row's first entry; -1 and 0 in an empty row."""
    columns, values = np.full(matrix.shape[0], -1), np.zeros(matrix.shape[0])
    filled = sizes(matrix) > 0
    starts = matrix.indptr[:-1][filled]
    columns[filled], values[filled] = matrix.indices[starts], matrix.data[starts]
    return columns, values


def by_row(fold: np.ufunc, matrix: Sparse, values: Array, empty: float) -> Array:
    """`values`, one for each entry, folded over each row."""
    result = np.full(matrix.shape[0], empty, values.dtype)
    if (filled := sizes(matrix) > 0).any():
        result[filled] = fold.reduceat(values, matrix.indptr[:-1][filled])
    return result


def common(matrix: Sparse, labels: Ints) -> Ints:
    """The label that all of a row's entries share; -1 if it is empty or they differ."""
    least, most = (by_row(fold, matrix, labels, -1) for fold in (np.minimum, np.maximum))
    return np.where(least == most, least, -1)


def folded(fold: np.ufunc, places: Ints, values: Array, size: int, empty: float) -> Array:
    result = np.full(size, empty, np.result_type(values, type(empty)))
    fold.at(result, places, values)
    return result


def marks(places: Array, size: int) -> Bools:
    marked = np.zeros(size, bool)
    marked[places] = True
    return marked


def spans(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Each of the ranges written out: which range, and the number in it."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def close(left: Array, right: Array) -> Bools:
    with np.errstate(invalid="ignore"):
        gap = np.abs(left - right)
        return np.asarray((left == right) | (gap < TOLERANCE + 1e-12 * np.abs(left)))
