"""One of the two specs on one instance: solved, and shown the other's solution."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from hhc_compile.comparison.pairing import Pairing, shared_variables, show
from hhc_compile.comparison.results import Breach, Shown, Side
from hhc_compile.comparison.setting import Solver
from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import Compilation, build
from hhc_compile.compiler.environment import Environment
from hhc_compile.errors import InputError, SolverError
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.plans import Plan
from hhc_compile.plans.extract import make_plan, plan_without_routes
from hhc_compile.plans.roles import has_routes
from hhc_compile.plans.validation import validate
from hhc_compile.plans.verdict import Proposal, Violation
from hhc_compile.solving.model import solve_model
from hhc_compile.solving.solve import Solution
from hhc_compile.verification.method_choice import (
    is_out_of_reach,
    scaled,
    searched,
    starts_with_routes,
)
from hhc_compile.verification.model_size import ModelSize

# Under routes the time limit is for the instance: two searches, and what is worked out beside them.
_SHARE_OF_A_SEARCH = 0.4
_SHARE_OF_AN_EXTRA = 0.05
_MOST_SECONDS_TO_MEASURE = 2.0


class Contender:
    def __init__(self, environment: Environment, solver: Solver) -> None:
        self.environment, self._solver = environment, solver
        self.searches = starts_with_routes(solver.method, environment)
        self._solved: tuple[Compilation, Floats] | None = None

    @cached_property
    def compilation(self) -> Compilation:
        return build(self.environment)

    @cached_property
    def plan(self) -> Plan:
        environment, backend, method = self.environment, self._solver.backend, self._solver.method
        options = self._solver.options
        if self.searches:
            options = scaled(options, _SHARE_OF_A_SEARCH)
            if plan := searched(method, environment, backend, options):
                return plan
        if is_out_of_reach(method, environment, options):
            nothing = Solution("no_solution")
            return plan_without_routes(environment, nothing, backend=backend, method="milp")
        compilation, solution = solve_model(environment, backend, options)
        self._solved = None if solution.values is None else (compilation, solution.values)
        return make_plan(compilation, solution, backend=backend, method="milp")

    def result(self) -> Side:
        """With the size of the full MILP and the bound of its LP relaxation, where time allows."""
        options, measures = self._solver.options, {}
        if self.searches:
            options = scaled(options, _SHARE_OF_AN_EXTRA, _MOST_SECONDS_TO_MEASURE)
        seconds = float("inf") if options.time_limit is None else max(options.time_limit, 0.5)
        # The relaxation comes first, so that the time of the solve leaves out starting the solver.
        if not self.searches or ModelSize.of(self.environment).compiles_within(seconds):
            problem = self.compilation.problem
            relaxed = replace(self._solver, options=options).solve(problem.relaxed())
            measures = {
                "rows": problem.matrix.shape[0],
                "columns": problem.matrix.shape[1],
                "integers": int(problem.integer.sum()),
                "nonzeros": int(problem.matrix.nnz),
                "lp_bound": relaxed.objective if relaxed.status == "optimal" else None,
            }
        plan = self.plan
        return Side(plan.method, plan.status, plan.objective, plan.bound, plan.seconds, **measures)

    def judged_by(self, other: Contender, side: Side) -> Side:
        """`side` with the solution, and with what the other spec makes of it."""
        plan = self.plan
        if plan.objective is None:
            return side
        stops = [[stop.id for stop in route.stops] for route in plan.routes]
        shown = show(*self._solved) if self._solved else Shown(plan.objective, stops, {}, [])
        side = replace(side, solution=shown)
        specs = self.environment.spec, other.environment.spec
        is_routed = has_routes(self.environment) and has_routes(other.environment)
        is_real = is_routed and not shown.notes
        if is_real:
            side = other._on_routes(plan, side)
        if self._solved and not other.searches and shared_variables(*specs):
            pairing = Pairing(self._solved[0], other.compilation)
            breaks, objective = pairing.transplant(self._solved[1], self._solver)
            side = replace(side, breaks=breaks, objective_in_other=objective)
        return side

    def _on_routes(self, plan: Plan, side: Side) -> Side:
        seconds = scaled(self._solver.options, _SHARE_OF_AN_EXTRA).time_limit
        # Routes by day, for one, mean nothing to a spec of one day.
        with suppress(InputError, SolverError):
            limit = None if seconds is None else max(seconds, 1.0)
            verdict = validate(self.environment, Proposal(plan.routes), time_limit=limit)
            return replace(
                side,
                breaks=[_breach(self.environment.spec, each) for each in verdict.violations],
                objective_in_other=verdict.objective if verdict.valid else None,
                routes_in_other=verdict.best_objective if verdict.plan else None,
            )
        return side


def _breach(spec: Spec, violation: Violation) -> Breach:
    name, written = violation.rule, spec.written
    definition: Definition | None
    if definition := written.constraints.get(name):
        rule = "constraint"
    elif definition := written.variables.get(name):
        rule = "left out" if name == spec.routing["arc"] else "bound"
    else:
        ids = [str(id_) for id_ in (violation.vehicle, violation.stop) if id_ is not None]
        return Breach("plan", name, [], ids, violation.amount or 1.0)
    return Breach(rule, name, list(definition.eq), list(violation.ids), violation.amount or 0.0)
