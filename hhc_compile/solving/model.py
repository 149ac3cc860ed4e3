"""Solving a spec on an instance as one MILP, by way of a relaxation if it has very large entries.

With 1e9 for "no road", a model that may still drive that road needs an M beyond any solver. So
such entries are first cut down. That only allows more, at less cost, so its bound is true. If its
best choice costs no more in the true model, that choice is optimal.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import Compilation, build
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.pacing import reading_within
from hhc_compile.compiler.pins import Given
from hhc_compile.errors import InputError, Interrupted, SolverError
from hhc_compile.solving.completion import complete
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import DEFAULT_BACKEND
from hhc_compile.solving.solve import PROOF_TOLERANCE, Progress, Solution, solve_problem

Solved = tuple[Compilation, Solution]


def solve_model(
    environment: Environment,
    backend: str = DEFAULT_BACKEND,
    options: SolveOptions | None = None,
    *,
    start: Callable[[Compilation], Floats | None] | None = None,
    on_progress: Progress | None = None,
    may_give_up: bool = False,
) -> Solved:
    """A solution, and the compilation that it belongs to. The time limit covers compiling.

    Ctrl-C raises Interrupted, holding the best such pair. With `may_give_up`, a large model that
    is not compiled in time raises ReadingStopped.
    """
    attempt = _Attempt(
        environment, backend, options or SolveOptions(), on_progress, time.monotonic()
    )
    with reading_within(attempt.options.time_limit if may_give_up else None):
        compilation = build(environment, relax_large=True)
    first = attempt.solve(compilation, start(compilation) if start else None)
    if first.is_settled or attempt.options_now().time_limit == 0:
        return first.solved
    try:
        second = attempt.solve(build(environment), None).solved
    except (InputError, SolverError):
        return first.solved
    except Interrupted as interrupt:
        raise Interrupted(_better(first.solved, interrupt.best)) from None
    except KeyboardInterrupt:
        raise Interrupted(first.solved) from None
    return _better(first.solved, second)


@dataclass(frozen=True)
class _Outcome:
    solved: Solved
    # Whether the true model would have told no more.
    is_settled: bool


@dataclass(frozen=True)
class _Attempt:
    environment: Environment
    backend: str
    options: SolveOptions
    on_progress: Progress | None
    began: float

    def options_now(self) -> SolveOptions:
        if (limit := self.options.time_limit) is None:
            return self.options
        return replace(self.options, time_limit=max(0.0, limit - (time.monotonic() - self.began)))

    def solve(self, compilation: Compilation, start: Floats | None) -> _Outcome:
        problem, options = compilation.problem, self.options_now()
        try:
            solution = solve_problem(
                problem, self.backend, options, start=start, on_progress=self.on_progress
            )
        except Interrupted as interrupt:
            raise Interrupted(self._in_true_model(compilation, interrupt.best).solved) from None
        return self._in_true_model(compilation, solution)

    def _in_true_model(self, compilation: Compilation, solution: Solution) -> _Outcome:
        is_relaxed, as_found = compilation.is_relaxed, (compilation, solution)
        if solution.values is None or solution.objective is None:
            if is_relaxed and solution.status == "unbounded":
                return _Outcome((compilation, _unproven(solution)), is_settled=False)
            return _Outcome(as_found, is_settled=True)
        # A raised lower bound keeps an optimum, but not the one that the tie break prefers.
        if not (is_relaxed or compilation.has_raised_bounds):
            return _Outcome(as_found, is_settled=True)
        exact, values = self._completed(compilation, solution.values)
        objective = math.nan if values is None else exact.problem.objective(values)
        if abs(objective - solution.objective) <= PROOF_TOLERANCE * max(1.0, abs(objective)):
            bound = objective if solution.status == "optimal" else solution.bound
            same = replace(solution, values=values, objective=objective, bound=bound)
            return _Outcome((exact, same), is_settled=True)
        if not is_relaxed:
            return _Outcome(as_found, is_settled=True)
        return _Outcome((exact, _unproven(solution, values, objective)), is_settled=False)

    def _completed(self, rough: Compilation, values: Floats) -> tuple[Compilation, Floats | None]:
        """The true model with the same integers, which needs no M, and its best solution."""
        pins = {
            block.name: Given(block.codes(), values[block.positions])
            for block in rough.problem.columns.blocks
            if not block.part and rough.problem.integer[block.start]
        }
        exact = build(self.environment.pinned(pins))
        try:
            return exact, complete(exact.problem).values
        except SolverError:
            return exact, None


def _unproven(rough: Solution, values: Floats | None = None, objective: float = 0.0) -> Solution:
    note = "nothing is proven: the best solution may need one of the data's very large entries"
    return replace(
        rough,
        status="no_solution" if values is None else "feasible",
        values=values,
        objective=None if values is None else objective,
        notes=(*rough.notes, note),
    )


def _better(first: Solved, second: Solved) -> Solved:
    """The second, unless the first has a solution that it does not match."""
    one, other = first[1].objective, second[1].objective
    if one is None or second[1].status == "unbounded":
        return second
    sign = -1.0 if first[0].problem.maximize else 1.0
    matched = other is not None and sign * (other - one) <= PROOF_TOLERANCE * max(1.0, abs(one))
    return second if matched else first
