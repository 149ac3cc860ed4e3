"""From rows with a `when` to plain rows: first the bounds that each M needs, then M."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.chains import Model
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.conditional import Conditional
from hhc_compile.compiler.derived_bounds import Deriver, Guess
from hhc_compile.compiler.inequalities import Inequalities
from hhc_compile.compiler.packing import Packing
from hhc_compile.compiler.rows import RowGroup


@dataclass(frozen=True)
class Draft:
    """A compiled spec whose conditional rows have no M yet."""

    columns: Columns
    rows: list[RowGroup | Conditional]
    cost: Floats
    packing: Packing

    def conditionals(self) -> list[Conditional]:
        return [rows for rows in self.rows if isinstance(rows, Conditional)]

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


def derive_missing_bounds(draft: Draft, headroom: float) -> list[Guess]:
    """Give the columns every bound that an M needs. Returns those that are only guessed."""
    columns = draft.columns
    lacking = np.zeros((2, len(columns)), bool)
    for rows in draft.conditionals():
        matrix = rows.excess.matrix
        used = np.repeat(rows.is_relaxed(), np.diff(matrix.indptr))
        lacking[0, matrix.indices[used & (matrix.data < 0)]] = True
        lacking[1, matrix.indices[used & (matrix.data > 0)]] = True
    lacking[0] &= np.isinf(columns.lower)
    lacking[1] &= np.isinf(columns.upper)
    if not lacking.any():
        return []
    deriver = draft.deriver(headroom)
    for is_upper in (True, False):
        for variable in columns.blocks:
            if lacking[int(is_upper), variable.positions].any():
                estimate = columns.estimated.get((variable.name, is_upper))
                deriver.require(variable, is_upper=is_upper, estimate=estimate)
    return deriver.guesses
