"""The proof's dealings with the best plan, the referee and the backend. Costs lack the offset."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.best import Best
from hhc_compile.routing.deadline import OutOfTime
from hhc_compile.routing.model import Tour
from hhc_compile.routing.proof.cuts import Cuts
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.selection import Plan, Selection, Start
from hhc_compile.routing.proof.steps import Steps, Unprovable
from hhc_compile.solving.options import SolveOptions

_REFEREE_TRIES = 3
_MOST_PLANS_RULED_OUT = 200
_FLOORS_AT_ONCE = 100
# Shares of the grid by which a cost may be off.
_OFF_GRID = 1e-4


class Judge:
    def __init__(
        self,
        relaxation: Relaxation,
        best: Best,
        backend: str,
        options: SolveOptions,
        most_ruled_out: int = _MOST_PLANS_RULED_OUT,
    ) -> None:
        self._relaxation, self._best = relaxation, best
        self._backend, self._options = backend, options
        self._most_ruled_out = most_ruled_out
        self._offset = relaxation.model.offset
        self._floors: dict[Tour, float] = {}
        # Plans that the spec forbids, or charges more for than the master does.
        self._ruled_out: list[Plan] = []

    @property
    def goal(self) -> float:
        """A bound this high ends the proof, and so a plan that costs this much is of no use."""
        cutoff, grid = self._best.cutoff, self._relaxation.grid
        if cutoff == math.inf:
            return math.inf
        goal = cutoff - self._offset + 1e-14 * (abs(cutoff) + abs(self._offset))
        return (math.ceil(goal / grid) - 1 + 2 * _OFF_GRID) * grid if grid else goal

    def announce(self, bound: float) -> None:
        if (grid := self._relaxation.grid) and math.isfinite(bound):
            bound = math.ceil(bound / grid - _OFF_GRID) * grid
        if bound + self._offset > self._best.bound:
            self._best.raise_bound(bound + self._offset)

    def offer(self, tours: list[Tour]) -> Steps[float]:
        for _ in range(_REFEREE_TRIES):
            try:
                return self._best.offer(tours) - self._offset
            except OutOfTime:
                yield
        raise Unprovable

    def raised(self, routes: Routes) -> Steps[dict[Tour, float]]:
        """The referee's floors for those of the routes that cost less than theirs."""
        raised = {}
        for route in range(len(routes)):
            tour = routes.tour(route)
            if not self._relaxation.needs_floors[tour[0]]:
                continue
            if tour not in self._floors:
                self._floors[tour] = self._best.referee.route_floor(tour)
                yield
            cost = routes.cost[route]
            if self._floors[tour] > cost + 1e-9 * (abs(cost) + self._relaxation.unit):
                raised[tour] = self._floors[tour]
        return raised

    def guess(self, routes: Routes, seconds: float) -> Steps[None]:
        """Offer the best plan of these routes, if the backend finds one. It proves nothing."""
        rows = self._relaxation.rows
        options = replace(self._options, time_limit=seconds)
        choice = yield from Selection(rows, Cuts(rows.task), routes).solve(
            self._backend, options, None
        )
        if choice.cost < self.goal:
            yield from self.offer([tour for tour, _ in choice.plan])

    def choose(
        self,
        routes: Routes,
        cuts: Cuts,
        seconds: Callable[[], float],
        note_bound: Callable[[float], None],
        *,
        enough: float = math.inf,
        start: Start | None = None,
    ) -> Steps[bool]:
        """Offer the best plans of these routes until the rest reach `enough`, or the goal.

        False if the backend ran out of `seconds` first. The most promising routes come first.
        """
        asked = 0
        while len(self._ruled_out) < self._most_ruled_out:
            selection = Selection(self._relaxation.rows, cuts, routes)
            for plan in self._ruled_out:
                selection.rule_out(plan)
            options = replace(self._options, time_limit=seconds())
            choice = yield from selection.solve(self._backend, options, start)
            self._best.solver, start = choice.solver or self._best.solver, None
            tours = [tour for tour, _ in choice.plan]
            if choice.cost < self.goal:
                yield from self.offer(tours)
            note_bound(choice.bound)
            if choice.bound >= min(self.goal, enough):
                return True
            if choice.chosen is None or not choice.is_finished:
                return False
            if not (raised := (yield from self.raised(routes[choice.chosen]))):
                yield from self.offer(tours)
                self._ruled_out.append(choice.plan)
                continue
            # Where one floor is higher, others will be: ask for more before the backend runs again.
            raised |= yield from self.raised(routes[asked : asked + _FLOORS_AT_ONCE])
            routes, asked = with_floors(routes, raised), asked + _FLOORS_AT_ONCE // 2
        raise Unprovable


def with_floors(routes: Routes, floors: dict[Tour, float]) -> Routes:
    costs: Floats = routes.cost.copy()
    for tour, floor in floors.items():
        is_driven = routes.driving(tour)
        costs[is_driven] = np.maximum(costs[is_driven], floor)
    return replace(routes, cost=costs)[costs < np.inf]
