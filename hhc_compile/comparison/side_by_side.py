"""Two specs solved on one instance, side by side."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from hhc_compile.comparison.contender import Contender
from hhc_compile.comparison.results import Side, SideBySide
from hhc_compile.comparison.setting import Setting
from hhc_compile.compiler.problem import Problem
from hhc_compile.plans import Plan

# Each optimum is proven to a millionth of its size.
_RELATIVE_TOLERANCE = 2e-6
_ABSOLUTE_TOLERANCE = 1e-5

# The least and the most that an optimum can be.
_Range = tuple[float, float]


def side_by_side(setting: Setting) -> dict[str, Any]:
    """The SideBySide, as the JSON values that the batch runner carries."""
    a, b = (Contender(setting.prepare(side), setting.solver) for side in "ab")
    first, second = a.result(), b.result()
    verdict, separated = _verdict(a, b)
    if verdict != "same":
        first, second = a.judged_by(b, first), b.judged_by(a, second)
    if verdict == "undecided":
        verdict, separated = _verdict(a, b, _cost_in_other(second), _cost_in_other(first))
    return asdict(SideBySide(setting.instance.name, verdict, first, second, separated))


def optima_verdict(setting: Setting) -> str:
    """The verdict alone, as cheaply as it can be had."""
    a, b = (Contender(setting.prepare(side), setting.solver) for side in "ab")
    if not (a.searches or b.searches) and _are_identical(
        a.compilation.problem, b.compilation.problem
    ):
        return "same"
    return _verdict(a, b)[0]


def _cost_in_other(side: Side) -> float | None:
    return side.objective_in_other if side.routes_in_other is None else side.routes_in_other


def _verdict(
    a: Contender, b: Contender, a_reaches: float | None = None, b_reaches: float | None = None
) -> tuple[str, bool]:
    """The verdict, and whether bounds separate the optima.

    Solves that were cut short still show a difference if one's bound passes the other's best. That
    best may be a solution that the spec was shown, which it is said to reach.
    """
    statuses = {a.plan.status, b.plan.status}
    if statuses in ({"infeasible"}, {"unbounded"}):
        return "same", False
    if statuses & {"infeasible", "unbounded"}:
        is_open = "no_solution" in statuses or statuses == {"unbounded", "feasible"}
        return "undecided" if is_open else "different", False
    ranges = [_optimum_range(a, a_reaches), _optimum_range(b, b_reaches)]
    low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
    if low - high > _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(high):
        return "different", True
    return "same" if statuses == {"optimal"} else "undecided", False


def _optimum_range(contender: Contender, reached: float | None) -> _Range:
    plan: Plan = contender.plan
    known = [value for value in (plan.objective, reached) if value is not None]
    if contender.environment.spec.objective.sense == "maximize":
        return max(known, default=-math.inf), math.inf if plan.bound is None else plan.bound
    return -math.inf if plan.bound is None else plan.bound, min(known, default=math.inf)


def _are_identical(a: Problem, b: Problem) -> bool:
    numbers = ("row_lower", "row_upper", "lower", "upper", "integer", "cost", "offset", "maximize")
    same = all(np.array_equal(getattr(a, name), getattr(b, name)) for name in numbers)
    return same and not (a.matrix != b.matrix).nnz
