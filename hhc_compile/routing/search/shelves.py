"""Gathering the kernels' arrays piece by piece."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats, Ints, Sparse
from hhc_compile.routing.model import END, ArcValues
from hhc_compile.routing.search.tables import Term, records


class Shelves:
    def __init__(self, nodes: int, kinds: int) -> None:
        self._nodes, self._width = nodes, nodes + kinds
        self._pieces: defaultdict[type, list[Array]] = defaultdict(list)
        self._sizes: defaultdict[type, int] = defaultdict(int)
        self._numbers: list[Floats] = [np.zeros(1)]
        self._count = 1
        # For each matrix: its inner part, what a missing arc gets, and each kind's row and column.
        self._matrices: dict[
            tuple[str, int], tuple[Floats, float, dict[int, tuple[Floats, Floats, float]]]
        ] = {}

    def size(self, fields: type) -> int:
        return self._sizes[fields]

    def add(self, fields: type, **columns: Any) -> int:
        """Append rows, as many as the first column has, and give the number of the first."""
        piece, first = records(fields, len(next(iter(columns.values())))), self._sizes[fields]
        for name, values in columns.items():
            piece[name] = values
        self._pieces[fields].append(piece)
        self._sizes[fields] += len(piece)
        return first

    def add_by(self, fields: type, owners: Ints, count: int, **columns: Array) -> tuple[Ints, Ints]:
        """Append rows grouped by their owner, and give each owner's range."""
        order, sizes = np.argsort(owners, kind="stable"), np.bincount(owners, minlength=count)
        last = self.add(fields, **{name: own[order] for name, own in columns.items()}) + np.cumsum(
            sizes
        )
        return last - sizes, last

    def add_terms(self, matrix: Sparse) -> tuple[Ints, Ints]:
        """Each row's entries as terms."""
        own = matrix.tocoo()
        return self.add_by(Term, own.row, own.shape[0], index=own.col, weight=own.data)

    def table(self, fields: type) -> Array:
        empty = records(fields, 0)
        return np.concatenate([empty, *self._pieces[fields]], dtype=empty.dtype)

    def numbers(self, values: Floats) -> int:
        self._numbers.append(values)
        self._count += len(values)
        return self._count - len(values)

    def all_numbers(self) -> Floats:
        return np.concatenate(self._numbers, dtype=np.float64)

    def matrix(
        self,
        kind: int,
        role: str,
        values: ArcValues,
        *,
        missing: float = 1e30,
        by_head: bool = False,
    ) -> int:
        """A matrix that kinds share. What `values` adds at a node is left to that node's modes."""
        key = (role, id(values.between))
        inner = values.between.T if by_head else values.between
        ends = values.first - values.entering, values.last - values.leaving
        own = self._matrices.setdefault(key, (inner, missing, {}))[2]
        own[kind] = (*(ends[::-1] if by_head else ends), values.first[END])
        return list(self._matrices).index(key)

    def whole_matrix(self, kind: int, values: ArcValues) -> int:
        """The same with nothing left to the modes."""
        if values.leaving.any() or values.entering.any():
            values = ArcValues.of(values.dense())
        role = sum(
            kind in own and key[0].startswith("whole")
            for key, (_, _, own) in self._matrices.items()
        )
        return self.matrix(kind, f"whole{role}", values)

    def matrices(self) -> Floats:
        whole, nodes = np.zeros((len(self._matrices), self._width, self._width)), self._nodes
        for matrix, (inner, missing, ends) in zip(whole, self._matrices.values(), strict=True):
            matrix[:nodes, :nodes] = inner
            for kind, (row, column, direct) in ends.items():
                matrix[nodes + kind, :nodes], matrix[:nodes, nodes + kind] = row, column
                matrix[nodes + kind, nodes + kind] = direct
            matrix[np.isinf(matrix)] = missing
        return whole
