"""Closing a branch by its gap: removing arcs, listing the routes left, and choosing among them."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from hhc_compile.compiler.arrays import Bools
from hhc_compile.routing.proof.generation import Generation
from hhc_compile.routing.proof.judge import with_floors
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.workspace import WORK_IN_A_SECOND, TooHard

# Removing arcs and listing routes may each take this many exact passes, or else this much work.
_PASSES_ALLOWED, _WORK_ALLOWED = 40, 0.4 * WORK_IN_A_SECOND
# In usual arcs. A wider gap removes few arcs, and is allowed only that work.
_PROMISING_GAP = 1.0
# They are tried again once the gap has shrunk to this share.
_TRY_AGAIN = 0.7
# With more ends within the gap than the second, there will be more routes than the first.
_MOST_LISTED, _MOST_ENDS = 100_000, 40_000
_ROUTES_TO_BEGIN_WITH = 1000
_BACKEND_SECONDS, _LEAST_BACKEND_SECONDS = 3.0, 0.3
# Going through plans in order, the first list reaches this share of the gap or else of the bound,
# and one that must reach further than so many units of the LP takes all routes.
_FIRST_SHARE_OF_GAP, _FIRST_SHARE_OF_BOUND, _WIDEST_MARGIN = 1 / 8, 0.004, 256


class Listing:
    """Each step rests on the duals of the branch's last exact pass."""

    def __init__(self, generation: Generation) -> None:
        self._generation, self._branch, self._master = (
            generation,
            generation.branch,
            generation.master,
        )
        self._relaxation, self._judge, self._hooks = (
            generation.relaxation,
            generation.judge,
            generation.hooks,
        )

    def find_a_plan(self) -> Steps[None]:
        """Without a plan there is no gap to list by, so one is sought among the LP's routes."""
        routes = self._master.routes
        routes = routes[~routes.has_cycle & (routes.broken == 0)].cheapest_of_each_set()
        reduced = self._generation.certificate.duals.reduced_costs(routes)
        if len(routes):
            seconds = min(_BACKEND_SECONDS, max(self._hooks.seconds_left(), _LEAST_BACKEND_SECONDS))
            promising = np.argsort(reduced, kind="stable")[:_ROUTES_TO_BEGIN_WITH]
            yield from self._judge.guess(routes[promising], seconds)

    def narrow(self) -> Steps[bool]:
        """Remove the arcs of no plan worth finding. True if all routes left could be listed."""
        branch, goal = self._branch, self._judge.goal
        gap = goal - self._generation.certificate.bound
        if gap > _TRY_AGAIN * branch.narrowed_at or gap == math.inf:
            return False
        self._hooks.on_discard(goal)
        is_alive, pool = yield from self._within(goal)
        # Where nothing came of it, it waits twice as long.
        branch.narrowed_at = gap * (_TRY_AGAIN if (is_alive == branch.is_alive).all() else 1.0)
        branch.is_alive, branch.pool = is_alive, pool
        if pool is not None:
            first, others = self._thinned(pool)[:_ROUTES_TO_BEGIN_WITH], len(self._master.routes)
            self._master.add(first)
            self._master.keep(np.arange(others + len(first)) >= others)
        return pool is not None

    def _within(self, goal: float) -> Steps[tuple[Bools, Routes | None]]:
        """The arcs of plans below the goal, and their routes unless those are too many."""
        generation, relaxation = self._generation, self._relaxation
        certificate, kinds = generation.certificate, generation.driving_kinds()
        is_promising = goal - certificate.bound < _PROMISING_GAP * relaxation.usual_cost
        work = max(is_promising * _PASSES_ALLOWED * generation.exact_work, _WORK_ALLOWED)
        work /= max(1, len(kinds))
        parts, is_alive, room = [relaxation.no_routes()], self._branch.is_alive.copy(), _MOST_LISTED
        for kind in kinds:
            pricer, margin = relaxation.pricers[kind], certificate.margins(goal)[kind]
            try:
                scope = generation.scope(kind, certificate.duals, work)
                is_alive[kind], ends = yield from pricer.within(scope, margin)
                room *= ends.kept < _MOST_ENDS
                if room:
                    scope = generation.scope(kind, certificate.duals, work)
                    scope, all_orders = (
                        replace(scope, is_alive=is_alive[kind]),
                        not relaxation.is_exact,
                    )
                    parts.append((yield from pricer.listed(scope, margin, ends, room, all_orders)))
                    room = max(1, room - len(parts[-1]))
            except TooHard:
                room = 0
            yield
        return is_alive, Routes.joined(parts) if room else None

    def raise_floors(self, solution: Solution) -> Steps[bool]:
        """Ask the referee about the solution's routes. True if it knows that some cost more."""
        assert self._branch.pool is not None
        if floors := (yield from self._judge.raised(solution.routes)):
            self._branch.pool = with_floors(self._branch.pool, floors)
            routes = self._master.routes
            is_stale = np.any([routes.driving(tour) for tour in floors], axis=0)
            self._master.keep(~is_stale)
            self._master.add(with_floors(routes[is_stale], floors))
        return bool(floors)

    def thin_pool(self) -> int:
        """Gives the number of routes that are left."""
        assert self._branch.pool is not None
        self._branch.pool = self._thinned(self._branch.pool)
        return len(self._branch.pool)

    def _thinned(self, pool: Routes) -> Routes:
        """Without the routes that the duals rule out, and with the most promising first."""
        certificate, goal = self._generation.certificate, self._judge.goal
        self._hooks.on_discard(goal)
        reduced = certificate.duals.reduced_costs(pool)
        kept = np.flatnonzero(reduced < certificate.margins(goal)[pool.kind])
        return pool[kept[np.argsort(reduced[kept], kind="stable")]]

    def choose(self, seconds: float = _BACKEND_SECONDS) -> Steps[bool]:
        """Hand the pool to the backend. True if that closes the branch."""
        assert self._branch.pool is not None
        return (yield from self._choose(self._branch.pool, math.inf, seconds))

    def _choose(self, pool: Routes, reach: float, seconds: float) -> Steps[bool]:
        """The pool has the routes of all plans that cost less than `reach`."""

        def allowed() -> float:
            return min(seconds, max(self._hooks.seconds_left(), _LEAST_BACKEND_SECONDS))

        note = partial(self._generation.note_bound, most=reach)
        return (yield from self._judge.choose(pool, self._master.cuts, allowed, note, enough=reach))

    def exhaust(self) -> Steps[None]:
        """With nothing to split on, go through the plans in the order of their cost."""
        branch, unit, seconds = self._branch, self._relaxation.unit, 2 * _BACKEND_SECONDS
        while branch.pool is not None:
            if (yield from self.choose(seconds)):
                return
            seconds *= 2
        base = branch.bound
        margin = min(
            _FIRST_SHARE_OF_GAP * (self._judge.goal - base),
            _FIRST_SHARE_OF_BOUND * abs(base) + unit,
        )
        while branch.bound < self._judge.goal:
            reach = min(
                base + margin if margin < _WIDEST_MARGIN * unit else math.inf, self._judge.goal
            )
            if (pool := (yield from self._within(reach))[1]) is None:
                return
            if (yield from self._choose(pool, reach, seconds)):
                margin *= 2
            else:
                seconds *= 2
