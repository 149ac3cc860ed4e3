"""Proving a plan optimal: bound all plans, list the routes that could beat it, and choose."""

from __future__ import annotations

import math
from contextlib import suppress

from hhc_compile.routing.deadline import Deadline, OutOfTime
from hhc_compile.routing.incumbent import Incumbent
from hhc_compile.routing.labeler import MOST_NODES, Labeler, OutOfRoom
from hhc_compile.routing.master import Master
from hhc_compile.routing.master_lp import fine_for
from hhc_compile.routing.pool import Pool
from hhc_compile.routing.relaxation import Relaxation
from hhc_compile.routing.selection import Selection

# Shares of the bound: how far above it routes are listed at first, and when to list them all.
_FIRST_MARGIN = 0.02
_WIDEST_MARGIN = 20.0
_MARGIN_GROWTH = 2.0
_NO_PLAN = 1e-5


class Proof:
    """It goes on from where its last share of the time ended."""

    def __init__(self, master: Master, incumbent: Incumbent) -> None:
        self._master, self._fleet, self._incumbent = master, master.fleet, incumbent
        self._relaxation: Relaxation | None = None
        self._may_be_infeasible = True
        self._margin = _FIRST_MARGIN
        # A listing up to this cost has been too large for the memory.
        self._too_wide: float | None = None
        self._is_possible = len(self._fleet.day.codes) <= MOST_NODES
        if self._is_possible:
            Labeler(self._fleet, self._fleet.network).load_kernel()

    def advance(self, known: Pool, clock: Deadline) -> None:
        """Raise the incumbent's bound, and improve its plan. `known` routes speed the start."""
        if self._is_possible:
            with suppress(OutOfTime):
                try:
                    self._bound(known, clock)
                except OutOfRoom:
                    self._is_possible, self._relaxation = False, None
                while self._relaxation and self._close_in(self._relaxation, clock):
                    pass

    def _bound(self, known: Pool, clock: Deadline) -> None:
        incumbent = self._incumbent
        if not incumbent.tours and self._may_be_infeasible:
            costless = Relaxation(self._fleet, 1.0, costless=True)
            costless.solve(clock, lambda bound: bound > _NO_PLAN)
            if costless.bound > _NO_PLAN:
                incumbent.raise_bound(math.inf)
                return
            self._may_be_infeasible = False
        if self._relaxation is None:
            self._relaxation = Relaxation(self._fleet, fine_for(self._fleet, incumbent.cost))
        if not self._relaxation.is_solved:
            self._relaxation.add(known)

        def is_enough(bound: float) -> bool:
            incumbent.raise_bound(bound)
            return incumbent.is_settled

        self._relaxation.solve(clock, is_enough)

    def _close_in(self, relaxation: Relaxation, clock: Deadline) -> bool:
        """List up to a wider margin than before. False once there is no use in going on."""
        incumbent = self._incumbent
        if incumbent.is_settled:
            return False
        size = max(abs(relaxation.bound), abs(incumbent.cost) if incumbent.tours else 1.0)
        reach = math.inf if self._margin > _WIDEST_MARGIN else self._margin * size
        cutoff = min(incumbent.cutoff, relaxation.bound + reach)
        if self._too_wide is not None and cutoff >= self._too_wide:
            return False
        try:
            pool = relaxation.routes_within(cutoff, clock)
        except OutOfRoom:
            self._too_wide = cutoff
            return False
        Selection(self._master, incumbent, pool, cutoff, is_complete=True).run(clock)
        self._margin *= _MARGIN_GROWTH
        return incumbent.bound >= min(cutoff, incumbent.cutoff)
