"""What a solve by routes has established, and the Plan that says so."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from hhc_compile.plans.extract import make_plan, plan_without_routes
from hhc_compile.plans.plan import Plan
from hhc_compile.routing.best import Best
from hhc_compile.routing.recognise import Recognition
from hhc_compile.routing.referee import SpecReferee
from hhc_compile.solving.model import Solved
from hhc_compile.solving.solve import PROOF_TOLERANCE, Solution

METHOD = "routes"


@dataclass(eq=False)
class Outcome:
    recognition: Recognition
    referee: SpecReferee
    best: Best
    backend: str
    # The backend's answer on the whole model, if it was asked.
    whole: Solved | None = None
    notes: list[str] = field(default_factory=list)

    def signed(self, cost: float) -> float | None:
        """A cost of the search as a value of the spec's objective."""
        return self.referee.sign * cost + 0.0 if math.isfinite(cost) else None

    def plan(self, why_unproven: str, unplaced: Sequence[int]) -> Plan:
        """`unplaced` has the nodes that the search could not place, if it found no plan."""
        best = self.best
        if whole := self._better_whole():
            return make_plan(*whole, backend=self.backend, method=METHOD)
        notes = [*self.notes, *(() if best.is_proven else (why_unproven,))]
        if not best.is_proven and best.bound == -math.inf and self.recognition.doubt:
            notes.append(f"there is no bound, since {self.recognition.doubt}")
        if best.tours is None:
            return self._no_plan(notes, unplaced)
        placement = self.referee.best_placement()
        found = Solution(
            "optimal" if best.is_proven else "feasible",
            placement.values,
            placement.objective,
            placement.objective if best.is_proven else self.signed(best.bound),
            solver=best.solver,
            notes=tuple(notes),
        )
        return make_plan(placement.compilation, found, backend=self.backend, method=METHOD)

    def _better_whole(self) -> Solved | None:
        """The whole model's answer, unless the search has a better plan. Its bound is taken."""
        if self.whole is None:
            return None
        best, sign, (compilation, solution) = self.best, self.referee.sign, self.whole
        cost = math.inf if solution.objective is None else sign * solution.objective
        bound = -math.inf if solution.bound is None else sign * solution.bound
        best.solver = solution.solver or best.solver
        to_match = best.cost + PROOF_TOLERANCE * max(1.0, abs(best.cost))
        if solution.status == "feasible" and cost <= to_match and best.bound > bound:
            return compilation, replace(solution, bound=self.signed(min(best.bound, cost)))
        if solution.status == "unbounded" or (
            solution.status != "no_solution" and cost <= to_match
        ):
            return compilation, solution
        if bound <= to_match:
            best.raise_bound(bound)
        return None

    def _no_plan(self, notes: list[str], unplaced: Sequence[int]) -> Plan:
        best, network = self.best, self.recognition.network
        names = network.environment.universe.data_ids
        ids = tuple(names[network.node_codes[node]] for node in unplaced)
        if ids:
            notes.append(f"the search could not place: {', '.join(ids)}")
        elif self.referee.objection and not best.is_proven:
            notes.append(f"the spec refused the search's plans: {self.referee.objection}")
        status = "infeasible" if best.is_proven else "no_solution"
        bound = self.signed(best.bound)
        found = Solution(status, bound=bound, solver=best.solver, notes=tuple(notes))
        plan = plan_without_routes(network.environment, found, backend=self.backend, method=METHOD)
        return replace(plan, unassigned=ids)
