"""From a solution to a Plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.data_checks import plain_causes
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.measures import measures_at
from hhc_compile.plans.coverage import left_out, together
from hhc_compile.plans.departures import leaving_late
from hhc_compile.plans.plan import Plan, delayed
from hhc_compile.plans.roles import Roles, has_routes
from hhc_compile.plans.routes import read_routes
from hhc_compile.solving.solve import Solution

_ZERO = 1e-9


def make_plan(compilation: Compilation, solution: Solution, *, backend: str, method: str) -> Plan:
    plan = plan_without_routes(compilation.environment, solution, backend=backend, method=method)
    return plan if solution.values is None else with_solution(plan, compilation, solution.values)


def with_solution(plan: Plan, compilation: Compilation, values: Floats) -> Plan:
    """The plan with the solution's costs, and its routes or else its variables."""
    problem, delays = compilation.problem, list[float]()
    if has_routes(compilation.environment):
        values, delays = leaving_late(compilation, values)
    costs = {name: term.value(values) + 0.0 for name, term in problem.terms.items()}
    measures, notes = measures_at(compilation.columns, values)
    plan = replace(plan, measures=measures, notes=(*plan.notes, *notes))
    if has_routes(compilation.environment):
        return _with_routes(replace(plan, costs=costs), compilation, values, delays)
    nonzero = np.flatnonzero(abs(values) > _ZERO).tolist()
    entries = ((problem.columns[column], values[column]) for column in nonzero)
    written = compilation.environment.spec.written.variables
    variables = {
        str(entry): round(float(value), 9)
        for entry, value in entries
        if entry.name in written and not entry.part
    }
    return replace(plan, costs=costs, variables=variables)


def _with_routes(plan: Plan, compilation: Compilation, values: Floats, delays: list[float]) -> Plan:
    routes, notes = read_routes(compilation, values)
    roles = Roles(compilation.environment)
    visited = {stop.id for route in routes for stop in route.stops}
    if missed := left_out(roles, visited):
        notes.append(f"on no route: {', '.join(missed)}")
    return replace(
        plan,
        routes=tuple(map(delayed, routes, delays)),
        notes=(*plan.notes, *notes),
        unassigned=tuple(missed),
        reasons={id_: reason for id_, reason in missed.items() if reason},
        together=together(roles, visited),
    )


def plan_without_routes(
    environment: Environment, solution: Solution, *, backend: str, method: str
) -> Plan:
    """The status of a solve, and what it takes to trace it."""
    spec, instance = environment.spec, environment.instance
    causes = plain_causes(environment) if solution.status == "infeasible" else []
    day_start, psi = instance.values.get("day_start"), instance.values.get("psi")
    return Plan(
        status=solution.status,
        objective=solution.objective,
        bound=solution.bound,
        backend=backend,
        method=method,
        seconds=solution.seconds,
        notes=(*causes, *solution.notes),
        day_start=day_start if isinstance(day_start, int | float) else None,
        psi=float(psi) if isinstance(psi, int | float) else 0.0,
        spec={"name": spec.name, "version": spec.version, "hash": spec.digest()},
        instance={"name": instance.name, "hash": instance.digest()},
        solver=dict(solution.solver),
    )
