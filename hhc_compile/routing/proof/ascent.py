"""Column generation in small steps, for days on which a pass is slow unless hardly a route pays.

The LP's own duals swing widely, and at those a pass is slow and its bound is poor. So each task's
dual is confined to a box around the best duals so far, the centre, and an exact pass is made only
part of the way from the centre to the LP's duals. Each pass gives a true bound.
"""

from __future__ import annotations

import math

from hhc_compile.routing.proof.duals import Certificate
from hhc_compile.routing.proof.graphs import Effort
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.passes import Passes
from hhc_compile.routing.proof.steps import Steps, Unprovable
from hhc_compile.routing.proof.workspace import WORK_IN_A_SECOND, TooHard

# The box reaches this many times the gap, spread over the tasks.
_REACH = 2.0
# In usual detours for each task: the gap counts as at least the first, and at most the second.
_LEAST_GAP, _MOST_GAP = 0.005, 0.25
# Beyond a usual gap, it counts as at most this many times what the LP was last ahead of the bound.
_HOPE = 1.5
# The share of the way to the LP's duals. It doubles while no route is found that the LP wants.
_STEP, _LEAST_STEP = 0.25, 0.01
# It shrinks by the first factor after a slow pass that gains nothing, or one that is given up for
# taking the second factor more work than the last.
_RETREAT, _SLOWDOWN, _SLOW_PASS = 4, 5, WORK_IN_A_SECOND // 2
# After a pass that gains this share of what the LP promised, the box grows by this factor, up to so
# many times its size. It shrinks back after a pass that gains nothing.
_AS_HOPED, _MORE_TRUST, _MOST_TRUST = 0.5, 1.5, 5.0
# Shares of the gap by which the bound may trail the LP.
_NEAR_IN_SKETCH, _NEAR = 0.5, 0.12
# A branch gives way to a lower one only after so many passes.
_LEAST_PASSES = 3


class Overtaken(Exception):
    """Another branch has a lower bound, so more work on this one would not raise the proof's."""


class Ascent:
    """If it `is_sketch`, the bound may trail further, and the box may hold the solution back."""

    def __init__(self, passes: Passes, work: float, *, is_sketch: bool) -> None:
        self._passes, self._work, self._is_sketch = passes, work, is_sketch
        self._relaxation = passes.relaxation
        self._step, self._width, self._ahead = _STEP, 1.0, math.inf
        self._trust, self._count = 1.0, 0

    def run(self) -> Steps[Solution | None]:
        """A solution of the LP that the bound is near to, or None if none was found."""
        try:
            return (yield from self._climb())
        except Unprovable:
            # Where duals have grown as large as the fines, the boxed LP may have no optimum.
            return None
        finally:
            self._passes.master.set_fine(self._relaxation.fine)

    def _climb(self) -> Steps[Solution | None]:
        passes, near = self._passes, _NEAR_IN_SKETCH if self._is_sketch else _NEAR
        yield from passes.check_centre(self._work)
        while passes.branch.bound < passes.judge.goal and self._relaxation.is_heavy:
            if self._count >= _LEAST_PASSES and passes.leads():
                raise Overtaken
            centre = passes.centre
            assert centre
            if (reach := self._reach(centre)) > self._relaxation.fine:
                break
            passes.master.confine(centre.duals.prices, reach)
            solution = yield from passes.solve_master()
            self._ahead = solution.cost - centre.bound
            is_near = self._ahead <= near * max(passes.scale(solution), 0.0)
            if is_near and (not solution.is_fined or (self._is_sketch and self._width > 1)):
                passes.certificate = centre
                return solution
            if is_near or not (yield from self._step_toward(solution, centre)):
                if not solution.is_fined:
                    break
                self._width *= 2
        return None

    def _reach(self, centre: Certificate) -> float:
        passes, tasks = self._passes, max(1, self._relaxation.model.tasks)
        usual = max(pricer.network.usual_detour for pricer in self._relaxation.pricers)
        hoped = max(_HOPE * self._ahead, passes.usual_gap(centre.bound))
        gap = min(passes.judge.goal - centre.bound, hoped) / tasks
        gap = min(max(self._trust * gap, _LEAST_GAP * usual), _MOST_GAP * usual)
        return self._width * _REACH * gap

    def _step_toward(self, solution: Solution, centre: Certificate) -> Steps[bool]:
        """Make one pass. False if it shows that the LP is solved within the box."""
        passes = self._passes
        allowed = max(_SLOW_PASS, _SLOWDOWN * passes.exact_work)
        while True:
            work = min(self._work, allowed) if self._step > _LEAST_STEP else self._work
            duals = solution.duals.toward(centre.duals, 1 - self._step)
            try:
                routes = yield from passes.price(duals, Effort.EXACT, work)
                break
            except TooHard:
                if work == self._work:
                    raise
                self._step, allowed = self._step / _RETREAT, 2 * allowed
        gain = passes.certificate.bound - centre.bound
        if gain > _AS_HOPED * self._step * self._ahead:
            self._trust = min(self._trust * _MORE_TRUST, _MOST_TRUST)
        elif gain <= 0:
            self._trust = max(self._trust / _MORE_TRUST, 1.0)
        is_wanted, is_whole_way = passes.improves(solution, routes).any(), self._step == 1
        self._step = min(_STEP if is_wanted else 1.0, 2 * self._step)
        if is_wanted and passes.centre is centre and passes.exact_work > _SLOW_PASS:
            self._step = max(self._step / _RETREAT, _LEAST_STEP)
        passes.renew(solution, routes)
        self._count += 1
        return bool(is_wanted) or not is_whole_way
