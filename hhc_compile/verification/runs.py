"""One solve of the full MILP, with its solution tested against the rows and the rules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from hhc_compile.batch import Outcome
from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import build, prepare
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.problem import Problem
from hhc_compile.data import Instance
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.day import is_home_care
from hhc_compile.homecare.validator.judge import Validator
from hhc_compile.language.spec import Spec
from hhc_compile.plans.extract import make_plan
from hhc_compile.plans.routes import has_routes
from hhc_compile.plans.verdict import Violation
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.polish import broken_rows
from hhc_compile.solving.solve import solve_problem
from hhc_compile.verification.recorded_optima import PROVEN


@dataclass(frozen=True)
class Task:
    spec: Spec
    instance: Instance
    backend: str
    options: SolveOptions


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

    @property
    def is_proven(self) -> bool:
        return self.status in PROVEN

    @classmethod
    def from_outcome(cls, outcome: Outcome[Task]) -> Run:
        if isinstance(outcome.error, InputError):
            raise outcome.error
        if outcome.error is not None:
            return cls(outcome.item.backend, "error", notes=(str(outcome.error),))
        run, broken = cls(**outcome.value), outcome.value["violations"]
        return replace(
            run,
            notes=tuple(run.notes),
            violations=None if broken is None else tuple(Violation(**each) for each in broken),
            routes=tuple(map(tuple, run.routes)),
        )


def can_validate(environment: Environment) -> bool:
    return has_routes(environment) and is_home_care(environment.instance)


def perform(task: Task) -> dict[str, Any]:
    """The Run, as the JSON values that the batch runner carries."""
    compilation = build(prepare(task.spec, task.instance))
    found = solve_problem(compilation.problem, task.backend, task.options)
    run = Run(
        task.backend,
        found.status,
        found.objective,
        found.bound,
        found.seconds,
        found.solver,
        found.notes,
    )
    if found.values is not None:
        run = replace(run, broken_row=_worst_row(compilation.problem, found.values))
        if can_validate(compilation.environment):
            plan = make_plan(compilation, found, backend=task.backend, method="milp")
            # Making the plan adds a note for each cycle or path that is on no route.
            notes = plan.notes[len(found.notes) :]
            strays = [Violation("routes", note.partition(": ")[2] or note) for note in notes]
            violations = (*strays, *Validator(task.instance).check_plan(plan).violations)
            routes = tuple(tuple(stop.id for stop in route.stops) for route in plan.routes)
            run = replace(run, violations=violations, routes=routes)
    return asdict(run)


def _worst_row(problem: Problem, values: Floats) -> str | None:
    if not (broken := broken_rows(problem, values)).any():
        return None
    excess = problem.violations(values) * broken
    return f"{problem.row_name(int(excess.argmax()))} by {excess.max():.3g}"
