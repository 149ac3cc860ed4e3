"""Many questions of the form "is there a plan?" to one backend, within one time limit."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.build import build, prepare
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.problem import Problem
from hhc_compile.data import Instance
from hhc_compile.errors import InputError, SolverError
from hhc_compile.language.spec import Spec
from hhc_compile.methods import Declined, Request, solve_by
from hhc_compile.shipped import DEFAULT_TIME_LIMIT
from hhc_compile.solving.model import solve_model
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.refutation import is_refuted
from hhc_compile.solving.solve import Solution, solve_problem
from hhc_compile.verification.infeasibility.average_vehicle import AverageFleet
from hhc_compile.verification.infeasibility.summed_rows import SummedRows
from hhc_compile.verification.model_size import ModelSize

# Up to this size, the MILP is decided about as soon as the route search has loaded.
FEW_VISITS = 4
_FEW_ARCS = 400
_MOST_ARCS_FOR_A_MILP = 1000
_READINGS_A_QUESTION = 2.5
_LEAST_PATIENCE_SECONDS = 1.0
_PAIRS_SEARCHED_A_SECOND = 3000
_VERDICTS = {"optimal": True, "feasible": True, "unbounded": True, "infeasible": False}


def is_too_large(size: ModelSize) -> bool:
    """Whether the full MILP is unlikely to decide anything."""
    return size.visits > FEW_VISITS and size.arcs > _MOST_ARCS_FOR_A_MILP


@dataclass(frozen=True)
class Answer:
    # None if it is not proven either way.
    has_plan: bool | None = None
    # With no plan, the visits that the route search could not place.
    unplaced: tuple[str, ...] = ()


@dataclass(frozen=True)
class Oracle:
    backend: str
    options: SolveOptions
    deadline: float
    # The most seconds for one question.
    patience: float = math.inf
    # No share of the time is smaller, since one question that ends is worth more than none.
    least_share: float = 0.0
    # Whether a question first tries the sums of rows, which is worth it on an overloaded day.
    tries_sums: bool = False

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def within(self, seconds: float) -> Oracle:
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def share(self, part: float) -> Oracle:
        """An oracle with this part of the time that is left."""
        return self.within(max(part * self.seconds_left, self.least_share))

    def solve(self, problem: Problem) -> Solution:
        options = replace(self.options, time_limit=self.seconds_left)
        return solve_problem(problem, self.backend, options)

    def attempt(self, problem: Problem) -> Solution:
        """As `solve`, for a problem of our own making, where a solver's failure is no answer."""
        with suppress(SolverError):
            if self.seconds_left:
                return self.solve(problem)
        return Solution("no_solution")

    def try_variant(self, spec: Spec, instance: Instance) -> Answer:
        """As `ask`, for a spec or an instance of our own making, which may be refused."""
        with suppress(InputError, SolverError):
            if self.seconds_left:
                return self.ask(prepare(spec, instance))
        return Answer()

    def ask(self, environment: Environment) -> Answer:
        reading = ModelSize.of(environment).seconds_to_read
        return self.within(reading + self.patience)._ask(environment)

    def impatient(self, size: ModelSize) -> Oracle:
        """For questions that only refine a remedy. A plan that is easy to find turns up soon."""
        limit = math.inf if self.options.time_limit is None else self.options.time_limit
        usual = _LEAST_PATIENCE_SECONDS + size.pairs / _PAIRS_SEARCHED_A_SECOND
        patience = usual * max(1.0, limit / DEFAULT_TIME_LIMIT)
        least = _READINGS_A_QUESTION * size.seconds_to_read
        return replace(self, patience=patience, least_share=least)

    def _ask(self, environment: Environment) -> Answer:
        size, answer = ModelSize.of(environment), Answer()
        if size.visits > FEW_VISITS or (size.visits > 1 and size.arcs > _FEW_ARCS):
            if self.is_refuted(environment) or self.sums_rule_out(environment):
                return Answer(False)
            with suppress(Declined):
                answer = self.share(1 if is_too_large(size) else 3 / 4).search(environment)
                if answer.has_plan is not None or is_too_large(size):
                    return answer
        if not size.compiles_within(self.seconds_left):
            return answer
        model = build(environment, relax_large=True)
        if model.is_relaxed:
            options = replace(self.options, time_limit=self.seconds_left, gap=1.0)
            _, solution = solve_model(environment, self.backend, options)
        else:
            free = np.zeros_like(model.problem.cost)
            solution = self.solve(replace(model.problem, cost=free, offset=0.0, tie_break=None))
        return replace(answer, has_plan=_VERDICTS.get(solution.status))

    def is_refuted(self, environment: Environment) -> bool:
        options = replace(self.options, time_limit=self.seconds_left)
        return is_refuted(environment, self.backend, options)

    def sums_rule_out(self, environment: Environment) -> bool:
        if not self.tries_sums:
            return False
        if not (fleet := AverageFleet(environment)).size.compiles_within(2 * self.seconds_left):
            return False
        with suppress(SolverError):
            return SummedRows(fleet).is_overloaded(self.share(1 / 2).deadline)
        return False

    def can_search(self, size: ModelSize) -> bool:
        return size.seconds_to_read <= self.seconds_left

    def search(self, environment: Environment) -> Answer:
        """The route search, up to its first plan: any plan is within a gap of 1."""
        if not self.can_search(ModelSize.of(environment)):
            return Answer()
        options = replace(self.options, time_limit=self.seconds_left, gap=1.0)
        request = Request(time.monotonic(), environment, self.backend, options, None, None)
        plan = solve_by("routes", request)
        has_plan = _VERDICTS.get(plan.status)
        return Answer(has_plan, () if has_plan else plan.unassigned)


def oracle_from(began: float, backend: str, options: SolveOptions) -> Oracle:
    limit = math.inf if options.time_limit is None else options.time_limit
    return Oracle(backend, options, began + limit)
