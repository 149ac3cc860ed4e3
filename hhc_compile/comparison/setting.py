"""What one task of a comparison works on."""

from __future__ import annotations

from dataclasses import dataclass, replace

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.problem import Problem
from hhc_compile.data import Instance
from hhc_compile.language.spec import Spec
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import Solution, solve_problem


@dataclass(frozen=True)
class Solver:
    backend: str
    options: SolveOptions
    # How an optimum is found. A single problem is always solved as a MILP.
    method: str = "auto"

    def solve(self, problem: Problem, start: Floats | None = None) -> Solution:
        return solve_problem(problem, self.backend, self.options, start=start)

    def changed(self, **options: object) -> Solver:
        return replace(self, options=replace(self.options, **options))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Setting:
    """Specs "a" and "b" on one instance."""

    specs: dict[str, Spec]
    instance: Instance
    solver: Solver

    def prepare(self, side: str) -> Environment:
        return prepare(self.specs[side], self.instance)


def other_side(side: str) -> str:
    return "b" if side == "a" else "a"
