"""Column generation: solving the master LP of one branch over all its routes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from hhc_compile.routing.proof.ascent import Ascent
from hhc_compile.routing.proof.branching import Branch
from hhc_compile.routing.proof.duals import Certificate, Duals
from hhc_compile.routing.proof.graphs import Effort
from hhc_compile.routing.proof.judge import Judge
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.passes import Hooks, Passes
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps, Unprovable
from hhc_compile.routing.proof.workspace import WORK_IN_A_SECOND

# With fewer new routes than this, the next pass takes more care; with more, less.
_FEW_ROUTES, _MANY_ROUTES = 10, 100
# In units of the LP.
_HIGHEST_FINE = 1e13
_FINE_GROWTH = 8
# While the bound trails the LP by this share, a cautious pass comes after so much work, or that of
# so many such passes.
_TRAILING, _WORK_WITHOUT_A_BOUND, _PASSES_WITHOUT_A_BOUND = 0.04, 3 * WORK_IN_A_SECOND, 3
_FIRST_CAUTION, _LESS_CAUTION = 0.4, 0.55
# Shares of the gap: what so many solves must gain, and by how much the bound may trail the LP.
_TAIL, _TAILING_OFF, _NEAR_ENOUGH = 4, 0.02, 0.04
# Routes are priced this far toward the best duals so far, while the LP is this share above those.
_SMOOTHING, _WORTH_SMOOTHING = 0.7, 2e-3


class Generation(Passes):
    def __init__(self, relaxation: Relaxation, judge: Judge, branch: Branch, hooks: Hooks) -> None:
        super().__init__(relaxation, judge, branch, hooks)
        # Duals at which no route pays much, and how far toward them a cautious pass goes.
        self.modest: Certificate | None = None
        self._caution, self._cautious_work, self._bounded_at = (
            _FIRST_CAUTION,
            0,
            relaxation.space.work,
        )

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

    def _has_no_plan(self, duals: Duals) -> Steps[bool]:
        """A positive bound where nothing costs anything proves that there is no plan."""
        # A row that an extra can always meet has no part in it.
        is_open = np.isinf(self.branch.lower) | np.isinf(self.branch.upper)
        is_met = np.pad(abs(duals.rows.extras) @ is_open > 0, (0, len(duals.cuts)))
        duals = Duals(duals.rows, duals.cuts, np.where(is_met, 0.0, duals.prices))
        _, least = yield from self._cheapest(duals, Effort.EXACT, math.inf, is_costless=True)
        bound = duals.bound(least, self.branch.lower, self.branch.upper, is_costless=True)
        return bound > 1e-6 * self.relaxation.fine
