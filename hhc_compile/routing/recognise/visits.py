"""Sums of arcs that say whether a vehicle visits a node become that node's visit column.

    sum_j x[i, j, k]  ==  sum_j x[j, i, k]  ==  visit[i, k]

A row is rewritten only if all its arcs go that way, so the rewrite is exact.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Ints, Sparse
from hhc_compile.compiler.linear import Affine
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import Rows, stacked
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    count,
    entries,
    matrix_of,
    only_columns,
    only_entries,
    sizes,
    with_data,
)


class _Side:
    """The arcs out of each slot, or those into it."""

    def __init__(self, found: Findings, slots: Ints) -> None:
        arcs = np.arange(found.arcs.start, found.arcs.stop)
        self.gather = matrix_of(arcs, slots, 1.0, (found.width, found.slots))
        self.degree = np.bincount(slots, minlength=found.slots)
        self._slots, self._first = slots, found.arcs.start

    def whole(self, matrix: Sparse) -> tuple[Sparse, Bools]:
        """The value on each slot's arcs, and which rows have all of those arcs with one value."""
        members = with_data(matrix, np.ones(matrix.nnz)) @ self.gather
        fits = count(members, members.data != self.degree[members.indices]) == 0
        chosen = only_entries(matrix, np.repeat(fits, sizes(matrix)))
        rows, arcs, values = entries(chosen)
        mean = chosen @ self.gather
        mean.sort_indices()
        keys = entries(mean)[0].astype(np.int64) * mean.shape[1] + mean.indices
        own = rows.astype(np.int64) * mean.shape[1] + self._slots[arcs - self._first]
        places = np.minimum(np.searchsorted(keys, own), len(keys) - 1)
        if not len(keys):
            return mean, fits & (sizes(matrix) == 0)
        # One of the entries stands for all, since a mean would round.
        mean.data[places] = values
        fits &= count(chosen, (keys[places] != own) | (mean.data[places] != values)) == 0
        return mean, fits

    def usual(self, matrix: Sparse) -> Sparse:
        """For slots with most of their arcs in a row, the value that most of those have."""
        rows, arcs, values = entries(matrix)
        slots = self._slots[arcs - self._first]
        order = np.lexsort((values, slots, rows))
        rows, slots, values = rows[order], slots[order], values[order]
        is_new = np.ones(len(rows), bool)
        is_new[1:] = (np.diff(rows) != 0) | (np.diff(slots) != 0) | (np.diff(values) != 0)
        starts = np.flatnonzero(is_new)
        starts = starts[2 * np.diff(starts, append=len(rows)) > self.degree[slots[starts]]]
        shape = (matrix.shape[0], len(self.degree))
        return matrix_of(rows[starts], slots[starts], values[starts], shape)


class Visits:
    def __init__(self, found: Findings) -> None:
        self._found = found
        self._sides = _Side(found, found.enters), _Side(found, found.leaves)
        slots = np.arange(found.slots)
        columns = found.first_visit + found.visit_slot(slots)
        self._columns = matrix_of(slots, columns, 1.0, (found.slots, found.width))

    def move_to_rest(self, chosen: list[tuple[Rows, Bools]]) -> None:
        """Take rows out of their blocks, and add them to `found.rest` in terms of visits."""
        found, moved = self._found, []
        for block, rows in chosen:
            own = block.take(rows)
            tests = [Affine(self.rewritten(test.matrix), test.constant) for test in own.tests]
            moved.append(replace(own, body=self.rewritten(own.body), tests=tests))
            block.is_open[rows] = False
        found.rest = stacked([found.rest.take(found.rest.is_open), *moved], found.width)
        drop_dead_visits(found)

    def rewritten(self, matrix: Sparse) -> Sparse:
        arcs = only_columns(matrix, self._found.is_arc)
        if not arcs.nnz:
            return matrix
        visits, done = self._exact(arcs)
        # Where the arcs into one node and out of another overlap, neither has one value.
        for side, other in (self._sides, self._sides[::-1]):
            left = only_entries(arcs, np.repeat(~done, sizes(arcs)))
            if left.nnz and (usual := side.usual(_with_repeats(left))).nnz:
                remainder = (left - usual @ side.gather.T).tocsr()
                remainder = only_entries(remainder, np.abs(remainder.data) > TOLERANCE)
                more, fits = other.whole(remainder)
                visits, done = visits + _rows(usual + more, fits & ~done), done | fits
        kept = ~(self._found.is_arc[matrix.indices] & np.repeat(done, sizes(matrix)))
        result = (only_entries(matrix, kept) + visits @ self._columns).tocsr()
        result.eliminate_zeros()
        return result

    def _exact(self, arcs: Sparse) -> tuple[Sparse, Bools]:
        (entering, enters), (leaving, leaves) = (side.whole(arcs) for side in self._sides)
        leaves &= ~enters | (sizes(leaving) < sizes(entering))
        return _rows(entering, enters & ~leaves) + _rows(leaving, leaves), enters | leaves


def _rows(matrix: Sparse, kept: Bools) -> Sparse:
    matrix = matrix.tocsr()
    return only_entries(matrix, np.repeat(kept, sizes(matrix)))


def _with_repeats(matrix: Sparse) -> Sparse:
    """Only the rows in which many values repeat. A row of travel times is not worth sorting."""
    repeats = np.zeros(matrix.nnz, bool)
    repeats[1:] = matrix.data[1:] == matrix.data[:-1]
    return _rows(matrix, (sizes(matrix) < 64) | (4 * count(matrix, repeats) > sizes(matrix)))


def drop_dead_visits(found: Findings) -> None:
    is_alive = np.concatenate([np.ones(found.first_visit, bool), ~found.is_dead])
    is_alive[found.arcs] = found.is_live
    rest = found.rest
    rest.body = only_columns(rest.body, is_alive)
    rest.tests = [Affine(only_columns(t.matrix, is_alive), t.constant) for t in rest.tests]
