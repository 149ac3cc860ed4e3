"""A model's rows as one-sided inequalities, before any M is put in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.packing import Packing
from hhc_compile.compiler.problem import highest_activity, row_of_each_entry
from hhc_compile.compiler.rows import RowGroup


@dataclass(frozen=True)
class Inequalities:
    """`sign * matrix @ x + constant <= 0`. A row whose constant is -inf says nothing."""

    # The constraint, or "objective".
    name: str
    matrix: Sparse
    sign: float
    constant: Floats
    # Whether each row is one half of an equation.
    is_equation: Bools
    # Of a `when`: a row holds only where its row of this, plus a constant, is 0.
    switch: Sparse | None = None

    @classmethod
    def of(cls, group: RowGroup) -> Iterator[Inequalities]:
        is_equation = group.lower == group.upper
        if (group.upper < np.inf).any():
            yield cls(group.name, group.matrix, 1.0, -group.upper, is_equation)
        if (group.lower > -np.inf).any():
            yield cls(group.name, group.matrix, -1.0, group.lower, is_equation)

    @cached_property
    def rows(self) -> Ints:
        """The row of each entry."""
        return row_of_each_entry(self.matrix)

    @cached_property
    def coefficients(self) -> Floats:
        return np.asarray(self.matrix.data if self.sign > 0 else -self.matrix.data)

    def entries_in(self, columns: Bools) -> Bools:
        return np.asarray(columns.take(self.matrix.indices))

    def count(self, entries: Bools) -> Ints:
        """How many of the marked entries each row has."""
        return np.bincount(self.rows[entries], minlength=len(self.constant))

    def take(self, rows: Ints) -> Inequalities:
        return replace(
            self,
            matrix=self.matrix[rows],
            constant=self.constant[rows],
            is_equation=self.is_equation[rows],
            switch=None if self.switch is None else self.switch[rows],
        )

    def most(self, lower: Floats, upper: Floats) -> Floats:
        """The most that each row can reach within the bounds; -inf if it says nothing."""
        if self.sign > 0:
            reach = highest_activity(self.matrix, lower, upper)
        else:
            reach = -highest_activity(self.matrix, upper, lower)
        with np.errstate(invalid="ignore"):
            return np.where(self.constant == -np.inf, -np.inf, reach + self.constant)

    def exclusive(self, entries: Bools, packing: Packing) -> tuple[Ints, Ints]:
        """The marked entries that lie in a set of binaries of which at most one is 1.

        With them, each one's set. A set is a row's marked entries in one variable.
        """
        places = np.flatnonzero(entries)
        if not len(places):
            return places, places
        columns = self.matrix.indices[places]
        changes = np.diff(self.rows[places]) | np.diff(packing.variable_of(columns))
        starts = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(places)]])
        shape = (len(starts) - 1, self.matrix.shape[1])
        sums = sparse.csr_array((np.ones(len(places)), columns, starts), shape)
        sets = np.repeat(np.arange(shape[0]), np.diff(starts))
        kept = (packing.at_most_one(sums) | (np.diff(starts) == 1))[sets]
        return places[kept], sets[kept]

    def most_packed(self, lower: Floats, upper: Floats, packing: Packing) -> Floats:
        """As `most`, knowing that `a * sum(x)` is at most `a` if only one x can be 1."""
        most = self.most(lower, upper)
        rising = self.entries_in(packing.binary)
        if not rising.any():
            return most
        rising &= (self.coefficients > 0) & (upper.take(self.matrix.indices) == 1)
        places, sets = self.exclusive(rising, packing)
        if len(places):
            starts = np.flatnonzero(np.diff(sets, prepend=-1))
            sizes = self.coefficients[places]
            spare = np.add.reduceat(sizes, starts) - np.maximum.reduceat(sizes, starts)
            most -= np.bincount(self.rows[places[starts]], spare, len(most))
        return most
