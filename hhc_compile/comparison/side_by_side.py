"""Two specs solved on one instance, side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypedDict

import numpy as np

from hhc_compile.comparison.pairing import (
    Breach,
    Pairing,
    Shown,
    shared_variables,
    show,
)
from hhc_compile.comparison.setting import Setting, other_side
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.problem import Problem
from hhc_compile.solving.solve import Solution

# Each optimum is proven to a millionth of its size.
_RELATIVE_TOLERANCE = 2e-6
_ABSOLUTE_TOLERANCE = 1e-5


class Side(TypedDict):
    """One spec's result."""

    rows: int
    columns: int
    integers: int
    nonzeros: int
    lp_bound: float | None
    status: str
    objective: float | None
    bound: float | None
    seconds: float
    # The rest is filled in only where the optima differ.
    solution: Shown | None
    # What the other spec objects to in the solution; if nothing, its objective there.
    breaks: list[Breach]
    objective_in_other: float | None


class SideBySide(TypedDict):
    """`verdict` is "same", "different" or "undecided"."""

    instance: str
    verdict: str
    a: Side
    b: Side


def side_by_side(setting: Setting) -> SideBySide:
    models = {side: setting.compile(side) for side in "ab"}
    # The relaxations come first, so that neither time includes starting the solver.
    relaxed = {side: setting.solver.solve(models[side].problem.relaxed()) for side in "ab"}
    solutions = _solve_both(setting, models)
    verdict = _verdict(models, solutions)
    sides = {side: _side(models[side].problem, relaxed[side], solutions[side]) for side in "ab"}
    for side, solution in solutions.items():
        if verdict != "different" or solution.values is None:
            continue
        result = sides[side]
        result["solution"] = show(models[side], solution.values)
        if shared_variables(*setting.specs.values()):
            pairing = Pairing(models[side], models[other_side(side)])
            found = pairing.transplant(solution.values, setting.solver)
            result["breaks"], result["objective_in_other"] = found
    return SideBySide(instance=setting.instance.name, verdict=verdict, a=sides["a"], b=sides["b"])


def optima_verdict(setting: Setting) -> str:
    """The verdict alone, as cheaply as it can be had."""
    models = {side: setting.compile(side) for side in "ab"}
    if _are_identical(models["a"].problem, models["b"].problem):
        return "same"
    return _verdict(models, _solve_both(setting, models))


def _solve_both(setting: Setting, models: Mapping[str, Compilation]) -> dict[str, Solution]:
    return {side: setting.solver.solve(model.problem) for side, model in models.items()}


def _side(problem: Problem, relaxation: Solution, solution: Solution) -> Side:
    return Side(
        rows=problem.matrix.shape[0],
        columns=problem.matrix.shape[1],
        integers=int(problem.integer.sum()),
        nonzeros=int(problem.matrix.nnz),
        lp_bound=relaxation.objective if relaxation.status == "optimal" else None,
        status=solution.status,
        objective=solution.objective,
        bound=solution.bound,
        seconds=solution.seconds,
        solution=None,
        breaks=[],
        objective_in_other=None,
    )


def _verdict(models: Mapping[str, Compilation], solutions: Mapping[str, Solution]) -> str:
    """A solve that was cut short still shows a difference if its bound passes the other's best."""
    statuses = {solution.status for solution in solutions.values()}
    if statuses in ({"infeasible"}, {"unbounded"}):
        return "same"
    if statuses & {"infeasible", "unbounded"}:
        is_open = "no_solution" in statuses or statuses == {"unbounded", "feasible"}
        return "undecided" if is_open else "different"
    ranges = [_optimum_range(models[side].problem, solutions[side]) for side in "ab"]
    low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
    if low - high > _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(high):
        return "different"
    return "same" if statuses == {"optimal"} else "undecided"


def _optimum_range(problem: Problem, solution: Solution) -> tuple[float, float]:
    worst = -math.inf if problem.maximize else math.inf
    best = worst if solution.objective is None else solution.objective
    bound = -worst if solution.bound is None else solution.bound
    return min(best, bound), max(best, bound)


def _are_identical(a: Problem, b: Problem) -> bool:
    numbers = ("row_lower", "row_upper", "lower", "upper", "integer", "cost", "offset", "maximize")
    same = all(np.array_equal(getattr(a, name), getattr(b, name)) for name in numbers)
    return same and not (a.matrix != b.matrix).nnz
