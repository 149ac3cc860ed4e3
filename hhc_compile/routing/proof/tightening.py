"""Ways to raise the master LP of a branch without splitting it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.proof.branching import Branch
from hhc_compile.routing.proof.cuts import Cut
from hhc_compile.routing.proof.master import Master, Solution
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.routes import Routes

# The share of the routes that may break a limit before it is enforced: of those used, or found.
_TOLERATED, _TOLERATED_IF_SLOW, _COMMON = 0.12, 0.3, 0.4


class Tightening:
    """Each step says whether it changed anything. `sweep` clears the master of what it bars."""

    def __init__(self, relaxation: Relaxation, branch: Branch, master: Master) -> None:
        self._relaxation, self._branch, self._master = relaxation, branch, master

    def enforce_limits(self, solution: Solution, *, is_slow: bool = False) -> bool:
        """A limit costs labels a dimension, so one that few routes break is left to the lists."""
        tolerated = 0.0 if solution.is_whole else _TOLERATED_IF_SLOW if is_slow else _TOLERATED
        return self._enforce(solution.routes, solution.shares, tolerated)

    def enforce_common_limits(self) -> bool:
        """A limit that many of the routes found break saves more labels than it costs."""
        return self._enforce(self._master.routes, np.ones(len(self._master.routes)), _COMMON)

    def _enforce(self, routes: Routes, shares: Floats, tolerated: float) -> bool:
        is_tighter, is_sparing = False, self._relaxation.is_heavy and tolerated > 0
        for kind in np.unique(routes.kind[routes.broken != 0]).tolist():
            own, pricer = routes.kind == kind, self._relaxation.pricers[kind]
            is_tighter |= pricer.graphs.enforce(
                routes[own],
                shares[own],
                tolerated * shares[own].sum(),
                one_at_most=is_sparing,
            )
        return is_tighter

    def remember_cycles(self, solution: Solution, most: float) -> bool:
        cyclic, is_tighter = solution.routes[solution.routes.has_cycle], False
        for kind in np.unique(cyclic.kind).tolist():
            own, pricer = cyclic[cyclic.kind == kind], self._relaxation.pricers[kind]
            is_tighter |= pricer.graphs.remember(own, math.inf if solution.is_whole else most)
        return is_tighter

    def add_cuts(self, solution: Solution, cuts: Sequence[Cut]) -> bool:
        """Slack cuts go, and so do those without a price that a new cut repeats."""
        if cuts:
            renewed = {(type(cut), cut.tasks) for cut in cuts}
            is_renewed = [(type(cut), cut.tasks) in renewed for cut in self._master.cuts.all]
            is_idle = np.array(is_renewed, bool) & (solution.duals.of_cuts == 0)
            self._master.keep_cuts(~solution.is_slack & ~is_idle)
            self._master.add_cuts(cuts)
        return bool(cuts)

    def drop_newer_subset_rows(self) -> bool:
        is_such = self._master.cuts.is_subset_row
        self._master.keep_cuts(~is_such | (is_such.cumsum() <= is_such.sum() // 2))
        return bool(is_such.any())

    def sweep(self) -> None:
        routes, rows = self._master.routes, self._master.rows
        self._master.keep(self._relaxation.allows(routes) & self._branch.admits(routes, rows))
