"""Leaving as late as the spec allows at equal cost, so that nobody waits at the first door."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.plans.roles import Roles
from hhc_compile.plans.walks import Walks, driven_cells, follow


def leaving_late(compilation: Compilation, values: Floats) -> tuple[Floats, list[float]]:
    """The values with later times at the stops before each route's first visit.

    Where routes share one start time, it stays, and the list has the delay that each may take.
    """
    roles = Roles(compilation.environment)
    walks, _ = follow(roles, driven_cells(compilation, roles, values))
    delays = [0.0] * int(walks.is_first.sum())
    if "start_time" not in roles or not len(walks.stops):
        return values, delays
    clock = _Clock(compilation, values.copy(), _time_columns(compilation, roles, walks))
    is_visit, is_own = np.isin(walks.stops, roles.visits), roles.differs_by_shift("start_time", 1)
    for route in range(len(delays)):
        rows = np.flatnonzero(walks.routes == route)
        if not is_own:
            delays[route] = clock.slack_between(rows[0], rows[1])
        for row in rows[: is_visit[rows].argmax()][::-1] if is_own else ():
            clock.put_off(row)
    return clock.values, delays


def _time_columns(compilation: Compilation, roles: Roles, walks: Walks) -> Ints:
    """For each stop, the one continuous column that is its start time, or -1."""
    columns = np.full(len(walks.stops), -1)
    known = np.flatnonzero(roles.is_defined("start_time", [walks.stops], walks.shifts))
    if len(known):
        stops, shifts = [walks.stops[known]], walks.shifts[known]
        matrix = roles.affine(compilation.columns, "start_time", stops, shifts).matrix
        single = np.flatnonzero(np.diff(matrix.indptr) == 1)
        own, factors = (part[matrix.indptr[single]] for part in (matrix.indices, matrix.data))
        columns[known[single]] = np.where(
            (factors == 1) & ~compilation.problem.integer[own], own, -1
        )
    return columns


class _Clock:
    def __init__(self, compilation: Compilation, values: Floats, columns: Ints) -> None:
        self.values, self._columns = values, columns
        self._problem = problem = compilation.problem
        self._matrix = problem.matrix[:, np.maximum(columns, 0)].tocsc()
        self._activity = problem.matrix @ values

    def _entries(self, stop: int) -> tuple[Ints, Floats]:
        own = slice(self._matrix.indptr[stop], self._matrix.indptr[stop + 1])
        return self._matrix.indices[own], self._matrix.data[own]

    def _room(self, rows: Ints, factors: Floats) -> float:
        """How far a column with these entries can rise before one of the rows breaks."""
        limits = np.where(factors > 0, self._problem.row_upper[rows], self._problem.row_lower[rows])
        return max(0.0, float(((limits - self._activity[rows]) / factors).min(initial=np.inf)))

    def put_off(self, stop: int) -> None:
        column, following = self._columns[stop : stop + 2]
        if min(column, following) < 0 or self._problem.cost[column] != 0:
            return
        rows, factors = self._entries(stop)
        latest = min(self._problem.upper[column], self.values[following])
        minutes = max(0.0, min(self._room(rows, factors), latest - self.values[column]))
        self.values[column] += minutes
        self._activity[rows] += minutes * factors

    def slack_between(self, stop: int, following: int) -> float:
        """The least slack of the rows that hold both stops' times and are not switched off."""
        if min(self._columns[stop], self._columns[following]) < 0:
            return 0.0
        rows, factors = self._entries(stop)
        shared = np.isin(rows, self._entries(following)[0])
        rows, factors = rows[shared], factors[shared]
        switches = abs(self._problem.matrix[rows])
        is_on = (switches @ self._problem.integer == 0) | (
            switches @ (self._problem.integer * self.values) > 0
        )
        return self._room(rows[is_on], factors[is_on]) if is_on.any() else 0.0
