"""An expression with variables as one sparse row for each cell of a frame."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile import limits
from hhc_compile.compiler.arrays import Array, Floats, Ints, Sparse, joined, spread
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.deviations import group, live_cells, product, shifts
from hhc_compile.compiler.frame import CARRIED_COLUMN, Frame
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import Term, has_variables, multiply_out
from hhc_compile.language.tree import Node


@dataclass(frozen=True)
class Affine:
    """`matrix @ x + constant`, a value for each row. The matrix may predate later columns."""

    matrix: Sparse
    constant: Floats

    def __add__(self, other: Affine) -> Affine:
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        total = widened(self.matrix, width) + widened(other.matrix, width)
        return Affine(total, self.constant + other.constant)

    def __neg__(self) -> Affine:
        return Affine(-self.matrix, -self.constant)

    def scaled(self, factors: Floats) -> Affine:
        """Each row times its factor."""
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(factors, np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        return Affine(matrix, self.constant * factors)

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


def from_entries(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Sparse:
    """A matrix with repeated entries summed, and no stored zeros."""
    matrix = sparse.coo_array((values, (rows, columns)), shape=shape).tocsr()
    matrix.eliminate_zeros()
    return matrix


def linearise(columns: Columns, node: Node, frame: Frame) -> tuple[Affine, Deviations | None]:
    """The nominal value of an inlined expression in a numbered frame, and how it can move."""
    builder = _Builder(columns, frame)
    spec = columns.environment.spec
    for term in multiply_out(node, lambda part: has_variables(spec, part)):
        builder.add(term, node)
    return builder.nominal(node), builder.deviations()


class _Builder:
    def __init__(self, columns: Columns, frame: Frame) -> None:
        self._columns = columns
        self._environment = columns.environment
        self._frame = frame
        self._constant = np.zeros(frame.size)
        self._entries: list[list[Array]] = [[], [], []]
        self._shifts: list[list[Array]] = [[], [], [], []]
        self._count = 0

    def add(self, term: Term, whole: Node) -> None:
        environment = self._environment
        use, factors = term.split(environment.spec.variables)
        frame = environment.bind(term.clauses, self._frame)
        if not frame.size:
            return
        self._count += frame.size
        if self._count > limits.NONZEROS:
            raise InputError.at(whole.location, f"more than the limit of {limits.NONZEROS:,} terms")
        columns = self._columns.of(use, frame) if use else np.asarray(-1, np.int32)
        if use and (columns < 0).any():
            frame = frame.only(columns >= 0)
        coefficients = product(environment, term.sign, factors, frame)
        live = live_cells(frame)
        rows, values = (spread(a, frame.shape)[live] for a in (frame.origin, coefficients))
        if use:
            message = f"the coefficient of `{use.name}` is not finite"
            hint = "Leave such cases out with `where` or `if`."
            environment.refuse(use, frame, ~np.isfinite(coefficients), message, hint)
            self._store(self._entries, rows, spread(columns, frame.shape)[live], values)
        elif term.clauses:
            self._constant += np.bincount(rows, values, len(self._constant))
        else:
            with np.errstate(invalid="ignore"):
                self._constant += values
        aligned = np.reshape(columns, columns.shape or (1,) * len(frame.shape))
        carrying = replace(frame, indices={**frame.indices, CARRIED_COLUMN: aligned})
        for shift in shifts(environment, replace(term, factors=factors), carrying):
            inner, live = shift.frame, live_cells(shift.frame)
            arrays = (inner.origin, shift.entry, inner.indices[CARRIED_COLUMN], shift.amount)
            self._store(self._shifts, *(spread(a, inner.shape)[live] for a in arrays))

    @staticmethod
    def _store(lists: list[list[Array]], *arrays: Array) -> None:
        for parts, array in zip(lists, arrays, strict=True):
            parts.append(array)

    def nominal(self, whole: Node) -> Affine:
        undefined = np.isnan(self._constant).reshape(self._frame.shape)
        self._environment.refuse(whole, self._frame, undefined, "the constant part is NaN")
        rows, columns, values = self._entries
        self._entries = []
        arrays = joined(rows, np.int32), joined(columns, np.int32), joined(values, np.float64)
        del rows, columns, values
        return Affine(from_entries(*arrays, (self._frame.size, len(self._columns))), self._constant)

    def deviations(self) -> Deviations | None:
        rows, entries, columns = (joined(parts, np.int64) for parts in self._shifts[:3])
        if not len(rows):
            return None
        amounts = joined(self._shifts[3], np.float64)
        pair_rows, pair_entries, pair = group(rows, entries)
        fixed = columns < 0
        shape = (len(pair_rows), len(self._columns))
        matrix = from_entries(pair[~fixed], columns[~fixed], amounts[~fixed], shape)
        constant = np.bincount(pair[fixed], amounts[fixed], len(pair_rows)).astype(np.float64)
        return Deviations(pair_rows, pair_entries, Affine(matrix, constant))


def linearise_at(columns: Columns, name: str, *codes: Ints) -> Affine:
    """A variable, parameter or named expression at each position of equally long code arrays."""
    frame = Frame.of({f"#{n}": part.astype(np.int32) for n, part in enumerate(codes)})
    use = tree.Ref(name, tuple(map(tree.Ref, frame.indices)))
    return linearise(columns, columns.environment.inlined(use), frame)[0]
