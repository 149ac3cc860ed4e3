"""One backend's answer, with its solution tested against the rows and the rules."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from hhc_compile.batch import Outcome
from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import Compilation, prepare
from hhc_compile.compiler.pacing import ReadingStopped
from hhc_compile.compiler.problem import Problem
from hhc_compile.data import Instance
from hhc_compile.documents.reviving import revived
from hhc_compile.errors import InputError
from hhc_compile.language.spec import Spec
from hhc_compile.plans import Route, Stop
from hhc_compile.plans.extract import make_plan
from hhc_compile.plans.roles import has_routes
from hhc_compile.plans.routes import read_routes
from hhc_compile.plans.verdict import Violation
from hhc_compile.solving.model import solve_model
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.polish import broken_rows
from hhc_compile.solving.solve import Solution
from hhc_compile.verification.confirmation import confirm, seek_any_plan
from hhc_compile.verification.method_choice import has_time_to_confirm, is_out_of_reach, searched
from hhc_compile.verification.recorded_optima import PROVEN
from hhc_compile.verification.referee import Referee

# Relative to the objective, and absolute below an objective of 1.
TOLERANCE = 1e-6
# Stands where a backend's name would, for the answer that all backends share.
SEARCH = "the route search"
_NO_TIME = "no time to confirm the plan"


@dataclass(frozen=True)
class Run:
    """One backend's answer. Its status is as in `solve`, or `error` with the cause in `notes`."""

    backend: str
    status: str
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    solver: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    # The row that the solution breaks most, and by how much; None if it satisfies them all.
    broken_row: str | None = None
    # The rules that its plan breaks; None if there is no plan for the validator to judge.
    violations: tuple[Violation, ...] | None = None
    routes: tuple[tuple[str, ...], ...] = ()
    # Under routes: how this backend contradicts the search's plan, and the parts that it solved.
    objection: str | None = None
    parts: int = 0

    @property
    def is_proven(self) -> bool:
        return self.status in PROVEN

    @classmethod
    def from_outcome(cls, outcome: Outcome[Task]) -> Run:
        if isinstance(outcome.error, InputError):
            raise outcome.error
        if outcome.error is not None:
            return cls(outcome.item.backend, "error", notes=(str(outcome.error),))
        return revived(cls, outcome.value)


@dataclass(frozen=True)
class Searched:
    """The search's answer, and its routes with their vehicles and days."""

    run: Run
    routes: tuple[Route, ...] = ()

    @classmethod
    def from_outcome(cls, outcome: Outcome[Task]) -> Searched | None:
        if outcome.error is not None:
            return cls(replace(Run.from_outcome(outcome), backend=SEARCH))
        if outcome.value is None:
            return None
        run = revived(Run, outcome.value["run"])
        shifts = zip(run.routes, outcome.value["shifts"], strict=True)
        return cls(run, tuple(Route(k, tuple(map(Stop, ids)), day) for ids, (k, day) in shifts))


@dataclass(frozen=True)
class Task:
    spec: Spec
    instance: Instance
    backend: str
    options: SolveOptions
    referee: Referee | None = None
    method: str = "milp"
    # What the backend is to check, in place of solving the full MILP.
    searched: Searched | None = None


def search(task: Task) -> dict[str, Any] | None:
    """The Searched, as the JSON values that the batch runner carries; None to take the MILP."""
    plan = searched(task.method, prepare(task.spec, task.instance), task.backend, task.options)
    if plan is None:
        return None
    stops = tuple(tuple(stop.id for stop in route.stops) for route in plan.routes)
    run = Run(SEARCH, plan.status, plan.objective, plan.bound, plan.seconds, notes=plan.notes)
    shifts = [(route.vehicle, route.day) for route in plan.routes]
    return {"run": asdict(replace(run, routes=stops)), "shifts": shifts}


def perform(task: Task) -> dict[str, Any]:
    """The Run, as JSON values."""
    began = time.monotonic()
    run = _check_search(task, task.searched) if task.searched else _solve_milp(task)
    return asdict(replace(run, seconds=time.monotonic() - began))


def _solve_milp(task: Task) -> Run:
    environment, options = prepare(task.spec, task.instance), task.options
    if is_out_of_reach(task.method, environment, options):
        note = "the route search declines, and the full MILP is too large; --method milp tries it"
        return Run(task.backend, "no_solution", notes=(note,))
    try:
        return _judged(task, *solve_model(environment, task.backend, options, may_give_up=True))
    except ReadingStopped as stop:
        return Run(task.backend, "no_solution", notes=(str(stop),))


def _check_search(task: Task, shared: Searched) -> Run:
    """The search's status and bound stand for this backend too, unless it finds otherwise."""
    environment, claim = prepare(task.spec, task.instance), shared.run
    echo = Run(task.backend, claim.status, None, claim.bound, notes=claim.notes)
    if claim.status == "infeasible":
        found = seek_any_plan(environment, task.backend, task.options)
    elif claim.objective is not None:
        if not has_time_to_confirm(environment, task.options):
            return replace(echo, status="no_solution", notes=(_NO_TIME,))
        found = confirm(environment, shared.routes, task.backend, task.options)
    else:
        return replace(echo, status="no_solution")
    if found.on_arcs and found.on_arcs.status == "infeasible":
        return Run(task.backend, "no_solution", objection="finds that the spec forbids its routes")
    if found.best is None:
        if claim.objective is None:
            return replace(echo, parts=found.parts)
        return replace(echo, status="no_solution", notes=(_NO_TIME,))
    run = replace(_judged(task, *found.best), status="feasible", bound=None, parts=found.parts)
    if claim.objective is None or found.on_arcs is None:
        return run
    sign = -1.0 if task.spec.objective.sense == "maximize" else 1.0
    cost = found.on_arcs.objective or 0.0
    is_dearer = sign * cost > sign * claim.objective and not are_close(cost, claim.objective)
    if is_dearer and found.on_arcs.status == "optimal":
        objection = f"finds that its routes cost {cost:.10g}, not {claim.objective:.10g}"
        return replace(run, objection=objection)
    if are_close(run.objective or 0.0, claim.objective):
        return replace(run, status=claim.status, bound=claim.bound, notes=claim.notes)
    return replace(run, notes=claim.notes)


def are_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def _judged(task: Task, compilation: Compilation, found: Solution) -> Run:
    run = Run(
        task.backend, found.status, found.objective, found.bound, 0.0, found.solver, found.notes
    )
    if found.values is None:
        return run
    run = replace(run, broken_row=_worst_row(compilation.problem, found.values))
    if not has_routes(compilation.environment):
        return run
    routes, strays = read_routes(compilation, found.values)
    violations = [Violation("routes", note.partition(": ")[2] or note) for note in strays]
    if task.referee:
        plan = make_plan(compilation, found, backend=task.backend, method="milp")
        violations += task.referee.violations(task.instance, plan)
    stops = tuple(tuple(stop.id for stop in route.stops) for route in routes)
    return replace(run, violations=tuple(violations), routes=stops)


def _worst_row(problem: Problem, values: Floats) -> str | None:
    if not (broken := broken_rows(problem, values)).any():
        return None
    excess = problem.violations(values) * broken
    return f"{problem.row_name(int(excess.argmax()))} by {excess.max():.3g}"
