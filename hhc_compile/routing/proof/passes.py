"""The master LP of one branch, and the pricing passes that give it routes and bounds."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.routing.proof.branching import Branch
from hhc_compile.routing.proof.duals import Certificate, Duals
from hhc_compile.routing.proof.graphs import Effort, Scope
from hhc_compile.routing.proof.judge import Judge
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps

# A pass gives at most the first many routes, but each kind may give the second many.
_ROUTES_AT_ONCE, _ROUTES_FOR_A_KIND = 150, 10
_MOST_ROUTES_IN_THE_LP = 2000
# In units of the LP.
_IMPROVING = -1e-7
# A gap counts as at most this share of the LP's cost.
_WIDE_GAP = 0.05
# The share of the gap by which a branch clearly leads another.
_LEAD = 0.1


@dataclass(frozen=True)
class Hooks:
    """What a branch needs of the whole proof."""

    # Called when the branch's bound has risen.
    on_bound: Callable[[], None]
    # Called with a goal before plans that cost at least so much are thrown away.
    on_discard: Callable[[float], None]
    # Routes that the search has handed in since the last call.
    news: Callable[[], Steps[Routes]]
    seconds_left: Callable[[], float]
    # Of all open branches.
    lowest_bound: Callable[[], float] = lambda: math.inf


class Passes:
    # That of the last exact pass.
    certificate: Certificate

    def __init__(self, relaxation: Relaxation, judge: Judge, branch: Branch, hooks: Hooks) -> None:
        self.relaxation, self.judge, self.branch, self.hooks = relaxation, judge, branch, hooks
        if branch.pool is not None:
            branch.pool = branch.pool[branch.admits(branch.pool, relaxation.rows)]
        self.master = relaxation.master(branch.lower, branch.upper)
        self.master.add_cuts(branch.cuts)
        self._add(branch.routes)
        # Of the last exact pass, and of the last pass of any effort.
        self.exact_work = self.last_work = 0
        # The duals that gave the best bound, be it a true bound or a quick pass's guess.
        self.centre: Certificate | None = branch.centre
        # The centre, while its bound is a true one.
        self._checked: Certificate | None = None

    def _add(self, routes: Routes) -> None:
        if len(routes):
            is_admitted = self.branch.admits(routes, self.master.rows)
            self.master.add(routes[is_admitted & self.relaxation.allows(routes)])

    def note_bound(self, bound: float, most: float = math.inf) -> None:
        if min(bound, most) > self.branch.bound:
            self.branch.bound = min(bound, most)
            self.hooks.on_bound()

    def driving_kinds(self) -> list[int]:
        rows = self.master.rows
        return np.flatnonzero(rows.fleet > self.branch.lower[rows.idle]).tolist()

    def scope(
        self, kind: int, duals: Duals, work: float = math.inf, is_costless: bool = False
    ) -> Scope:
        ceilings, until = self.branch.upper[duals.rows.peaks], self.relaxation.space.work + work
        return Scope(self.branch.is_alive[kind], ceilings, duals, is_costless, until)

    def solve_master(self) -> Steps[Solution]:
        if self.branch.pool is None:
            self._add((yield from self.hooks.news()))
        solution = yield from self.master.solve()
        routes = solution.routes
        is_plan = solution.is_whole and not (routes.has_cycle.any() or routes.broken.any())
        if is_plan and not self.relaxation.is_rough and solution.cost < self.judge.goal:
            drivers = np.repeat(np.arange(len(routes)), solution.shares.round().astype(int))
            yield from self.judge.offer([routes.tour(route) for route in drivers.tolist()])
        return solution

    def check_centre(self, work: float) -> Steps[None]:
        """Make the centre the duals of an exact pass, with the master's cuts."""
        assert self.centre
        has_lost_cuts = not set(self.centre.duals.priced_cuts) <= set(self.master.cuts.all)
        if self.centre is not self._checked or has_lost_cuts:
            duals, self.centre = self.centre.duals.with_cuts(self.master.cuts), None
            self._add((yield from self.price(duals, Effort.EXACT, work)))

    def scale(self, solution: Solution) -> float:
        """How far the LP has yet to rise, or a usual gap where that is less."""
        return min(self.judge.goal - solution.cost, self.usual_gap(solution.cost))

    def usual_gap(self, cost: float) -> float:
        return _WIDE_GAP * abs(cost + self.relaxation.model.offset) + self.relaxation.unit

    def leads(self) -> bool:
        """Whether another branch's bound is clearly lower than this one's."""
        lowest = self.hooks.lowest_bound()
        gap = min(self.judge.goal - lowest, self.usual_gap(lowest))
        return self.branch.bound - lowest > _LEAD * gap

    def improves(self, solution: Solution, routes: Routes) -> Bools:
        return solution.duals.reduced_costs(routes) < _IMPROVING * self.relaxation.unit

    def renew(self, solution: Solution, routes: Routes) -> None:
        self.master.thin_out(solution.duals, _MOST_ROUTES_IN_THE_LP)
        self.master.add(routes)

    def price(self, duals: Duals, effort: Effort, work: float) -> Steps[Routes]:
        before = self.relaxation.space.work
        routes, least = yield from self._cheapest(duals, effort, work)
        bound = duals.bound(least, self.branch.lower, self.branch.upper)
        found = Certificate(duals, least, bound)
        self.last_work = self.relaxation.space.work - before
        if effort == Effort.EXACT:
            self.certificate, self.exact_work = found, self.last_work
            self.note_bound(found.bound)
        if not self.centre or bound > self.centre.bound:
            self.centre = found
            self._checked = found if effort == Effort.EXACT else None
        return routes

    def _cheapest(
        self, duals: Duals, effort: Effort, work: float, is_costless: bool = False
    ) -> Steps[tuple[Routes, Floats]]:
        """Routes of negative reduced cost, and the least reduced cost of each kind, or else 0."""
        pricers, pool = self.relaxation.pricers, self.branch.pool
        least = np.zeros(len(pricers))
        if pool is not None:
            reduced = duals.reduced_costs(pool) - is_costless * pool.cost
            paying = np.flatnonzero(reduced < 0)
            np.minimum.at(least, pool.kind[paying], reduced[paying])
            yield
            return pool[paying[np.argsort(reduced[paying], kind="stable")[:_ROUTES_AT_ONCE]]], least
        parts = [self.relaxation.no_routes()]
        most = max(_ROUTES_FOR_A_KIND, _ROUTES_AT_ONCE // max(1, len(pricers)))
        for kind in self.driving_kinds():
            scope = self.scope(kind, duals, work, is_costless)
            routes, reduced = yield from pricers[kind].cheapest(scope, effort)
            least[kind] = reduced.min(initial=0.0)
            parts.append(routes[:most])
            yield
        routes = Routes.joined(parts)
        return routes[routes.cost < np.inf], least
