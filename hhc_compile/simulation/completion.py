"""The best values of the variables that a plan leaves open, such as loads and lateness."""

from __future__ import annotations

import numpy as np
from scipy import optimize, sparse

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.problem import Problem, highest_activity, lowest_activity
from hhc_compile.errors import InputError, SolverError
from hhc_compile.solving.polish import with_fixed

_ROUNDING = 1e-9
_UNBOUNDED = 3


def complete(problem: Problem, fixed: Bools, values: Floats, soft: Bools) -> Floats:
    """`values`, with the other columns filled in.

    They break the other rows least, then the `soft` rows, then minimise the objective, and then
    its tie break. A plan may break rows: the caller decides what that means.
    """
    fixed, values = fixed.copy(), values.copy()
    rest = with_fixed(problem, fixed, values)
    # Most columns, such as the load on an arc that nobody drives, have no room at all.
    no_room = lowest_activity(rest.matrix, rest.lower, rest.upper) >= rest.row_upper
    forced = rest.matrix[no_room & ~soft]
    at = np.flatnonzero(~fixed)[forced.indices]
    fixed[at], values[at] = True, np.where(forced.data > 0, problem.lower[at], problem.upper[at])
    rest = with_fixed(problem, fixed, values)
    open_rows = (np.diff(rest.matrix.indptr) > 0) & (
        (lowest_activity(rest.matrix, rest.lower, rest.upper) < rest.row_lower - _ROUNDING)
        | (highest_activity(rest.matrix, rest.lower, rest.upper) > rest.row_upper + _ROUNDING)
    )
    if not fixed.all():
        values[~fixed] = _solve_in_turn(rest.with_rows(open_rows), soft[open_rows])
    return values


def _solve_in_turn(problem: Problem, soft: Bools) -> Floats:
    rows, width = problem.matrix.shape
    one, none = sparse.eye_array(rows), np.zeros(2 * rows)
    elastic = sparse.hstack([problem.matrix, one, -one])
    limits = [optimize.LinearConstraint(elastic, problem.row_lower, problem.row_upper)]
    bounds = optimize.Bounds(
        np.append(problem.lower, none), np.append(problem.upper, none + np.inf)
    )
    goals = [np.append(np.zeros(width), np.tile(kind, 2)) for kind in (~soft, soft)]
    goals += [
        np.append(cost, none) for cost in (problem.cost, problem.tie_break) if cost is not None
    ]
    best = None
    for turn, goal in enumerate(goals):
        if turn and not goal.any():
            continue
        result = optimize.milp(
            goal,
            constraints=limits,
            bounds=bounds,
            integrality=np.append(problem.integer, none),
            options={"mip_rel_gap": 0},
        )
        if result.success:
            best = result.x[:width]
            most = result.fun + _ROUNDING * max(1.0, abs(result.fun))
            limits.append(optimize.LinearConstraint(sparse.csr_array(goal[None]), -np.inf, most))
        elif turn < len(goals) - (problem.tie_break is not None):
            if result.status == _UNBOUNDED:
                raise InputError.at(None, "the objective is unbounded on this plan's routes")
            raise SolverError(f"the rest of the plan could not be worked out: {result.message}")
    return np.asarray(best)
