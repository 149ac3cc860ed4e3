"""Linear programs solved in this process, by HiGHS, where a child's round trip would dominate."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import highspy
import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import SolverError

_STATUS = highspy.HighsModelStatus
_NO_OPTIMUM = (_STATUS.kInfeasible, _STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible)
_ZERO_PRICE = 1e-9


@dataclass(frozen=True)
class Vertex:
    values: Floats
    cost: float
    duals: Floats
    reduced_costs: Floats


class OutOfTime(Exception):
    """The deadline has passed. `best` is the best solution of a MILP so far, if it has one."""

    def __init__(self, best: Floats | None) -> None:
        self.best = best


class LinearProgram:
    """A problem's LP relaxation. It keeps its basis from one solve to the next."""

    def __init__(self, problem: Problem, deadline: float = math.inf) -> None:
        """`deadline` is a value of `time.monotonic()`."""
        self._highs, self._deadline = highspy.Highs(), deadline
        self._highs.setOptionValue("output_flag", False)
        width, sides = len(problem.cost), (problem.row_lower, problem.row_upper)
        self._highs.addVars(width, problem.lower, problem.upper)
        self._highs.changeColsCost(width, np.arange(width, dtype=np.int32), problem.cost)
        self._require(self._highs.addRows(len(sides[0]), *sides, *_packed(problem.matrix)))

    def set_option(self, name: str, value: object) -> None:
        self._highs.setOptionValue(name, value)

    def require_whole(self, integer: Bools) -> None:
        """Make it a MILP, whose vertex has no prices."""
        if len(columns := np.flatnonzero(integer).astype(np.int32)):
            self._highs.changeColsIntegrality(
                len(columns), columns, np.ones(len(columns), np.uint8)
            )
            self.set_option("mip_rel_gap", 0.0)
            self.set_option("mip_abs_gap", 1e-9)
            self.set_option("mip_feasibility_tolerance", 1e-9)

    def suggest(self, values: Floats) -> None:
        """Give a MILP a start, which is NaN where it is open."""
        if len(columns := np.flatnonzero(~np.isnan(values)).astype(np.int32)):
            self._highs.setSolution(len(columns), columns, values[columns])

    def add_columns(self, columns: Sparse, cost: Floats) -> None:
        """Add columns from 0 up."""
        bounds = np.zeros(len(cost)), np.full(len(cost), np.inf)
        self._require(self._highs.addCols(len(cost), cost, *bounds, *_packed(columns.tocsc())))

    @staticmethod
    def _require(status: object) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model: a coefficient is too large")

    def _run(self) -> None:
        if self._deadline < math.inf:
            left = max(0.0, self._deadline - time.monotonic())
            # The limit counts all runs of one Highs object.
            self.set_option("time_limit", self._highs.getRunTime() + left)
        self._highs.run()
        if self._highs.getModelStatus() == _STATUS.kTimeLimit:
            found = self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
            raise OutOfTime(np.array(self._highs.getSolution().col_value) if found else None)

    def solve(self) -> Vertex | None:
        """An optimal vertex, or None if the program is infeasible or unbounded."""
        self._run()
        if self._highs.getModelStatus() not in (_STATUS.kOptimal, *_NO_OPTIMUM):
            # A basis from an earlier solve can be too ill-conditioned to go on from.
            self._highs.clearSolver()
            self._run()
        status = self._highs.getModelStatus()
        if status in _NO_OPTIMUM:
            return None
        if status != _STATUS.kOptimal:
            raise SolverError(f"HiGHS failed on an LP: {self._highs.modelStatusToString(status)}")
        found = self._highs.getSolution()
        values, duals, reduced = map(np.array, (found.col_value, found.row_dual, found.col_dual))
        return Vertex(values, self._highs.getObjectiveValue(), duals, reduced)


def _packed(matrix: Sparse) -> tuple[int, Ints, Ints, Floats]:
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data.astype(np.float64)


def optimal_face(problem: Problem, vertex: Vertex) -> Problem:
    """The LP's optimal solutions: whatever has a price at `vertex` stays at its bound."""
    priced_rows = np.abs(vertex.duals) > _ZERO_PRICE
    priced = np.abs(vertex.reduced_costs) > _ZERO_PRICE
    activity = problem.matrix @ vertex.values
    return Problem(
        matrix=problem.matrix,
        row_lower=np.where(priced_rows, activity, problem.row_lower),
        row_upper=np.where(priced_rows, activity, problem.row_upper),
        lower=np.where(priced, vertex.values, problem.lower),
        upper=np.where(priced, vertex.values, problem.upper),
        integer=problem.integer,
        cost=problem.cost,
    )
