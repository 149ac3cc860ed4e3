"""A few visits that have no plan even without the others."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.data_checks import failures_at
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.members import Members
from hhc_compile.data import Table
from hhc_compile.errors import InputError
from hhc_compile.plans.roles import Roles
from hhc_compile.verification.infeasibility.oracle import Oracle
from hhc_compile.verification.infeasibility.variants import Variants

# Larger sets tell a reader little, and each question about one is a hard problem.
_MOST_IN_A_CORE = 32
_SHARE_OF_A_QUESTION = 1 / 3


def failing_checks(environment: Environment) -> list[str]:
    """The visits at which one of the spec's checks fails."""
    roles, codes = Roles(environment), dict[int, str]()
    for check in environment.spec.checks.values():
        with suppress(InputError):
            if check.failure != "invalid" and check.over:
                codes |= failures_at(environment, check, Members(roles.visits))
    return [roles.ids[code] for code in codes]


class CoreSearch:
    def __init__(self, variants: Variants, oracle: Oracle) -> None:
        self._variants, self._oracle = variants, oracle

    def _has_no_plan(self, visits: Sequence[str]) -> bool:
        variants, oracle = self._variants, self._oracle.share(_SHARE_OF_A_QUESTION)
        return oracle.try_variant(variants.spec, variants.only(visits)).has_plan is False

    def applies(self) -> bool:
        """A rule that asks for a least number of visits makes fewer visits another problem."""
        return len(self._variants.visits) > 1 and not self._has_no_plan([])

    def hopeless(self, suspects: Sequence[str]) -> list[str]:
        """Those of the suspects that have no plan even alone."""
        return [
            each for each in suspects if self._oracle.seconds_left and self._has_no_plan([each])
        ]

    def core(self, suspects: Sequence[str]) -> list[str]:
        """As few visits as are proven to have no plan; none if that takes them all."""
        everyone = self._variants.visits
        ranked = self._by_likeness(suspects) if suspects else list(everyone)
        kept = ranked if len(ranked) <= _MOST_IN_A_CORE else []
        size = 2
        while suspects and size < len(ranked) and size <= _MOST_IN_A_CORE:
            if self._has_no_plan(ranked[:size]):
                kept = ranked[:size]
                break
            size *= 2
        # The least suspect go first.
        kept, done, step = kept[::-1], 0, max(1, len(kept) // (4 if suspects else 2))
        while done < len(kept) and self._oracle.seconds_left:
            if self._has_no_plan(rest := kept[:done] + kept[done + step :]):
                kept = rest
            elif step == 1:
                done += 1
            else:
                step //= 2
        return [id_ for id_ in everyone if id_ in kept] if len(kept) < len(everyone) else []

    def _by_likeness(self, suspects: Sequence[str]) -> list[str]:
        """Visits that compete tend to share something rare, such as an hour or a skill."""
        variants = self._variants
        table: Table = variants.instance.values[variants.visit_key]
        row, likeness = table.ids.index(suspects[0]), np.zeros(len(table.ids))
        for cells in table.columns.values():
            distances = _distances(cells, row)
            as_near = np.searchsorted(np.sort(distances), distances, "right")
            likeness -= np.log(as_near / len(distances))
        ranked = (table.ids[place] for place in np.argsort(-likeness, kind="stable"))
        visits = set(variants.visits)
        return [id_ for id_ in dict.fromkeys([suspects[0], *ranked]) if id_ in visits]


def _distances(cells: Sequence[object], row: int) -> Floats:
    own = cells[row]

    def distance(cell: object) -> float:
        if cell == own:
            return 0.0
        if isinstance(cell, int | float) and isinstance(own, int | float):
            return abs(cell - own)
        return np.inf

    return np.array([distance(cell) for cell in cells])
