"""A plan to begin from: its routes with their best times, and never ending worse than that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.environment import Environment
from hhc_compile.errors import InputError, Location
from hhc_compile.plans.cells import encode
from hhc_compile.plans.extract import make_plan
from hhc_compile.plans.placement import Placement, place
from hhc_compile.plans.plan import Plan, Route
from hhc_compile.plans.roles import has_routes
from hhc_compile.solving.completion import complete
from hhc_compile.solving.solve import Solution

BROKEN = "the plan to start from breaks a rule, so the result may cost more"
# Shares of a cost within which another counts as the same. A proof has the solvers' tolerance.
_SAME_COST, _SAME_AS_PROVEN = 1e-9, 1e-7


def driving(whole: Compilation, routes: Sequence[Route]) -> Floats | None:
    """The best solution of the whole model that drives these routes, if there is one."""
    environment, problem = whole.environment, whole.problem
    arc, coded = environment.spec.routing["arc"], encode(environment, routes)
    if arc not in environment.spec.variables:
        # With such an arc, routes are placed in the whole model anyway.
        values = place(environment, coded.cells, fixed=coded.vias).values
        return values if values is not None and len(values) == len(problem.cost) else None
    if ((driven := whole.columns.at(arc, coded.cells)) < 0).any():
        return None
    lower, upper = problem.lower.copy(), problem.upper.copy()
    upper[problem.columns.positions(arc)] = 0.0
    lower[driven] = upper[driven] = 1.0
    return complete(replace(problem, lower=lower, upper=upper)).values


@dataclass(frozen=True)
class Start:
    placement: Placement

    @classmethod
    def of(cls, environment: Environment, routes: Sequence[Route]) -> Start:
        """Raises InputError if the routes name stops or vehicles that the instance lacks."""
        if not has_routes(environment):
            message = f"spec {environment.spec.name} has no `routing`, so it has no routes to start"
            raise InputError.at(Location("--start"), message)
        coded = encode(environment, routes).require_sound(Location("--start"))
        return cls(place(environment, coded.cells, fixed=coded.vias))

    def or_better(self, found: Plan) -> Plan:
        """`found`, unless the start is better."""
        compilation, values = self.placement.compilation, self.placement.values
        if values is None:
            return replace(found, notes=(*found.notes, f"{BROKEN}: {self.placement.why}"))
        objective = compilation.problem.objective(values)
        sign = -1 if compilation.environment.spec.objective.sense == "maximize" else 1
        share = _SAME_AS_PROVEN if found.status == "optimal" else _SAME_COST
        margin = share * max(1.0, abs(objective))
        if found.status == "unbounded" or (
            found.objective is not None and sign * (found.objective - objective) <= margin
        ):
            return found
        is_true = found.bound is not None and sign * (found.bound - objective) <= margin
        solution = Solution(
            "feasible",
            values,
            objective,
            found.bound if is_true else None,
            solver=found.solver,
            notes=("nothing better than the plan to start from was found",),
        )
        return make_plan(compilation, solution, backend=found.backend, method=found.method)
