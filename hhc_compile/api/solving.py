"""`hhc_compile.solve`, and the model as a matrix or as a library's own."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hhc_compile import planning
from hhc_compile.api.arguments import InstanceSource, SpecSource, loaded
from hhc_compile.compiler import build as compiler
from hhc_compile.compiler.problem import Problem
from hhc_compile.plans import Plan
from hhc_compile.shipped import DEFAULT_INSTANCE, DEFAULT_SPEC
from hhc_compile.solving.process import warm_up
from hhc_compile.solving.registry import DEFAULT_BACKEND, load_backend
from hhc_compile.solving.solve import Progress
from hhc_compile.solving.trivial import buildable


def compile_problem(
    spec: SpecSource = DEFAULT_SPEC, instance: InstanceSource = DEFAULT_INSTANCE
) -> Problem:
    """The spec on the instance as one sparse MILP."""
    return compiler.compile_problem(*loaded(spec, instance))


def solve(
    spec: SpecSource = DEFAULT_SPEC,
    instance: InstanceSource = DEFAULT_INSTANCE,
    *,
    backend: str = DEFAULT_BACKEND,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    solver: str | None = None,
    solver_options: Mapping[str, object] | None = None,
    on_progress: Progress | None = None,
    start: Plan | str | Path | None = None,
) -> Plan:
    """The best plan found. Ctrl-C raises Interrupted, whose `best` is the plan so far.

    With no `time_limit`, `milp` runs to its end and the other methods stop after 60 seconds.
    With no `threads`, a backend uses one and the route search uses every core.
    `start` is a plan or its file to begin from. If it keeps every rule, the result is no worse.
    """
    began = time.monotonic()
    warm_up(backend, threads or 1)
    return planning.solve(
        *loaded(spec, instance),
        backend=backend,
        method=method,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        solver=solver,
        solver_options=solver_options,
        on_progress=on_progress,
        start=Path(start) if isinstance(start, str) else start,
        began=began,
    )


@dataclass(frozen=True, eq=False)
class Native:
    """A `mip.Model`, `pyscipopt.Model` or `cvxpy.Problem`, with the spec's sense and constant."""

    model: Any
    problem: Problem
    _variables: Any

    def variable(self, name: str, *index: object) -> Any:
        """The library's own variable, as in `variable("x", "start", "p1", 1)`."""
        return self._variables[self.problem.columns.find(name, *index)]

    def variables(self, name: str) -> dict[tuple[str, ...], Any]:
        """Every variable of that name, by index."""
        columns = self.problem.columns.by_index(name)
        return {index: self._variables[column] for index, column in columns.items()}


def build_native(
    spec: SpecSource = DEFAULT_SPEC,
    instance: InstanceSource = DEFAULT_INSTANCE,
    *,
    backend: str = DEFAULT_BACKEND,
) -> Native:
    """The backend's own model, unsolved, to extend and solve with that library."""
    library, problem = load_backend(backend), compile_problem(spec, instance)
    model, variables = library.build(buildable(problem))
    return Native(model, problem, variables)
