"""One spec's solutions, extended by those variables of another that follow from them.

A new variable is *defined* if an equality gives its value from known ones. It is *yielding* if it
can grow without limit and only help the rows that hold it, so that those rows cut nothing off.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from hhc_compile.comparison.pairing import Pairing
from hhc_compile.compiler.arrays import Bools, Sparse
from hhc_compile.compiler.catalog import Catalog
from hhc_compile.compiler.linear import widened
from hhc_compile.compiler.problem import Problem, row_of_each_entry


def holds_any(matrix: Sparse, columns: Bools) -> Bools:
    """For each row, whether it has an entry in one of the columns."""
    return np.asarray(abs(matrix) @ columns.astype(float) > 0)


class Extension:
    """`problem` has the source's columns, then one for each defined column of the target."""

    def __init__(self, pairing: Pairing) -> None:
        source, target = pairing.source.problem, pairing.target.problem
        whole = pairing.carry @ (~source.integer).astype(float) == 0
        self.known, rows = _defined(target, pairing.shared, whole & pairing.shared)
        self.yielding = _yielding(target, self.known)
        defined = np.flatnonzero(self.known & ~pairing.shared)
        own = sparse.eye_array(len(target.cost), format="csc")[:, defined]
        # Takes this problem's values to the target's.
        self.carry = sparse.hstack([pairing.carry, own], format="csr")
        free = np.full(len(defined), np.inf)
        self.problem = replace(
            source,
            matrix=sparse.vstack(
                [widened(source.matrix, self.carry.shape[1]), target.matrix[rows] @ self.carry],
                format="csr",
            ),
            row_lower=np.append(source.row_lower, target.row_lower[rows]),
            row_upper=np.append(source.row_upper, target.row_upper[rows]),
            lower=np.append(source.lower, -free),
            upper=np.append(source.upper, free),
            integer=np.append(source.integer, np.zeros(len(defined), bool)),
            cost=np.append(source.cost, np.zeros(len(defined))),
            tie_break=None
            if source.tie_break is None
            else np.pad(source.tie_break, (0, len(free))),
            declared=None,
            rows=Catalog(),
            columns=Catalog(),
        )


def _defined(target: Problem, shared: Bools, whole: Bools) -> tuple[Bools, list[int]]:
    """The shared and defined columns, and the rows that define. `whole` columns are integral."""
    known, whole = shared.copy(), whole.copy()
    defining: list[int] = []
    matrix, count = target.matrix, -1
    while count < len(defining):
        count = len(defining)
        unknowns = (matrix != 0) @ (~known).astype(float)
        for row in np.flatnonzero((target.row_lower == target.row_upper) & (unknowns == 1)):
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            columns, coefficients = matrix.indices[entries], matrix.data[entries]
            if not (new := ~known[columns]).any():
                continue
            ratios = np.append(coefficients, target.row_upper[row]) / coefficients[new]
            is_whole = whole[columns[~new]].all() and (ratios == np.rint(ratios)).all()
            if is_whole or not target.integer[columns[new]].any():
                known[columns[new]], whole[columns[new]] = True, is_whole
                defining.append(int(row))
    return known, defining


def _yielding(target: Problem, known: Bools) -> Bools:
    matrix, rows = target.matrix, row_of_each_entry(target.matrix)
    capped, floored = np.isfinite(target.row_upper)[rows], np.isfinite(target.row_lower)[rows]
    lower, upper = target.declared_bounds()
    directions = (
        (np.where(matrix.data > 0, capped, floored), upper),
        (np.where(matrix.data > 0, floored, capped), lower),
    )
    yielding = np.zeros(len(known), bool)
    while True:
        before, live = yielding.sum(), ~holds_any(matrix, yielding)[rows]
        for stopped, limit in directions:
            blocked = np.bincount(matrix.indices[stopped & live], minlength=len(known)) > 0
            yielding |= ~known & ~blocked & np.isinf(limit)
        if yielding.sum() == before:
            return yielding
