"""The same problem in smaller numbers, for one that has large ones.

Integers that the rows force are fixed and taken out of the rows, with their coefficients. A
variable that lives far from 0, such as a Unix time, is counted from its nearest bound. A side of a
row that cannot be reached is dropped.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.inequalities import Inequalities
from hhc_compile.compiler.large_numbers import EXACT, LARGE, largest
from hhc_compile.compiler.problem import Problem, highest_activity, lowest_activity
from hhc_compile.compiler.propagation import implied_bounds
from hhc_compile.compiler.rows import RowGroup

# With a coefficient this large on an integer variable, CBC and HiGHS have returned wrong optima.
DANGEROUS_COEFFICIENT = 1e7
# Unless the rest of its row is large too, so that a slip of 1e-6 of it counts for little.
_DANGEROUS_RATIO = 1e5


def conditioned(problem: Problem) -> tuple[Problem, Floats]:
    """A problem with the same rows and columns, and what to add to its solutions."""
    sides = (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    numbers = (problem.matrix.data, problem.cost, *(side[np.isfinite(side)] for side in sides))
    if max(map(largest, numbers)) < LARGE:
        return problem, np.zeros(len(problem.cost))
    whole = RowGroup("", Frame(), problem.matrix, problem.row_lower, problem.row_upper)
    implied = implied_bounds([*Inequalities.of(whole)], *sides[:2], problem.integer)
    forced = problem.integer & (implied[0] >= implied[1])
    lower, upper = (np.where(forced, new, old) for new, old in zip(implied, sides[:2], strict=True))
    nearest, fixed = np.clip(0.0, lower, upper), lower == upper
    origin = np.where(fixed | (abs(nearest) >= LARGE), nearest, 0.0)
    lower, upper, shift = lower - origin, upper - origin, problem.matrix @ origin
    matrix = problem.matrix.copy()
    matrix.data[fixed[matrix.indices]] = 0.0
    matrix.eliminate_zeros()
    row_lower, row_upper = problem.row_lower - shift, problem.row_upper - shift
    row_lower[lowest_activity(matrix, lower, upper) >= row_lower] = -np.inf
    row_upper[highest_activity(matrix, lower, upper) <= row_upper] = np.inf
    smaller = replace(
        problem,
        matrix=matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        cost=np.where(fixed, 0.0, problem.cost),
        offset=problem.offset + float(problem.cost @ origin),
    )
    return smaller, origin


def has_large_coefficient(problem: Problem) -> bool:
    matrix = problem.matrix
    return largest(matrix.data[problem.integer[matrix.indices]]) >= DANGEROUS_COEFFICIENT


def dangerous_coefficient(problem: Problem) -> str | None:
    """Why no solver's proof can be trusted on this problem, if that is so."""
    matrix = problem.matrix
    if largest(matrix.data) < DANGEROUS_COEFFICIENT:
        return None
    sizes = abs(matrix.data)
    filled = np.flatnonzero(np.diff(matrix.indptr))
    starts = matrix.indptr[filled]
    most = np.maximum.reduceat(sizes * problem.integer[matrix.indices], starts)
    most[most < np.minimum(_DANGEROUS_RATIO * np.minimum.reduceat(sizes, starts), EXACT)] = 0.0
    most[(np.isinf(problem.row_lower) & np.isinf(problem.row_upper))[filled]] = 0.0
    if most.max() < DANGEROUS_COEFFICIENT:
        return None
    return (
        f"nothing is proven: an integer variable has a coefficient of {most.max():.3g} in "
        f"{problem.row_name(int(filled[most.argmax()]))}, at which solvers lose accuracy; "
        "write `inf` for no road, or use larger units"
    )
