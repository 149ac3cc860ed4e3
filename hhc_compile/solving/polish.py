"""From a solver's approximate values to a solution that satisfies the rows.

A binary at 1e-6 times a large M lets a row slip, so the integers are rounded and fixed, and the
continuous variables are solved for again.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import SolverError
from hhc_compile.solving.lp import LinearProgram, optimal_face
from hhc_compile.solving.trivial import bare

_ABSOLUTE_TOLERANCE = 1e-6
# Of the sizes of a row's terms: what floating point loses in adding them.
_RELATIVE_TOLERANCE = 1e-12


def broken_rows(problem: Problem, values: Floats) -> Bools:
    allowed = _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * (abs(problem.matrix) @ np.abs(values))
    broken: Bools = ~(problem.violations(values) <= allowed)
    return broken


def rounded(problem: Problem, values: Floats) -> Floats:
    whole = np.where(problem.integer, np.rint(values), values)
    return np.asarray(np.clip(whole, problem.lower, problem.upper) + 0.0)


def with_fixed(problem: Problem, fixed: Bools, values: Floats) -> Problem:
    """The problem in the other columns, with `fixed` ones at their `values`. Rows keep names."""
    shift = problem.matrix @ np.where(fixed, values, 0.0)
    free = np.flatnonzero(~fixed)
    return Problem(
        matrix=problem.matrix[:, free],
        row_lower=problem.row_lower - shift,
        row_upper=problem.row_upper - shift,
        lower=problem.lower[free],
        upper=problem.upper[free],
        integer=problem.integer[free],
        cost=problem.cost[free],
        offset=problem.offset + float(problem.cost[fixed] @ values[fixed]),
        maximize=problem.maximize,
        rows=problem.rows,
        tie_break=None if problem.tie_break is None else problem.tie_break[free],
    )


def polished(problem: Problem, values: Floats) -> Floats | None:
    """The best solution with these integer values, or None if there is none."""
    if not np.isfinite(values).all():
        return None
    values = rounded(problem, values)
    candidates = [values]
    if not problem.integer.all():
        with suppress(SolverError):
            for continuous in _continuous_optima(with_fixed(problem, problem.integer, values)):
                candidate = values.copy()
                candidate[~problem.integer] = continuous
                candidates.append(rounded(problem, candidate))
    return next((c for c in reversed(candidates) if not broken_rows(problem, c).any()), None)


def _continuous_optima(rest: Problem) -> list[Floats]:
    """An optimum, and then the one that the tie break prefers."""
    numbers = bare(rest)
    if (vertex := LinearProgram(numbers).solve()) is None:
        return []
    if rest.tie_break is None or not rest.tie_break.any():
        return [vertex.values]
    preferred = LinearProgram(replace(optimal_face(numbers, vertex), cost=rest.tie_break)).solve()
    return [vertex.values, preferred.values] if preferred else [vertex.values]
