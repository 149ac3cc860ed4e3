"""One backend's check of the route search, in the compiled spec.

The backend first solves the spec with the plan's arcs fixed, which confirms the plan and its cost.
Then it solves a few small parts of the plan again, where a better plan would refute the search.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hhc_compile.compiler.build import Compilation, build
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.problem import Problem
from hhc_compile.plans import Route
from hhc_compile.plans.cells import encode
from hhc_compile.plans.placement import pose
from hhc_compile.plans.roles import Roles
from hhc_compile.solving.completion import without_idle_columns
from hhc_compile.solving.model import solve_model
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import Solution, solve_problem
from hhc_compile.verification.model_size import ModelSize
from hhc_compile.verification.neighbourhoods import neighbourhoods

_PARTS = 6
# For all parts together, and for the full MILP where the search has no plan to confirm.
_MOST_SECONDS = 3.0
_GAIN = 1e-6
# A backend takes about a second to load this many.
_MOST_COLUMNS_AS_THEY_ARE = 40_000


@dataclass(frozen=True)
class Confirmation:
    # The backend's answer for the plan's own arcs; None if there is no plan.
    on_arcs: Solution | None
    # Its best solution, if it has one, and the model that this solves.
    best: tuple[Compilation, Solution] | None = None
    # The parts that it solved to the end.
    parts: int = 0


def confirm(
    environment: Environment, routes: Sequence[Route], backend: str, options: SolveOptions
) -> Confirmation:
    deadline = time.monotonic() + (math.inf if options.time_limit is None else options.time_limit)

    def solve(compilation: Compilation, share: float = 1.0) -> Solution:
        seconds = share * max(0.0, deadline - time.monotonic())
        return _solved(compilation.problem, backend, replace(options, time_limit=seconds))

    roles = Roles(environment)
    cells = encode(environment, routes).cells
    model, _ = pose(environment, cells)
    on_arcs = best = solve(model)
    if on_arcs.values is None:
        return Confirmation(on_arcs)
    deadline, parts = min(deadline, time.monotonic() + _MOST_SECONDS), 0
    for part in itertools.islice(neighbourhoods(roles, cells, f"{backend}/{options.seed}"), _PARTS):
        if time.monotonic() + on_arcs.seconds / 2 >= deadline:
            break
        found = solve(wider := build(environment.on_arcs(part)), 1 / 2)
        parts += found.status == "optimal"
        if _gain(found, best, maximize=model.problem.maximize) > _GAIN:
            model, best = wider, found
    return Confirmation(on_arcs, (model, best), parts)


def _solved(problem: Problem, backend: str, options: SolveOptions) -> Solution:
    """Most columns of a large day are those of a vehicle at a stop that it does not visit."""
    if len(problem.cost) <= _MOST_COLUMNS_AS_THEY_ARE or not (few := without_idle_columns(problem)):
        return solve_problem(problem, backend, options)
    rest, columns, values = few
    if (found := solve_problem(rest, backend, options)).values is None:
        return found
    values[columns] = found.values
    return replace(found, values=values)


def seek_any_plan(environment: Environment, backend: str, options: SolveOptions) -> Confirmation:
    """Where the search says that there is no plan, a short run of the full MILP may refute it."""
    seconds = min(_MOST_SECONDS, math.inf if options.time_limit is None else options.time_limit)
    if not ModelSize.of(environment).compiles_within(seconds / 4):
        return Confirmation(None)
    model, found = solve_model(environment, backend, replace(options, time_limit=seconds))
    best = None if found.values is None else (model, found)
    return Confirmation(None, best, parts=int(found.status == "infeasible"))


def _gain(new: Solution, old: Solution, *, maximize: bool) -> float:
    if new.objective is None or old.objective is None:
        return 0.0
    gain = (old.objective - new.objective) / max(1.0, abs(old.objective))
    return -gain if maximize else gain
