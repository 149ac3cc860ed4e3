"""What one route must cost at least, by the compiled rows that concern its vehicle alone.

This is how rows that no recogniser claims reach the search and the proof. With the route's arcs
fixed, they leave a small LP or MILP. Rows that need another vehicle's route are left out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints
from hhc_compile.compiler.build import build
from hhc_compile.compiler.problem import Problem, highest_activity, lowest_activity
from hhc_compile.errors import InputError, SolverError
from hhc_compile.routing.model import NONE, Tour
from hhc_compile.routing.recognise import Recognition
from hhc_compile.routing.recognise.sparse import count, entries, first, marks, only_entries, sizes
from hhc_compile.solving.lp import LinearProgram

# In arcs of all vehicles. Past this, only whole plans are put to the spec.
_LARGEST_MODEL = 700_000
_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class _Part:
    """One vehicle's rows, over its own columns and those that belong to no vehicle."""

    problem: Problem
    # For each row, the node that must be on the route for the other vehicles to have no part in it.
    hub: Ints
    # For each column: its arc as tail * nodes + head, and the node whose visit pays its cost.
    arc: Ints
    payer: Ints
    is_arc: Bools
    base: Floats
    # What the rows reach with no arc driven.
    least: Floats
    most: Floats


class RouteFloors:
    def __init__(self, recognition: Recognition) -> None:
        self._recognition, self._shares = recognition, recognition.shares
        self._parts: dict[int, _Part] = {}
        self._known: dict[Tour, float] = {}

    @property
    def is_available(self) -> bool:
        return self._whole is not None

    @cached_property
    def _whole(self) -> Problem | None:
        network = self._recognition.network
        if network.nodes**2 * network.vehicles > _LARGEST_MODEL or self._shares.is_pooled:
            return None
        try:
            problem = build(network.environment).problem
        except InputError:
            return None
        return None if problem.doubts else problem

    def of(self, tour: Tour) -> float:
        if tour not in self._known:
            try:
                self._known[tour] = self._solve(*tour) if self._whole else -math.inf
            except SolverError:
                self._known[tour] = -math.inf
        return self._known[tour]

    def _part(self, kind: int) -> _Part:
        assert self._whole
        whole, shares, nodes = self._whole, self._shares, self._recognition.model.nodes
        vehicle = int(self._recognition.model.kinds[kind].vehicles[0])

        def padded(values: Array, fill: float) -> Array:
            known = values[: shares.declared]
            return np.append(known, np.full(len(whole.cost) - len(known), fill, known.dtype))

        owner, tail, head = (padded(own, NONE) for own in (shares.owner, shares.node, shares.head))
        is_foreign, is_on_arc = (owner >= 0) & (owner != vehicle), padded(shares.is_on_arc, False)
        foreign = only_entries(whole.matrix, is_foreign[whole.matrix.indices])
        rows, columns, _ = entries(foreign)
        party, hub = shares.party.reshape(-1, nodes), np.full(len(whole.row_lower), NONE)
        for ends in (tail, head):
            guess = np.append(ends, NONE)[first(foreign)[0]]
            node = guess[rows]
            theirs = party[owner[columns], node]
            is_zero = is_on_arc[columns] & ((tail[columns] == node) | (head[columns] == node))
            is_zero &= (theirs == party[vehicle, node]) | (theirs == NONE)
            hub = np.where((count(foreign, ~is_zero) == 0) & (guess >= 0), guess, hub)
        kept = np.flatnonzero((sizes(foreign) == 0) | (hub >= 0))
        matrix = whole.matrix[kept]
        is_used = marks(matrix.indices, len(owner)) | (owner == vehicle)
        columns = np.flatnonzero(is_used & ~is_foreign)
        # A shared column is paid for by the one visit that can use it.
        is_exclusive = np.append(((party == party[vehicle]) | (party == NONE)).all(axis=0), False)
        is_own = (owner == vehicle) | (is_on_arc & (is_exclusive[tail] | is_exclusive[head]))
        payer = np.where(is_own, 0, np.where((head < 0) & is_exclusive[tail], tail, NONE))
        arc = np.where(is_on_arc & is_own, tail.astype(np.int64) * nodes + head, NONE)[columns]
        problem = Problem(
            matrix[:, columns],
            whole.row_lower[kept],
            whole.row_upper[kept],
            whole.lower[columns],
            whole.upper[columns],
            whole.integer[columns],
            padded(shares.cost, 0.0)[columns],
        )
        lower, upper = (np.where(arc >= 0, 0.0, side) for side in (problem.lower, problem.upper))
        reach = (
            lowest_activity(problem.matrix, lower, upper),
            highest_activity(problem.matrix, lower, upper),
        )
        is_arc, base = padded(shares.is_arc, False)[columns], padded(shares.base, 0.0)[columns]
        return _Part(problem, hub[kept], arc, payer[columns], is_arc, base, *reach)

    def _solve(self, kind: int, route: tuple[int, ...]) -> float:
        if kind not in self._parts:
            self._parts[kind] = self._part(kind)
        part, nodes, stops = self._parts[kind], self._recognition.model.nodes, np.array(route)
        problem, is_visited = part.problem, marks(stops, nodes + 1)
        is_driven = marks(stops[:-1] * nodes + stops[1:], nodes * nodes + 1)[part.arc]
        driven, carried = is_driven & part.is_arc, is_driven & ~part.is_arc
        if driven.sum() < len(stops) - 1 or (problem.upper[driven] < 1).any():
            return math.inf
        shift, is_loaded = problem.matrix @ driven, abs(problem.matrix) @ carried > 0
        lower, upper = problem.row_lower - shift, problem.row_upper - shift
        binds = is_loaded | (part.least < lower - _TOLERANCE) | (part.most > upper + _TOLERANCE)
        rows = np.flatnonzero(binds & ((part.hub < 0) | is_visited[part.hub]))
        free, is_paid = np.flatnonzero((part.arc < 0) | carried), is_visited[part.payer]
        cost = problem.cost * is_paid
        matrix = problem.matrix[rows][:, free]
        rest = replace(
            problem,
            matrix=matrix,
            row_lower=lower[rows],
            row_upper=upper[rows],
            lower=problem.lower[free],
            upper=problem.upper[free],
            integer=problem.integer[free],
            cost=cost[free],
        )
        if (value := _optimum(rest)) is None:
            is_empty = _optimum(replace(rest, cost=0 * rest.cost)) is None
            return math.inf if is_empty else -math.inf
        return value + float(cost[driven].sum() - part.base[is_paid].sum())


def _optimum(problem: Problem) -> float | None:
    if not len(problem.cost):
        holds = (problem.row_lower <= _TOLERANCE) & (problem.row_upper >= -_TOLERANCE)
        return 0.0 if holds.all() else None
    program = LinearProgram(problem)
    program.require_whole(problem.integer)
    vertex = program.solve()
    return None if vertex is None else vertex.cost
