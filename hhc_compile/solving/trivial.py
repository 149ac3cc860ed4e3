"""What is decided before a solver sees the problem, since the solvers disagree on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.problem import Problem

_TOLERANCE = 1e-9
_MOST_NAMED = 5


def _false_rows(problem: Problem) -> Bools:
    lower, upper = problem.row_lower, problem.row_upper
    empty = np.diff(problem.matrix.indptr) == 0
    never = (lower > upper + _TOLERANCE) | (lower == np.inf) | (upper == -np.inf)
    false: Bools = never | (empty & ((lower > _TOLERANCE) | (upper < -_TOLERANCE)))
    return false


def contradictions(problem: Problem) -> list[str]:
    """Rows that are false whatever the variables, and variables with no value to take."""
    rows = np.flatnonzero(_false_rows(problem))
    columns = np.flatnonzero(problem.lower > problem.upper + _TOLERANCE)
    found = [f"{problem.row_name(row)} can never hold" for row in rows[:_MOST_NAMED].tolist()]
    found += [
        f"{problem.column_name(column)} has no value within its bounds"
        for column in columns[:_MOST_NAMED].tolist()
    ]
    more = len(rows) + len(columns) - len(found)
    return [*found, f"and so for {more} more"] if more else found


def binding_rows(problem: Problem) -> Bools:
    """The rows that have a variable and a finite side."""
    bounded = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
    binding: Bools = bounded & (np.diff(problem.matrix.indptr) > 0)
    return binding


def bare(problem: Problem) -> Problem:
    """The numbers alone of a problem with no contradictions: no names, constant or idle rows."""
    kept = binding_rows(problem)
    return Problem(
        matrix=problem.matrix if kept.all() else problem.matrix[kept],
        row_lower=np.minimum(problem.row_lower, problem.row_upper)[kept],
        row_upper=problem.row_upper[kept],
        lower=np.minimum(problem.lower, problem.upper),
        upper=problem.upper,
        integer=problem.integer,
        cost=problem.cost,
    )


def with_unit_column(problem: Problem, cost: float, entries: Floats | None = None) -> Problem:
    """The problem with one more column, fixed at 1."""
    column = np.zeros(problem.matrix.shape[0]) if entries is None else entries
    return replace(
        problem,
        matrix=sparse.hstack([problem.matrix, sparse.csr_array(column[:, None])], format="csr"),
        lower=np.append(problem.lower, 1.0),
        upper=np.append(problem.upper, 1.0),
        integer=np.append(problem.integer, False),
        cost=np.append(problem.cost, cost),
    )


def buildable(problem: Problem) -> Problem:
    """An equivalent problem that any backend can build. Its columns keep their names."""
    numbers = bare(problem)
    if contradictions(problem):
        # The row 1 <= 0 stands for them all.
        width = len(problem.cost)
        numbers = replace(numbers, matrix=sparse.csr_array((1, width)))
        numbers = replace(numbers, row_lower=np.array([-np.inf]), row_upper=np.zeros(1))
        numbers = with_unit_column(numbers, 0.0, np.ones(1))
    elif not len(problem.cost):
        numbers = with_unit_column(numbers, 0.0)
    return replace(
        numbers, offset=problem.offset, maximize=problem.maximize, columns=problem.columns
    )
