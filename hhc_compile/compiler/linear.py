"""An expression with variables as one sparse row for each cell of a frame."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler import matrices
from hhc_compile.compiler.arrays import Array, Floats, Ints, Sparse, joined, spread
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.deviations import group, live_cells, product, shifts
from hhc_compile.compiler.evaluate import NAN_HINT
from hhc_compile.compiler.frame import CARRIED_COLUMN, Frame
from hhc_compile.compiler.pacing import keep_pace
from hhc_compile.language import tree
from hhc_compile.language.expand import Term
from hhc_compile.language.tree import Node

# SCIP, HiGHS and CBC read a coefficient this large as infinite.
SOLVER_INFINITY = 1e20


@dataclass(frozen=True)
class Affine:
    """`matrix @ x + constant`, a value for each row. The matrix may predate later columns."""

    matrix: Sparse
    constant: Floats

    def __add__(self, other: Affine) -> Affine:
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        left, right = widened(self.matrix, width), widened(other.matrix, width)
        total = left + right if left.nnz and right.nnz else left if left.nnz else right
        return Affine(total, self.constant + other.constant)

    def __neg__(self) -> Affine:
        return Affine(matrices.negated(self.matrix), -self.constant)

    def scaled(self, factors: Floats) -> Affine:
        """Each row times its factor."""
        return Affine(matrices.scaled(self.matrix, factors), self.constant * factors)

    def take(self, rows: Ints) -> Affine:
        return Affine(self.matrix[rows], self.constant[rows])

    def value(self, values: Floats) -> Floats:
        return np.asarray(self.matrix @ values[: self.matrix.shape[1]] + self.constant)


@dataclass(frozen=True)
class Deviations:
    """Row `rows[n]` moves by `moves[n]` times u of uncertain entry `entries[n]`, |u| <= 1."""

    rows: Ints
    entries: Ints
    moves: Affine


def widened(matrix: Sparse, width: int) -> Sparse:
    if matrix.shape[1] == width:
        return matrix
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


def linearise(columns: Columns, node: Node, frame: Frame) -> tuple[Affine, Deviations | None]:
    """The nominal value of an inlined expression in a numbered frame, and how it can move."""
    builder = _Builder(columns, frame)
    for term in columns.environment.terms(node):
        builder.add(term)
        keep_pace(builder.entries)
    return builder.nominal(node), builder.deviations()


class _Builder:
    def __init__(self, columns: Columns, frame: Frame) -> None:
        self._columns = columns
        self._environment = columns.environment
        self._frame = frame
        self._constant = np.zeros(frame.size)
        self._matrices: list[Sparse] = []
        self._shifts: list[list[Array]] = [[], [], [], []]

    @property
    def entries(self) -> int:
        return sum(int(matrix.nnz) for matrix in self._matrices)

    def add(self, term: Term) -> None:
        environment = self._environment
        use, factors = term.split(environment.spec.variables)
        frame = environment.bind_term(term, use, self._frame)
        if not frame.size:
            return
        columns = self._columns.of(use, frame) if use else np.asarray(-1, np.int32)
        if use and columns.min() < 0:
            frame = frame.only(columns >= 0)
        coefficients = product(environment, term.sign, factors, frame)
        if use:
            message = f"the coefficient of `{use.name}` is infinite, or too large for any solver"
            hint = "Leave such cases out with `where` or `if`."
            environment.refuse(use, frame, ~(abs(coefficients) < SOLVER_INFINITY), message, hint)
            self._matrices.append(self._matrix(frame, columns, coefficients))
        elif frame is self._frame:
            with np.errstate(invalid="ignore"):
                self._constant.reshape(frame.shape)[...] += coefficients
        else:
            live = live_cells(frame)
            rows, values = (spread(a, frame.shape)[live] for a in (frame.origin, coefficients))
            with np.errstate(invalid="ignore"):
                self._constant += np.bincount(rows, values, len(self._constant))
        carrying = replace(frame, indices={**frame.indices, CARRIED_COLUMN: frame.aligned(columns)})
        for shift in shifts(environment, replace(term, factors=factors), carrying):
            inner, live = shift.frame, live_cells(shift.frame)
            arrays = (inner.origin, shift.entry, inner.indices[CARRIED_COLUMN], shift.amount)
            for parts, array in zip(self._shifts, arrays, strict=True):
                parts.append(spread(array, inner.shape)[live])

    def _matrix(self, frame: Frame, columns: Ints, coefficients: Floats) -> Sparse:
        """One term's entries, which may repeat. A frame's cells come in the order of their rows."""
        if frame.live is None:
            indices, data = (
                np.broadcast_to(a, frame.shape).flatten() for a in (columns, coefficients)
            )
        else:
            live = np.broadcast_to(frame.live, frame.shape)
            indices, data = (np.broadcast_to(a, frame.shape)[live] for a in (columns, coefficients))
        indptr = np.zeros(self._frame.size + 1, np.int32)
        np.cumsum(frame.cells_by_origin(self._frame), out=indptr[1:])
        return sparse.csr_array((data, indices, indptr), (self._frame.size, len(self._columns)))

    def nominal(self, whole: Node) -> Affine:
        undefined = np.isnan(self._constant).reshape(self._frame.shape)
        self._environment.refuse(
            whole, self._frame, undefined, "the constant part is NaN", NAN_HINT
        )
        terms, self._matrices = self._matrices, []
        shape = (self._frame.size, len(self._columns))
        return Affine(matrices.summed(terms) if terms else sparse.csr_array(shape), self._constant)

    def deviations(self) -> Deviations | None:
        kinds = (np.int32, np.int64, np.int32, np.float64)
        rows, entries, columns, amounts = map(joined, self._shifts, kinds)
        if not len(rows):
            return None
        pair_rows, pair_entries, pair = group(rows, entries)
        shape, fixed = (len(pair_rows), len(self._columns)), columns < 0
        moving, fixed_ones = (slice(None) if mask.all() else mask for mask in (~fixed, fixed))
        matrix = matrices.from_entries(pair[moving], columns[moving], amounts[moving], shape)
        constant = np.bincount(pair[fixed_ones], amounts[fixed_ones], len(pair_rows))
        return Deviations(
            pair_rows, pair_entries, Affine(matrix, constant.astype(float, copy=False))
        )


def linearise_at(columns: Columns, name: str, *codes: Ints) -> Affine:
    """A variable, parameter or named expression at each position of equally long code arrays."""
    frame = Frame.of({f"#{n}": part.astype(np.int32) for n, part in enumerate(codes)})
    use = tree.Ref(name, tuple(map(tree.Ref, frame.indices)))
    return linearise(columns, columns.environment.inlined(use), frame)[0]
