"""The linear relaxation of choosing routes, and the bound that any duals give."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Sparse
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import SolverError
from hhc_compile.routing.fleet import Fleet
from hhc_compile.solving.lp import LinearProgram


@dataclass(frozen=True)
class Duals:
    cost: float
    # Of the columns added, in order.
    shares: Floats
    # Of the master's rows, with the right sign for a bound.
    prices: Floats
    # The prices times the rows' sides.
    worth: float

    def bound(self, fleet: Fleet, least_reduced_costs: Floats) -> float:
        """No plan costs less, given a lower limit on the reduced costs of each kind's routes."""
        counts = [len(kind.vehicles) for kind in fleet.kinds]
        return self.worth + float(least_reduced_costs @ counts)


class MasterLp:
    """It is always feasible, since each row may be broken at a cost of `fine` a unit."""

    def __init__(self, lower: Floats, upper: Floats, fine: float) -> None:
        self._is_equation, self._upper = lower == upper, upper
        count = len(upper)
        excuses = sparse.diags_array(np.where(self._is_equation, 1.0, -1.0), format="csr")
        bounds = np.zeros(count), np.full(count, np.inf)
        costs = np.full(count, fine)
        problem = Problem(excuses, lower, upper, *bounds, np.zeros(count, bool), costs)
        self._program = LinearProgram(problem)
        self._program.set_option("presolve", "off")
        # Primal simplex, since added columns leave the last basis feasible.
        self._program.set_option("simplex_strategy", 4)

    def add(self, columns: Sparse, costs: Floats) -> None:
        self._program.add_columns(columns, costs)

    def solve(self) -> Duals:
        if (vertex := self._program.solve()) is None:
            raise SolverError("HiGHS found no optimum of the route master's LP")
        prices = np.where(self._is_equation, vertex.duals, np.minimum(vertex.duals, 0.0))
        shares = vertex.values[len(prices) :]
        return Duals(vertex.cost, shares, prices, float(prices @ self._upper))


def fine_for(fleet: Fleet, cost: float) -> float:
    """A fine that no good plan would pay. Bounds are true whatever it is."""
    arcs = np.abs(fleet.network.cost[np.isfinite(fleet.network.cost)])
    scale = abs(cost) if np.isfinite(cost) else 100 * fleet.day.patients * arcs.max(initial=0.0)
    return float(2 * scale + sum(abs(kind.rules.floor) for kind in fleet.kinds) + 1)
