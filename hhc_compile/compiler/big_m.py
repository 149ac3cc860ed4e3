"""From rows with a `when` to plain rows: first the bounds that each M needs, then M."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.chains import Model
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.conditional import Conditional
from hhc_compile.compiler.derived_bounds import Deriver, Guess
from hhc_compile.compiler.inequalities import Inequalities
from hhc_compile.compiler.packing import Packing
from hhc_compile.compiler.rows import RowGroup
from hhc_compile.compiler.stand_ins import narrow_to_pieces, stand_ins


@dataclass(frozen=True)
class Draft:
    """A compiled spec whose conditional rows have no M yet."""

    columns: Columns
    rows: list[RowGroup | Conditional]
    cost: Floats
    packing: Packing

    def conditionals(self) -> list[Conditional]:
        return [rows for rows in self.rows if isinstance(rows, Conditional)]

    @cached_property
    def needed_bounds(self) -> Bools:
        """The columns whose lower bound an M needs, and those whose upper bound it needs."""
        needed = np.zeros((2, len(self.columns)), bool)
        for rows in self.conditionals():
            matrix = rows.excess.matrix
            used = np.repeat(rows.is_relaxed(), np.diff(matrix.indptr))
            needed[0, matrix.indices[used & (matrix.data < 0)]] = True
            needed[1, matrix.indices[used & (matrix.data > 0)]] = True
        return needed

    def model(self) -> Model:
        """It shares its bounds with `columns`."""
        rows: list[Inequalities] = []
        for own in self.rows:
            rows += [own.inequalities()] if isinstance(own, Conditional) else Inequalities.of(own)
        costed = np.flatnonzero((self.cost != 0) & ~self.packing.binary)
        cost = sparse.csr_array((self.cost[costed], costed, [0, len(costed)]), (1, len(self.cost)))
        rows.append(Inequalities("objective", cost, 1.0, np.array([np.inf]), np.zeros(1, bool)))
        columns = self.columns
        return Model(rows, columns.lower, columns.upper, columns.integer, self.packing)

    def deriver(self, headroom: float) -> Deriver:
        tested = np.zeros(len(self.columns), bool)
        for rows in self.conditionals():
            tested[rows.switch.slack.matrix.indices] = True
        return Deriver(self.model(), self.columns.blocks, tested, headroom)


def derive_missing_bounds(draft: Draft, headroom: float, *, all_estimated: bool) -> list[Guess]:
    """Give the columns every bound that an M needs. Returns those that are only guessed.

    With `all_estimated`, so is every bound that was set aside as an estimate.
    """
    columns, deriver = draft.columns, None
    if added := stand_ins(columns):
        missing = np.asarray(
            (draft.needed_bounds & np.isinf([columns.lower, columns.upper])).any(axis=0)
        )
        if any(missing[variable.positions].any() for variable in added):
            narrow_to_pieces(draft.model(), added)
    for is_upper, bounds in ((True, columns.upper), (False, columns.lower)):
        lacking = draft.needed_bounds[int(is_upper)] & np.isinf(bounds)
        for variable in columns.blocks:
            estimate = None if variable.part else columns.estimated.get((variable.name, is_upper))
            if lacking[variable.positions].any() or (all_estimated and estimate is not None):
                deriver = deriver or draft.deriver(headroom)
                deriver.require(variable, is_upper=is_upper, estimate=estimate)
    return deriver.guesses if deriver else []
