"""One meaning for statuses and options on every backend, and no unchecked answer."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import Interrupted, SolverError
from hhc_compile.solving import trivial
from hhc_compile.solving.backend import Answer
from hhc_compile.solving.conditioning import (
    conditioned,
    dangerous_coefficient,
    has_large_coefficient,
)
from hhc_compile.solving.lp import LinearProgram
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.polish import broken_rows, polished, rounded
from hhc_compile.solving.process import ask
from hhc_compile.solving.registry import DEFAULT_BACKEND, require_backend

# Called with the best objective and bound so far, in the spec's sign.
Progress = Callable[[float | None, float | None], None]

# Presolve has returned wrong optima too. Up to this size a second opinion costs next to nothing.
_TINY_COLUMNS = 40
_TINY_SECONDS = 1.0
PROOF_TOLERANCE = 1e-6
UNPROVEN = {"optimal": "feasible", "infeasible": "no_solution"}


@dataclass(frozen=True)
class Solution:
    """A checked result. `objective` and `bound` have the spec's sign and constant."""

    status: str
    values: Floats | None = field(default=None, repr=False)
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    solver: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def solve_problem(
    problem: Problem,
    backend: str = DEFAULT_BACKEND,
    options: SolveOptions | None = None,
    *,
    start: Floats | None = None,
    on_progress: Progress | None = None,
) -> Solution:
    """Solve, and check the answer. Ctrl-C raises Interrupted, holding the best Solution."""
    require_backend(backend)
    if not (contradictions := trivial.contradictions(problem)):
        problem, origin = conditioned(problem)
        contradictions = trivial.contradictions(problem)
    if contradictions:
        return Solution("infeasible", notes=tuple(contradictions))
    if not len(problem.cost):
        return Solution("optimal", np.empty(0), problem.signed(0.0), problem.signed(0.0))
    inquiry = _Inquiry(problem, origin, backend, options or SolveOptions(), on_progress)
    try:
        return inquiry.run(None if start is None else start - origin)
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, Interrupted) and isinstance(interrupt.best, Answer):
            inquiry.hear(interrupt.best)
        raise Interrupted(inquiry.conclusion("interrupted")) from None


