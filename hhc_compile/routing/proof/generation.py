"""Column generation: solving the master LP of one branch over all its routes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.routing.proof.ascent import Ascent
from hhc_compile.routing.proof.branching import Branch
from hhc_compile.routing.proof.duals import Certificate, Duals
from hhc_compile.routing.proof.graphs import Effort, Scope
from hhc_compile.routing.proof.judge import Judge
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps, Unprovable
from hhc_compile.routing.proof.workspace import WORK_IN_A_SECOND

_ROUTES_AT_ONCE = 150
# With fewer new routes than this, the next pass takes more care; with more, less.
_FEW_ROUTES, _MANY_ROUTES = 10, 100
_MOST_ROUTES_IN_THE_LP = 2000
# In units of the LP.
_IMPROVING, _HIGHEST_FINE = -1e-7, 1e13
_FINE_GROWTH = 8
# While the bound trails the LP by this share, a cautious pass comes after so much work, or that of
# so many such passes.
_TRAILING, _WORK_WITHOUT_A_BOUND, _PASSES_WITHOUT_A_BOUND = 0.04, 3 * WORK_IN_A_SECOND, 3
_FIRST_CAUTION, _LESS_CAUTION = 0.4, 0.55
# Shares of the gap: what so many solves must gain, and by how much the bound may trail the LP.
_TAIL, _TAILING_OFF, _NEAR_ENOUGH = 4, 0.02, 0.04
# A gap counts as at most this share of the LP's cost.
_WIDE_GAP = 0.05
# Routes are priced this far toward the best duals so far, while the LP is this share above those.
_SMOOTHING, _WORTH_SMOOTHING = 0.7, 2e-3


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


class Generation:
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
        # Duals at which no route pays much, and how far toward them a cautious pass goes.
        self.modest: Certificate | None = None
        self._caution, self._cautious_work, self._bounded_at = (
            _FIRST_CAUTION,
            0,
            relaxation.space.work,
        )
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

    def solve(self, work: float = math.inf) -> Steps[Solution | None]:
        """The LP's optimum, or None once the branch's bound reaches the goal.

        Raises TooHard if an exact pass takes more than `work`.
        """
        solution = yield from self._ascend(work, is_sketch=False)
        if solution and not solution.is_whole:
            return solution
        while (solution := (yield from self._converge(work, Effort.EXACT))) and solution.is_fined:
            if (yield from self._has_no_plan(solution.duals)):
                self.note_bound(math.inf)
                return None
            self.relaxation.fine *= _FINE_GROWTH
            if self.relaxation.fine > _HIGHEST_FINE * self.relaxation.unit:
                raise Unprovable
            self.master.set_fine(self.relaxation.fine)
        return solution

    def sketch(self) -> Steps[Solution | None]:
        """A rough optimum of the LP: on a heavy day by ascent, else by quick passes alone."""
        solution = yield from self._ascend(math.inf, is_sketch=True)
        return solution or (yield from self._converge(math.inf, Effort.HASTY))

    def _ascend(self, work: float, *, is_sketch: bool) -> Steps[Solution | None]:
        if not (self.relaxation.is_heavy and self.centre) or self.branch.pool is not None:
            return None
        return (yield from Ascent(self, work, is_sketch=is_sketch).run())

    def _converge(self, work: float, utmost: Effort) -> Steps[Solution | None]:
        is_listed = self.branch.pool is not None
        lowest = effort = Effort.EXACT if is_listed else Effort.HASTY
        costs: list[float] = []
        solution = None
        while self.branch.bound < self.judge.goal:
            solution = yield from self.solve_master()
            if self._is_bound_overdue(solution):
                yield from self._bound_cautiously(solution, work)
                solution = yield from self.solve_master()
            # While the LP is far below the goal, its last digits are not worth the passes.
            leeway = 0.0 if is_listed or solution.is_fined else self.scale(solution)
            costs.append(solution.cost)
            if len(costs) > _TAIL and costs[-1 - _TAIL] - solution.cost < _TAILING_OFF * leeway:
                if effort == utmost < Effort.EXACT:
                    break
                effort, costs = Effort(min(effort + 1, utmost)), []
            routes = yield from self._improving(solution, effort, work)
            while not len(routes) and effort < utmost:
                effort = Effort(effort + 1)
                routes = yield from self._improving(solution, effort, work)
            is_near = solution.cost - self.branch.bound < _NEAR_ENOUGH * leeway
            if not len(routes) or (effort == Effort.EXACT and is_near and not solution.is_whole):
                break
            if len(routes) < _FEW_ROUTES:
                effort = Effort(min(effort + 1, utmost))
            elif effort == Effort.EXACT or len(routes) > _MANY_ROUTES:
                effort = Effort(max(effort - 1, lowest))
            self.renew(solution, routes)
        if self.centre and not (self.relaxation.is_heavy and self.centre is self._checked):
            # Whatever changes next, its duals stay a fair guess, and its bound does not.
            self.centre = replace(self.centre, bound=-math.inf)
        return solution if self.branch.bound < self.judge.goal else None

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

    def _is_bound_overdue(self, solution: Solution) -> bool:
        """Time may run out before the LP is solved, and until then its duals give poor bounds."""
        since = self.relaxation.space.work - self._bounded_at
        is_due = since > max(_WORK_WITHOUT_A_BOUND, _PASSES_WITHOUT_A_BOUND * self._cautious_work)
        trails = solution.cost - self.branch.bound > _TRAILING * abs(solution.cost)
        return is_due and trails and not solution.is_fined

    def _bound_cautiously(self, solution: Solution, work: float) -> Steps[None]:
        """Price at duals that are drawn toward modest ones, until hardly a route pays."""
        if not self.modest:
            return
        duals = (
            solution.duals.toward(self.centre.duals, _SMOOTHING) if self.centre else solution.duals
        )
        centre = self.centre
        self._add(
            (
                yield from self.price(
                    duals.toward(self.modest.duals, self._caution), Effort.EXACT, work
                )
            )
        )
        self.centre, self._bounded_at = centre, self.relaxation.space.work
        self._cautious_work = self.exact_work
        # About what a route's reduced cost gains on the whole way to the modest duals.
        gain = (solution.cost - self.modest.bound) / max(1.0, solution.shares.sum())
        lacking = -self.certificate.least.min(initial=0.0) / max(gain, self.relaxation.unit)
        self._caution = min(1.0, self._caution + lacking) * _LESS_CAUTION

    def scale(self, solution: Solution) -> float:
        """How far the LP has yet to rise, or a usual gap where that is less."""
        return min(self.judge.goal - solution.cost, self.usual_gap(solution.cost))

    def usual_gap(self, cost: float) -> float:
        return _WIDE_GAP * abs(cost + self.relaxation.model.offset) + self.relaxation.unit

    def improves(self, solution: Solution, routes: Routes) -> Bools:
        return solution.duals.reduced_costs(routes) < _IMPROVING * self.relaxation.unit

    def renew(self, solution: Solution, routes: Routes) -> None:
        self.master.thin_out(solution.duals, _MOST_ROUTES_IN_THE_LP)
        self.master.add(routes)

    def _improving(self, solution: Solution, effort: Effort, work: float) -> Steps[Routes]:
        for duals in self._trial_duals(solution) if effort < Effort.EXACT else [solution.duals]:
            routes = yield from self.price(duals, effort, work)
            routes = routes[self.improves(solution, routes)]
            if len(routes) or self.branch.bound >= self.judge.goal:
                break
        return routes

    def _trial_duals(self, solution: Solution) -> list[Duals]:
        centre, duals = self.centre, solution.duals
        if not centre:
            return [duals]
        if centre.bound > solution.cost:
            self.centre = None
        elif solution.cost - centre.bound > _WORTH_SMOOTHING * abs(solution.cost):
            return [duals.toward(centre.duals, _SMOOTHING), duals]
        return [duals]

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
        most = max(_FEW_ROUTES, _ROUTES_AT_ONCE // max(1, len(pricers)))
        for kind in self.driving_kinds():
            scope = self.scope(kind, duals, work, is_costless)
            routes, reduced = yield from pricers[kind].cheapest(scope, effort)
            least[kind] = reduced.min(initial=0.0)
            parts.append(routes[:most])
            yield
        routes = Routes.joined(parts)
        return routes[routes.cost < np.inf], least

    def _has_no_plan(self, duals: Duals) -> Steps[bool]:
        """A positive bound where nothing costs anything proves that there is no plan."""
        # A row that an extra can always meet has no part in it.
        is_open = np.isinf(self.branch.lower) | np.isinf(self.branch.upper)
        is_met = np.pad(abs(duals.rows.extras) @ is_open > 0, (0, len(duals.cuts)))
        duals = Duals(duals.rows, duals.cuts, np.where(is_met, 0.0, duals.prices))
        _, least = yield from self._cheapest(duals, Effort.EXACT, math.inf, is_costless=True)
        bound = duals.bound(least, self.branch.lower, self.branch.upper, is_costless=True)
        return bound > 1e-6 * self.relaxation.fine
