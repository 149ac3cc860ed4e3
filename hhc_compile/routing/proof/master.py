"""The master LP over the routes found so far. It keeps its basis while routes and cuts change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.proof.cuts import Cut, Cuts
from hhc_compile.routing.proof.duals import Duals
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.rows import Rows
from hhc_compile.routing.proof.steps import Steps, Unprovable

_STATUS = highspy.HighsModelStatus
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_PIVOTS_IN_A_STEP, _PIVOTS_IN_A_PROBE = 400, 60
_ZERO = 1e-7


@dataclass(frozen=True, eq=False)
class Solution:
    # The offset aside.
    cost: float
    duals: Duals
    routes: Routes
    shares: Floats
    extras: Floats
    # Whether it pays to break a row.
    is_fined: bool
    # [cut]
    is_slack: Bools

    @property
    def is_whole(self) -> bool:
        values = np.append(self.shares, self.extras[self.duals.rows.is_whole])
        return not self.is_fined and bool((abs(values - values.round()) < 10 * _ZERO).all())


def _packed(matrix: Sparse) -> tuple[int, Ints, Ints, Floats]:
    starts, places = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, places, matrix.data.astype(np.float64)


class Master:
    """It always has a solution, since any row may be broken for a fine. Bounds hold at any fine.

    Its columns are the extras, then the fines, then the routes. HiGHS sees costs in `unit`s.
    """

    def __init__(self, rows: Rows, lower: Floats, upper: Floats, fine: float, unit: float) -> None:
        self.rows, self.cuts, self.routes = rows, Cuts(rows.task), Routes.none(rows.most_totals)
        self._unit, self._highs = unit, highspy.Highs()
        for name, value in (("output_flag", False), ("presolve", "off")):
            self._highs.setOptionValue(name, value)
        self._highs.setOptionValue("dual_feasibility_tolerance", 1e-8)
        floors = np.where(rows.is_equation, rows.side, -np.inf)
        self._highs.addRows(
            len(rows), floors, rows.side, *_packed(sparse.csr_array((len(rows), 1)))
        )
        self._add_columns(rows.extras, rows.cost, lower, upper)
        # The last fine is for all capacity cuts at once.
        each = sparse.eye_array(len(rows), format="csc")
        fines = sparse.hstack([-each, each[:, rows.is_equation], sparse.csc_array((len(rows), 1))])
        self._first_route = len(lower) + fines.shape[1]
        self._add_columns(fines.tocsc(), np.full(fines.shape[1], fine))
        self._strategy = _DUAL_SIMPLEX
        # For each route, the number of the solve in which it was last used.
        self._last_used, self._solves = np.empty(0, int), 0

    def _add_columns(
        self, matrix: Sparse, cost: Floats, lower: Floats | None = None, upper: Floats | None = None
    ) -> None:
        lower = np.zeros(len(cost)) if lower is None else lower
        upper = np.full(len(cost), np.inf) if upper is None else upper
        self._require(
            self._highs.addCols(len(cost), cost / self._unit, lower, upper, *_packed(matrix))
        )

    @staticmethod
    def _require(status: object) -> None:
        if status == highspy.HighsStatus.kError:
            raise Unprovable

    def set_fine(self, fine: float) -> None:
        columns = np.arange(len(self.rows.cost), self._first_route, dtype=np.int32)
        self._highs.changeColsCost(len(columns), columns, np.full(len(columns), fine / self._unit))

    def confine(self, prices: Floats, reach: float) -> None:
        """Keep each task's dual within `reach` of its price, until the fine is set again."""
        tasks = np.arange(self.rows.model.tasks)
        # The tasks' rows are the first rows, and the first equations.
        columns = len(self.rows.cost) + np.append(tasks, len(self.rows) + tasks)
        costs = np.append(reach - prices[tasks], reach + prices[tasks]) / self._unit
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)
        self._strategy = _PRIMAL_SIMPLEX

    def add(self, routes: Routes) -> None:
        if not len(routes):
            return
        matrix = self.rows.of(routes)
        if len(self.cuts):
            matrix = sparse.vstack([matrix, sparse.csc_array(self.cuts.of(routes))], format="csc")
        self._add_columns(matrix, routes.cost)
        self.routes = Routes.joined([self.routes, routes])
        self._last_used = np.append(self._last_used, np.full(len(routes), self._solves))
        self._strategy = _PRIMAL_SIMPLEX if self._solves else _DUAL_SIMPLEX

    def keep(self, is_kept: Bools) -> None:
        if len(gone := (self._first_route + np.flatnonzero(~is_kept)).astype(np.int32)):
            if (self._last_used[~is_kept] == self._solves).any():
                # HiGHS loses its basis with a basic column, so such a column is first pivoted out.
                self._set_upper(gone, 0.0)
                self._run(_DUAL_SIMPLEX)
            self._highs.deleteCols(len(gone), gone)
            self.routes, self._last_used = self.routes[is_kept], self._last_used[is_kept]

    def thin_out(self, duals: Duals, most: int) -> None:
        """If there are more than `most` routes, keep the half that are nearest to being used."""
        if len(self.routes) > most:
            reduced = duals.reduced_costs(self.routes)
            limit = max(np.partition(reduced, most // 2)[most // 2], _ZERO * self._unit)
            self.keep((reduced <= limit) | (self._last_used == self._solves))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        new = self.cuts.replaced(cuts)
        matrix = np.zeros((len(new), self._first_route + len(self.routes)))
        matrix[:, self._first_route :] = new.of(self.routes)
        matrix[:, self._first_route - 1] = np.minimum(new.side, 0.0)
        floors = np.full(len(new), -np.inf)
        self._require(
            self._highs.addRows(len(new), floors, new.side, *_packed(sparse.csr_array(matrix)))
        )
        self.cuts, self._strategy = new.replaced((*self.cuts.all, *cuts)), _DUAL_SIMPLEX

    def keep_cuts(self, is_kept: Bools) -> None:
        if len(gone := (len(self.rows) + np.flatnonzero(~is_kept)).astype(np.int32)):
            self._highs.deleteRows(len(gone), gone)
            self.cuts = self.cuts.replaced([self.cuts.all[cut] for cut in np.flatnonzero(is_kept)])

    def _set_upper(self, columns: Ints, upper: float) -> None:
        bounds = np.zeros(len(columns)), np.full(len(columns), upper)
        self._highs.changeColsBounds(len(columns), columns, *bounds)

    def _run(self, strategy: int, pivots: int = _PIVOTS_IN_A_STEP) -> object:
        self._highs.setOptionValue("simplex_iteration_limit", pivots)
        self._highs.setOptionValue("simplex_strategy", strategy)
        self._highs.run()
        return self._highs.getModelStatus()

    def solve(self) -> Steps[Solution]:
        is_fresh = False
        while (status := self._run(self._strategy)) != _STATUS.kOptimal:
            if status != _STATUS.kIterationLimit:
                if is_fresh:
                    raise Unprovable
                # A basis from an earlier solve can be too ill-conditioned to go on from.
                self._highs.clearSolver()
                is_fresh, self._strategy = True, _DUAL_SIMPLEX
            yield
        found, rows = self._highs.getSolution(), self.rows
        values, prices = np.array(found.col_value), self._unit * np.array(found.row_dual)
        is_free = np.append(rows.is_equation, np.zeros(len(self.cuts), bool))
        duals = Duals(rows, self.cuts, np.where(is_free, prices, np.minimum(prices, 0.0)))
        extras, fines, shares = np.split(values, [len(rows.cost), self._first_route])
        used = np.flatnonzero(shares > _ZERO)
        self._solves += 1
        self._last_used[used] = self._solves
        cost = self._unit * self._highs.getObjectiveValue()
        is_slack = np.array(found.row_value[len(rows) :]) < self.cuts.side - 10 * _ZERO
        return Solution(
            cost, duals, self.routes[used], shares[used], extras, fines.max() > _ZERO, is_slack
        )

    def cost_if(
        self, is_kept: Bools, lower: Floats, upper: Floats, now: tuple[Floats, Floats]
    ) -> float:
        """About the LP's cost with only some routes, and other bounds on the extras than `now`."""
        basis = self._highs.getBasis()
        barred = (self._first_route + np.flatnonzero(~is_kept)).astype(np.int32)
        extras = np.arange(len(lower), dtype=np.int32)
        self._set_upper(barred, 0.0)
        self._highs.changeColsBounds(len(extras), extras, lower, upper)
        self._run(_DUAL_SIMPLEX, _PIVOTS_IN_A_PROBE)
        cost = self._unit * self._highs.getInfo().objective_function_value
        self._set_upper(barred, np.inf)
        self._highs.changeColsBounds(len(extras), extras, *now)
        self._highs.setBasis(basis)
        return float(cost)
