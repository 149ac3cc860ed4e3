"""A few visits that have no plan even without the others."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.data_checks import failures_at
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.members import Members
from hhc_compile.data import Table
from hhc_compile.errors import InputError
from hhc_compile.plans.roles import Roles
from hhc_compile.verification.infeasibility.nearest_value import is_number
from hhc_compile.verification.infeasibility.oracle import Oracle
from hhc_compile.verification.infeasibility.variants import Variants

# Larger sets tell a reader little, and each question about one is a hard problem.
_SIZES_TRIED = (2, 4, 8, 16, 32)
_SHARE_OF_A_QUESTION = 1 / 4


def failing_checks(environment: Environment) -> list[str]:
    """The visits at which one of the spec's checks fails."""
    roles, codes = Roles(environment), dict[int, str]()
    for check in environment.spec.checks.values():
        with suppress(InputError):
            if check.failure != "invalid" and check.over:
                codes |= failures_at(environment, check, Members(roles.visits))
    return [roles.ids[code] for code in codes]


class CoreSearch:
    """`has_no_plan` proves that of some visits, in the time of the oracle that it is given."""

    def __init__(
        self,
        variants: Variants,
        has_no_plan: Callable[[Sequence[str], Oracle], bool],
        oracle: Oracle,
    ) -> None:
        self._variants, self._test, self._oracle = variants, has_no_plan, oracle

    def _has_no_plan(self, visits: Sequence[str]) -> bool:
        oracle = self._oracle.share(_SHARE_OF_A_QUESTION)
        return bool(oracle.seconds_left) and self._test(visits, oracle)

    def hopeless(self, suspects: Sequence[str]) -> list[list[str]]:
        """A core for each suspect that has no plan even alone."""
        oddness = self._oddness()
        ranked = sorted(suspects, key=lambda id_: -oddness.get(id_, 0.0))
        found = {each for each in ranked if self._has_no_plan([each])}
        return [[each] for each in suspects if each in found]

    def _oddness(self) -> dict[str, float]:
        """Time may run out, and such a visit tends to stand out in some column of numbers."""
        table: Table = self._variants.instance.values[self._variants.visit_key]
        oddness = np.zeros(len(table.ids))
        for cells in table.columns.values():
            numbers = np.array([cell if is_number(cell) else 0 for cell in cells], float)
            if spread := numbers.std():
                oddness = np.maximum(oddness, abs(numbers - numbers.mean()) / spread)
        return dict(zip(table.ids, oddness.tolist(), strict=True))

    def disjoint_cores(self, suspects: Sequence[str]) -> list[list[str]]:
        """A core around each suspect that has one."""
        cores = self.hopeless(suspects)
        for suspect in suspects:
            taken = {id_ for core in cores for id_ in core}
            if suspect not in taken and self._oracle.seconds_left:
                cores += filter(None, [self.core([suspect], taken)])
        return cores

    def core(self, suspects: Sequence[str], avoided: Collection[str] = ()) -> list[str]:
        """As few visits as are proven to have no plan; none if that takes them all."""
        everyone = self._variants.visits
        ranked = self._by_likeness(suspects[0]) if suspects else everyone
        ranked = [id_ for id_ in ranked if id_ not in avoided]
        sizes = (size for size in _SIZES_TRIED if suspects and size < len(ranked))
        kept = next((ranked[:size] for size in sizes if self._has_no_plan(ranked[:size])), [])
        if not kept and len(everyone) <= _SIZES_TRIED[-1] and not avoided:
            kept = ranked
        return self._shrunk(kept)

    def core_among(self, visits: Sequence[str]) -> list[str]:
        """The same among these visits, the most suspect first, if they are few."""
        is_few = 0 < len(visits) <= min(_SIZES_TRIED[-2], len(self._variants.visits) - 1)
        return self._shrunk(list(visits)) if is_few and self._has_no_plan(visits) else []

    def _shrunk(self, ranked: list[str]) -> list[str]:
        everyone = self._variants.visits
        kept, done, step = ranked[::-1], 0, max(1, len(ranked) // 2)
        while done < len(kept) and self._oracle.seconds_left:
            if self._has_no_plan(rest := kept[:done] + kept[done + step :]):
                kept = rest
            elif step == 1:
                done += 1
            else:
                step //= 2
        return [id_ for id_ in everyone if id_ in kept] if len(kept) < len(everyone) else []

    def _by_likeness(self, suspect: str) -> list[str]:
        """Visits that compete tend to share something rare, such as an hour or a skill."""
        variants = self._variants
        table: Table = variants.instance.values[variants.visit_key]
        row, likeness = table.ids.index(suspect), np.zeros(len(table.ids))
        for cells in table.columns.values():
            distances = _distances(cells, row)
            as_near = np.searchsorted(np.sort(distances), distances, "right")
            likeness -= np.log(as_near / len(distances))
        ranked = (table.ids[place] for place in np.argsort(-likeness, kind="stable"))
        visits = set(variants.visits)
        return [id_ for id_ in dict.fromkeys([suspect, *ranked]) if id_ in visits]


def _distances(cells: Sequence[object], row: int) -> Floats:
    own = cells[row]

    def distance(cell: object) -> float:
        if cell == own:
            return 0.0
        if isinstance(cell, int | float) and isinstance(own, int | float):
            return abs(cell - own)
        return np.inf

    return np.array([distance(cell) for cell in cells])
