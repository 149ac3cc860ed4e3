"""The best values of the variables that are still free once the hard choices are fixed.

What is left is large but nearly all idle, such as the start time of each vehicle at each stop that
it does not visit. Those columns are settled here at once, and HiGHS solves the rest in this
process, with each independent group of integer columns on its own.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.problem import (
    Problem,
    highest_activity,
    lowest_activity,
    row_of_each_entry,
)
from hhc_compile.errors import SolverError
from hhc_compile.solving.elastic import elastic
from hhc_compile.solving.lp import LinearProgram, OutOfTime, optimal_face
from hhc_compile.solving.polish import broken_rows, rounded, with_fixed

_TOLERANCE = 1e-6
# The share by which a goal may worsen while the next one is minimised.
_HELD = 1e-9
# Settling stops when a round leaves this share of the columns, or fewer than so many.
_STALLED = 0.9
_FEW_COLUMNS = 50


@dataclass(frozen=True)
class Completion:
    """`status` is optimal, feasible, infeasible, unbounded or no_solution, as for a solve."""

    status: str
    values: Floats | None = field(default=None, repr=False)
    # Why there are no values.
    why: str = ""


class _Failed(Exception):
    def __init__(self, status: str, why: str) -> None:
        self.completion = Completion(status, why=why)


def complete(
    problem: Problem,
    *,
    tidy: bool = True,
    time_limit: float | None = None,
    hint: Floats | None = None,
) -> Completion:
    """Solve a problem whose hard columns have equal bounds. `tidy` applies the tie-break.

    `hint` suggests values to start from, and is NaN where it has none.
    """
    problem = problem if tidy else replace(problem, tie_break=None)
    found = _minimise(problem, problem.cost[None], time_limit, hint)
    if found.values is not None and (broken := broken_rows(problem, found.values)).any():
        why = f"the solver's values break {problem.row_name(int(broken.argmax()))}"
        return Completion("no_solution", why=why)
    return found


def complete_breaking(
    problem: Problem, tiers: Sequence[Floats | Bools], *, time_limit: float | None = None
) -> Completion:
    """The same where rows may have to break. The caller decides what a broken row means.

    A tier has a weight for each row, and a row with none in any tier must hold. Each tier is
    broken as little as the ones before it allow, and then the objective is minimised.
    """
    stretched = elastic(problem, np.where(np.any(tiers, axis=0), 1.0, np.inf))
    width, padding = len(problem.cost), (0, len(stretched.rows))
    goals = [np.append(np.zeros(width), tier[stretched.rows]) for tier in tiers]
    tie_break = None if problem.tie_break is None else np.pad(problem.tie_break, padding)
    posed = replace(stretched.problem, tie_break=tie_break, columns=problem.columns)
    found = _minimise(posed, np.array([*goals, np.pad(problem.cost, padding)]), time_limit, None)
    return found if found.values is None else replace(found, values=found.values[:width])


def without_idle_columns(problem: Problem) -> tuple[Problem, Ints, Floats] | None:
    """The problem in the columns that need a solver, those columns, and values for the others.

    None if some row plainly cannot hold.
    """
    values = np.zeros(len(problem.cost))
    try:
        return *_settled(problem, values), values
    except _Failed:
        return None


def _minimise(
    problem: Problem, goals: Floats, time_limit: float | None, hint: Floats | None
) -> Completion:
    """Minimise each row of `goals` in turn, and then the tie-break."""
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    hint = np.full(len(problem.cost), np.nan) if hint is None else hint
    wish = np.zeros(len(problem.cost)) if problem.tie_break is None else problem.tie_break
    for goal in goals[::-1]:
        wish = np.where(goal, goal, wish)
    values, is_proven = np.zeros(len(problem.cost)), True
    try:
        rest, free = _settled(replace(problem, cost=wish), values)
        for part, columns in _parts(rest):
            own = free[columns]
            values[own], proven = _solved(part, goals[:, own], hint[own], deadline)
            is_proven &= proven
    except _Failed as failure:
        return failure.completion
    except OutOfTime:
        return Completion("no_solution", why="stopped at the time limit")
    return Completion("optimal" if is_proven else "feasible", rounded(problem, values))


def _settled(problem: Problem, values: Floats) -> tuple[Problem, Ints]:
    """The problem in the columns that need a solver, and those columns. Sets the others.

    Only the sign of each cost matters here.
    """
    if (empty := problem.lower > problem.upper + _TOLERANCE).any():
        name = problem.column_name(int(empty.argmax()))
        raise _Failed("infeasible", f"{name} has no value within its bounds")
    rest, free, rows = problem, np.arange(len(values)), np.arange(len(problem.row_lower))
    chosen = np.where(problem.lower >= problem.upper, problem.lower, np.nan)
    for round_ in range(len(values) + 1):
        fixed = ~np.isnan(chosen)
        values[free[fixed]] = chosen[fixed]
        rest, free = with_fixed(rest, fixed, chosen), free[~fixed]
        least = lowest_activity(rest.matrix, rest.lower, rest.upper)
        most = highest_activity(rest.matrix, rest.lower, rest.upper)
        room = _TOLERANCE + 1e-12 * (abs(problem.matrix) @ abs(values))[rows]
        if (false := (least > rest.row_upper + room) | (most < rest.row_lower - room)).any():
            raise _Failed("infeasible", f"{problem.row_name(rows[false.argmax()])} cannot hold")
        # A side that always holds is dropped, and one that just fails is met as far as can be.
        sides = replace(
            rest,
            row_lower=np.where(least >= rest.row_lower, -np.inf, np.minimum(rest.row_lower, most)),
            row_upper=np.where(most <= rest.row_upper, np.inf, np.maximum(rest.row_upper, least)),
        )
        binding = np.isfinite(sides.row_lower) | np.isfinite(sides.row_upper)
        binding &= np.diff(rest.matrix.indptr) > 0
        rest, rows = sides.with_rows(binding), rows[binding]
        if len(free) <= _FEW_COLUMNS or (round_ > 1 and (~fixed).mean() > _STALLED):
            break
        chosen = _plain_values(rest, least[binding], most[binding])
    return rest, free


def _plain_values(rest: Problem, least: Floats, most: Floats) -> Floats:
    """Values that some best solution has, by the rows or by the cost; NaN for other columns."""
    matrix, width = rest.matrix, len(rest.cost)
    row, rising = row_of_each_entry(matrix), matrix.data > 0

    def columns(if_rising: Bools, if_falling: Bools) -> Bools:
        marked = np.zeros(width, bool)
        marked[matrix.indices[np.where(rising, if_rising[row], if_falling[row])]] = True
        return marked

    has_lower, has_upper = np.isfinite(rest.row_lower), np.isfinite(rest.row_upper)
    sinks = (rest.cost >= 0) & ~columns(has_lower, has_upper) & np.isfinite(rest.lower)
    rises = (rest.cost <= 0) & ~columns(has_upper, has_lower) & np.isfinite(rest.upper)
    # A row that holds only at its extreme holds each of its columns at a bound.
    at_least, at_most = least >= rest.row_upper, most <= rest.row_lower
    choices = [columns(at_least, at_most), columns(at_most, at_least), sinks, rises]
    return np.select(choices, [rest.lower, rest.upper, rest.lower, rest.upper], np.nan)


def _parts(rest: Problem) -> Iterator[tuple[Problem, Ints]]:
    """Problems that share no row, with their columns. All that have no integer make one."""
    height, width = rest.matrix.shape
    if not rest.integer.any():
        yield from [(rest, np.arange(width))] if width else []
        return
    # Imported here, since it loads all of scipy.linalg.
    from scipy.sparse.csgraph import connected_components

    links = sparse.block_array([[None, rest.matrix], [sparse.csr_array((width, height)), None]])
    _, labels = connected_components(links, directed=False)
    labels = np.where(np.isin(labels, labels[height:][rest.integer]), labels, -1)
    for label in np.unique(labels[height:]):
        others = labels[height:] != label
        part = with_fixed(rest.with_rows(labels[:height] == label), others, np.zeros(width))
        yield part, np.flatnonzero(~others)


def _solved(part: Problem, goals: Floats, hint: Floats, deadline: float) -> tuple[Floats, bool]:
    """The best values, and whether they are proven to be."""
    goals = goals[goals.any(axis=1)] if goals.any() else goals[:1]
    if not part.integer.any():
        return _continuous(part, goals, deadline)
    values, is_proven = _mixed(part, goals, hint, deadline)
    values, others = rounded(part, values), ~part.integer
    if others.any():
        # With its integers fixed this is quick, and a solution in hand is worth the overrun.
        rest = with_fixed(part, part.integer, values)
        with suppress(_Failed):
            values[others], _ = _continuous(rest, goals[:, others], math.inf)
    return values, is_proven


def _mixed(part: Problem, goals: Floats, hint: Floats, deadline: float) -> tuple[Floats, bool]:
    values = None
    for goal in goals:
        part = replace(part, cost=goal)
        program = LinearProgram(part, deadline)
        program.require_whole(part.integer)
        program.suggest(np.where(part.integer, hint if values is None else values, np.nan))
        try:
            if (vertex := program.solve()) is None:
                raise _no_optimum(part, deadline)
        except OutOfTime as stop:
            if (best := values if stop.best is None else stop.best) is None:
                raise
            return best, False
        values = vertex.values
        part = replace(
            part,
            matrix=sparse.vstack([part.matrix, sparse.csr_array(goal[None])], format="csr"),
            row_lower=np.append(part.row_lower, -np.inf),
            row_upper=np.append(part.row_upper, vertex.cost + _HELD * max(1.0, abs(vertex.cost))),
        )
    assert values is not None
    return values, True


def _continuous(part: Problem, goals: Floats, deadline: float) -> tuple[Floats, bool]:
    vertex, tie_break = None, part.tie_break
    for goal in goals:
        part = replace(optimal_face(part, vertex) if vertex else part, cost=goal)
        try:
            if (vertex := LinearProgram(part, deadline).solve()) is None:
                raise _no_optimum(part, deadline)
        except OutOfTime:
            if vertex is None:
                raise
            return vertex.values, False
    assert vertex is not None
    if tie_break is not None and tie_break.any():
        with suppress(OutOfTime, SolverError):
            face = replace(optimal_face(part, vertex), cost=tie_break)
            vertex = LinearProgram(face, deadline).solve() or vertex
    return vertex.values, True


def _no_optimum(part: Problem, deadline: float) -> _Failed:
    if np.isinf(np.where(part.cost > 0, part.lower, part.upper)[part.cost != 0]).any():
        costless = LinearProgram(replace(part, cost=np.zeros_like(part.cost)), deadline)
        costless.require_whole(part.integer)
        if costless.solve() is not None:
            return _Failed("unbounded", "the cost can fall without limit")
    return _Failed("infeasible", "no values of the other variables meet the constraints")
