"""Many small questions to one backend, within one time limit."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile import planning
from hhc_compile.compiler.build import build
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import SolverError
from hhc_compile.homecare.instances.day import is_home_care
from hhc_compile.routing.structure import Declined
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import Solution, solve_problem

# Up to this many patients, the MILP is decided about as soon as the route search has loaded.
_FEW_PATIENTS = 4
_VERDICTS = {"optimal": True, "feasible": True, "unbounded": True, "infeasible": False}


@dataclass(frozen=True)
class Oracle:
    backend: str
    options: SolveOptions
    deadline: float

    @classmethod
    def starting_now(cls, backend: str, options: SolveOptions) -> Oracle:
        limit = math.inf if options.time_limit is None else options.time_limit
        return cls(backend, options, time.monotonic() + limit)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def within(self, seconds: float) -> Oracle:
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def share(self, part: float) -> Oracle:
        """An oracle with this part of the time that is left."""
        return self.within(part * self.seconds_left)

    def solve(self, problem: Problem) -> Solution:
        options = replace(self.options, time_limit=self.seconds_left)
        return solve_problem(problem, self.backend, options)

    def attempt(self, problem: Problem) -> Solution:
        """As `solve`, for a problem of our own making, where a solver's failure is no answer."""
        with suppress(SolverError):
            if self.seconds_left:
                return self.solve(problem)
        return Solution("no_solution")

    def has_plan(self, environment: Environment) -> bool | None:
        """None if that is not proven either way in time."""
        instance = environment.instance
        if is_home_care(instance) and len(instance.values["patients"].ids) > _FEW_PATIENTS:
            with suppress(Declined):
                if (status := self.share(3 / 4)._search_routes(environment)) in _VERDICTS:
                    return _VERDICTS[status]
        problem = build(environment).problem
        problem = replace(problem, cost=np.zeros_like(problem.cost), offset=0.0, tie_break=None)
        return _VERDICTS.get(self.solve(problem).status)

    def _search_routes(self, environment: Environment) -> str:
        """It proves in a moment what takes the MILP minutes. Any plan is within a gap of 1."""
        return planning.solve(
            environment.spec,
            environment.instance,
            backend=self.backend,
            method="routes",
            time_limit=self.seconds_left,
            gap=1.0,
            threads=1,
            seed=self.options.seed,
        ).status
