"""Fixing some variables, and finding the best values of the rest in this process."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.problem import Problem, highest_activity, lowest_activity
from hhc_compile.errors import InputError, SolverError
from hhc_compile.solving.elastic import elastic
from hhc_compile.solving.lp import LinearProgram
from hhc_compile.solving.polish import broken_rows, polished, with_fixed

_ROUNDING = 1e-9


def complete(problem: Problem, fixed: Bools, values: Floats) -> Floats | None:
    """`values` with the other columns at their best, ties broken. None if no choice holds."""
    free, values, rest, _ = _reduced(problem, fixed, values, np.ones(len(problem.row_lower), bool))
    if free.any():
        if (found := _optimum(rest)) is None or (found := polished(rest, found)) is None:
            return None
        values[free] = found
    return None if broken_rows(problem, values).any() else values


def complete_breaking(
    problem: Problem, fixed: Bools, values: Floats, tiers: Sequence[Bools]
) -> Floats:
    """The same where rows may have to break. The caller decides what a broken row means.

    `tiers` part the rows, the firmest first. Each tier is broken as little as the ones before it
    allow, and then the objective is minimised.
    """
    free, values, rest, kept = _reduced(problem, fixed, values, tiers[0])
    if not free.any():
        return values
    stretched = elastic(rest)
    posed, padding = stretched.problem, (0, len(stretched.rows))
    for tier in tiers:
        goal = np.append(np.zeros(len(rest.cost)), tier[kept][stretched.rows])
        if goal.any():
            if (least := _optimum(replace(posed, cost=goal))) is None:
                raise SolverError("the other variables have no values within their bounds")
            posed = _held_to(posed, goal, float(goal @ least))
    posed = replace(posed, cost=np.pad(rest.cost, padding))
    if (best := _optimum(posed)) is None:
        raise InputError.at(None, "the objective is unbounded once these variables are fixed")
    if rest.tie_break is not None:
        tied = _held_to(posed, posed.cost, float(posed.cost @ best))
        with suppress(SolverError):
            preferred = _optimum(replace(tied, cost=np.pad(rest.tie_break, padding)))
            best = best if preferred is None else preferred
    values[free] = stretched.original(best)
    return values


def _reduced(
    problem: Problem, fixed: Bools, values: Floats, firm: Bools
) -> tuple[Bools, Floats, Problem, Bools]:
    """The columns still free, the others' values, the problem in them, and the rows it keeps."""
    free, values = ~fixed, np.array(values, np.float64)
    rest = with_fixed(problem, fixed, values)
    # Most columns, such as the load on an arc that nobody drives, have no room at all.
    no_room = lowest_activity(rest.matrix, rest.lower, rest.upper) >= rest.row_upper
    forced = rest.matrix[no_room & firm]
    at = np.flatnonzero(free)[forced.indices]
    free[at], values[at] = False, np.where(forced.data > 0, problem.lower[at], problem.upper[at])
    rest = with_fixed(problem, ~free, values)
    kept = (np.diff(rest.matrix.indptr) > 0) & (
        (lowest_activity(rest.matrix, rest.lower, rest.upper) < rest.row_lower - _ROUNDING)
        | (highest_activity(rest.matrix, rest.lower, rest.upper) > rest.row_upper + _ROUNDING)
    )
    return free, values, rest.with_rows(kept), kept


def _optimum(problem: Problem) -> Floats | None:
    program = LinearProgram(problem)
    program.require_whole(problem.integer)
    return None if (vertex := program.solve()) is None else vertex.values


def _held_to(problem: Problem, goal: Floats, best: float) -> Problem:
    """With a row that keeps `goal @ x` at its best."""
    return replace(
        problem,
        matrix=sparse.vstack([problem.matrix, sparse.csr_array(goal[None])], format="csr"),
        row_lower=np.append(problem.row_lower, -np.inf),
        row_upper=np.append(problem.row_upper, best + _ROUNDING * max(1.0, abs(best))),
    )