class _Inquiry:
    """Gathers the backend's answers, and concludes only what they prove together."""

    def __init__(
        self,
        problem: Problem,
        origin: Floats,
        backend: str,
        options: SolveOptions,
        on_progress: Progress | None,
    ) -> None:
        self.problem, self.backend, self.options = problem, backend, options
        self.origin, self.on_progress = origin, on_progress
        self.doubts = (*problem.doubts, *filter(None, [dangerous_coefficient(problem)]))
        self.began = time.monotonic()
        self.answers: list[Answer] = []
        self.best: Floats | None = None
        self.notes: list[str] = []
        # Solvers take a tiny cost for none, so they see it scaled.
        largest = float(np.abs(problem.cost).max())
        self.scale = 2.0 ** -math.floor(math.log2(largest)) if 0 < largest < 1 else 1.0
        self.posed = replace(trivial.bare(problem), cost=problem.cost * self.scale)
        # A relative gap depends on the constant, so only then does the solver see it.
        self.shift = problem.offset if self.options.gap else 0.0
        if self.shift:
            self.posed = trivial.with_unit_column(self.posed, self.shift * self.scale)

    def run(self, start: Floats | None) -> Solution:
        if start is not None:
            self.best = polished(self.problem, start)
            self.report(Answer("stopped"))
        first = self.ask(self.options, self.best)
        if first.outcome == "no_optimum":
            return self.settle_no_optimum()
        careful = replace(self.options, presolve=False, strict=True)
        if has_large_coefficient(self.posed) or self.is_doubtful(first):
            try:
                self.ask(careful)
            except SolverError as error:
                if self.best is None:
                    raise
                self.doubts += (f"nothing is proven: a second opinion failed: {error}",)
        elif len(self.problem.cost) <= _TINY_COLUMNS and first.outcome != "stopped":
            with suppress(SolverError):
                self.ask(replace(careful, strict=False), seconds=_TINY_SECONDS)
        return self.conclusion("stopped at the time limit")

    def ask(
        self, options: SolveOptions, start: Floats | None = None, seconds: float = math.inf
    ) -> Answer:
        if self.answers and self.seconds_left() == 0:
            return Answer("stopped")
        options = replace(options, time_limit=min(seconds, self.seconds_left()))
        if start is not None and self.shift:
            start = np.append(start, 1.0)
        return self.hear(ask(self.backend, self.posed, options, start, self.report))

    def seconds_left(self) -> float:
        limit = math.inf if self.options.time_limit is None else self.options.time_limit
        return max(0.0, limit - (time.monotonic() - self.began))

    def unposed(self, answer: Answer) -> Answer:
        values = None if answer.values is None else answer.values[: len(self.problem.cost)]
        bound = None if answer.bound is None else answer.bound / self.scale - self.shift
        return replace(answer, values=values, bound=bound)

    def report(self, news: Answer) -> None:
        if self.on_progress:
            news = self.unposed(news)
            known = [values for values in (news.values, self.best) if values is not None]
            objective = self.problem.objective(min(known, key=self.cost)) if known else None
            bound = None if news.bound is None else self.problem.signed(news.bound)
            self.on_progress(objective, bound)

    def hear(self, answer: Answer) -> Answer:
        answer = self.unposed(answer)
        values = None if answer.values is None else polished(self.problem, answer.values)
        if values is not None and (self.best is None or self.cost(values) < self.cost(self.best)):
            self.best = values
        self.answers.append(answer)
        return answer

    def cost(self, values: Floats) -> float:
        return float(self.problem.cost @ values)

    def tolerance(self, cost: float) -> float:
        size = max(min(abs(cost), abs(cost + self.problem.offset)), 1 / self.scale)
        return PROOF_TOLERANCE * size

    def is_doubtful(self, answer: Answer) -> bool:
        """Whether checking the answer has changed it."""
        if answer.values is None:
            return answer.outcome == "infeasible" and self.best is not None
        if self.best is None:
            return True
        cost = self.cost(self.best)
        if answer.outcome != "finished":
            return False
        beaten = answer.bound is not None and cost < answer.bound - self.tolerance(cost)
        return beaten or cost > self.cost(answer.values) + self.tolerance(cost)

    def settle_no_optimum(self) -> Solution:
        """Unbounded means that there is a solution, and a ray along which the cost falls."""
        problem = self.problem
        left = replace(self.options, time_limit=self.seconds_left())
        if not problem.cost.any():
            return self.solution("infeasible")
        if not _has_falling_ray(self.posed):
            self.ask(replace(self.options, presolve=False))
            if self.answers[-1].outcome == "no_optimum" and self.best is None:
                return self.solution("infeasible")
            return self.conclusion("stopped at the time limit")
        costless = replace(problem, cost=np.zeros_like(problem.cost), tie_break=None)
        status = solve_problem(costless, self.backend, left).status
        return self.solution("unbounded" if status in ("optimal", "feasible") else status)

    def conclusion(self, why_unfinished: str) -> Solution:
        bounds = [answer.bound for answer in self.answers if answer.bound is not None]
        outcomes = [answer.outcome for answer in self.answers]
        if self.answers and why_unfinished != "interrupted":
            why_unfinished = self.answers[-1].why or why_unfinished
        if self.best is None:
            if "infeasible" in outcomes:
                return self.solution("infeasible")
            if outcomes and outcomes[-1] == "finished":
                raise SolverError(self.describe_bad_answer(self.answers[-1]))
            self.notes.append(why_unfinished)
            return self.solution("no_solution", max(bounds, default=None))
        cost = self.cost(self.best)
        # A bound that a checked solution beats is false.
        bound = max((b for b in bounds if b <= cost + self.tolerance(cost)), default=None)
        if bound is not None and bound >= cost - self.tolerance(cost):
            return self.solution("optimal", cost)
        if "finished" not in outcomes:
            self.notes.append(why_unfinished)
        elif self.options.gap:
            self.notes.append(f"stopped within the gap of {self.options.gap:g}")
        else:
            self.notes.append("the solver ended, but without a bound that proves this optimal")
        return self.solution("feasible", bound)

    def describe_bad_answer(self, answer: Answer) -> str:
        if answer.values is None or not np.isfinite(answer.values).all():
            return f"backend {self.backend} ended without usable values"
        values = rounded(self.problem, answer.values)
        excess = self.problem.violations(values) * broken_rows(self.problem, values)
        row = self.problem.row_name(int(excess.argmax()))
        return f"backend {self.backend} gave a solution that breaks {row} by {excess.max():.3g}"

    def solution(self, status: str, bound: float | None = None) -> Solution:
        if self.doubts and status != "unbounded":
            status, bound = UNPROVEN.get(status, status), None
            self.notes += self.doubts
        values = self.best if status in ("optimal", "feasible") else None
        return Solution(
            status=status,
            values=None if values is None else values + self.origin,
            objective=None if values is None else self.problem.objective(values),
            bound=None if bound is None else self.problem.signed(bound),
            seconds=time.monotonic() - self.began,
            solver=next((answer.solver for answer in self.answers if answer.solver), {}),
            notes=tuple(self.notes),
        )


def _has_falling_ray(problem: Problem) -> bool:
    def cone(bounds: Floats, free: float) -> Floats:
        return np.where(np.isfinite(bounds), 0.0, free)

    directions = replace(
        problem,
        row_lower=cone(problem.row_lower, -np.inf),
        row_upper=cone(problem.row_upper, np.inf),
        lower=cone(problem.lower, -1.0),
        upper=cone(problem.upper, 1.0),
    )
    steepest = LinearProgram(directions).solve()
    return steepest is not None and steepest.cost < -1e-9
