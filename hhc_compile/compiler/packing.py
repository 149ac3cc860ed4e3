"""Proving that a sum of binaries is at most 1, from the unconditional rows.

A row `sum(P) <= 1` proves it for every subset of P. A row `sum(P) - sum(Q) <= 0`, such as a flow
balance, carries the proof from Q to P. A proof that is missed costs a helper binary, no more.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.rows import RowGroup

# A solver lets a sum reach a limit that rounding has left just below a whole number.
_MARGIN = 1e-3


@dataclass(frozen=True)
class _Sums:
    """Sets of columns, one after the other: set n is the next `sizes[n]` of `columns`."""

    columns: Ints
    sizes: Ints

    @classmethod
    def of(cls, matrix: Sparse, entries: Bools) -> _Sums:
        """The marked entries of each row."""
        return cls(matrix.indices[entries], _count(entries, np.diff(matrix.indptr)))

    def only(self, kept: Bools) -> _Sums:
        if kept.all():
            return self
        return _Sums(self.columns[np.repeat(kept, self.sizes)], self.sizes[kept])

    def owners(self) -> Ints:
        """For each column, a set that holds it, counted from 1; 0 for none, also at the end."""
        owners = np.zeros(int(self.columns.max()) + 2, np.int32)
        owners[self.columns] = np.repeat(
            np.arange(1, len(self.sizes) + 1, dtype=np.int32), self.sizes
        )
        return owners

    def inside(self, families: list[Ints], asked: Bools) -> Bools:
        """Which of the `asked` sets have all their columns under one owner of some family."""
        inside = np.zeros(len(self.sizes), bool)
        if not (asked := asked & (self.sizes > 0)).any():
            return inside
        ends = np.cumsum(self.sizes)
        firsts, lasts = (self.columns.take(at, mode="clip") for at in (ends - self.sizes, ends - 1))
        for owners in families:
            owner = owners.take(firsts, mode="clip")
            likely = asked & ~inside & (owner > 0) & (owner == owners.take(lasts, mode="clip"))
            if likely.any():
                some = self.only(likely)
                same = owners.take(some.columns, mode="clip") == np.repeat(
                    owner[likely], some.sizes
                )
                inside[likely] = _count(same, some.sizes) == some.sizes
        return inside


class Packing:
    def __init__(self, groups: list[RowGroup], columns: Columns) -> None:
        self._groups = groups
        self._columns = columns
        self._binary = np.zeros(0, bool)

    @property
    def binary(self) -> Bools:
        """Which columns are binary, those added since the last call included."""
        if len(self._binary) != len(columns := self._columns):
            self._binary = columns.integer & (columns.lower >= 0) & (columns.upper <= 1)
        return self._binary

    def variable_of(self, columns: Ints) -> Ints:
        """For each column, a number that it shares with the others of its variable."""
        return np.searchsorted([block.start for block in self._columns.blocks], columns, "right")

    def at_most_one(self, matrix: Sparse, sign: float = 1.0) -> Bools:
        """For each row, whether `sign` times it is a plain sum of binaries that cannot pass 1."""
        sums = _Sums(matrix.indices, np.diff(matrix.indptr))
        # Only binaries have owners.
        plain = _count(matrix.data == sign, sums.sizes) == sums.sizes
        plain &= sums.sizes > 0
        return sums.inside(self._families, plain) if plain.any() else plain

    @cached_property
    def _families(self) -> list[Ints]:
        """The owners of each family of sets that are proven."""
        direct, balances = [], []
        for gains, losses, limit in self._sides():
            if (alone := (losses.sizes == 0) & (gains.sizes > 0)).any():
                direct.append(gains.only(alone).owners())
            balances.append((gains, losses, (gains.sizes > 0) & (limit < 1 - _MARGIN)))
        carried = [gains.only(losses.inside(direct, tight)) for gains, losses, tight in balances]
        return direct + [sums.owners() for sums in carried if len(sums.columns)]

    def _sides(self) -> Iterator[tuple[_Sums, _Sums, Floats]]:
        """P, Q and the limit of rows `sum(P) - sum(Q) <= limit` of binaries, with limit < 2."""
        for group in self._groups:
            matrix, sizes = group.matrix, np.diff(group.matrix.indptr)
            if not matrix.nnz:
                continue
            # A look at the last entry of each row rules out most groups at little cost.
            lasts = matrix.indptr[1:] - 1
            rows = (sizes > 0) & self.binary[matrix.indices[lasts]]
            if rows.any():
                rows &= (abs(matrix.data[lasts]) == 1) & (np.minimum(group.upper, -group.lower) < 2)
            if not rows.any():
                continue
            binary = self.binary[matrix.indices]
            plus, minus = (_Sums.of(matrix, binary & (matrix.data == sign)) for sign in (1, -1))
            rows &= plus.sizes + minus.sizes == sizes
            for gains, losses, limit in ((plus, minus, group.upper), (minus, plus, -group.lower)):
                if (kept := rows & (limit < 2 - _MARGIN)).any():
                    yield gains.only(kept), losses.only(kept), limit[kept]


def _count(marks: Bools, sizes: Ints) -> Ints:
    """The number of marks in each of consecutive runs of these sizes."""
    if marks.all():
        return sizes
    counts = np.zeros(len(sizes), np.int32)
    if marks.any():
        starts = (np.cumsum(sizes) - sizes)[sizes > 0]
        counts[sizes > 0] = np.add.reduceat(marks, starts, dtype=np.int32)
    return counts
