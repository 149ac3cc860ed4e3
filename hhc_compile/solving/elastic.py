"""Letting rows be broken, at a price.

    l <= a x <= u    becomes    l <= a x + below - above <= u,    below, above >= 0

and the objective is the weighted sum of these slacks alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.problem import Problem


@dataclass(frozen=True)
class Elastic:
    """`problem` has the original's rows and columns, and then the slack columns."""

    problem: Problem
    # The row that each slack column serves.
    rows: Ints

    def original(self, values: Floats) -> Floats:
        """A solution's values of the original columns."""
        return values[: len(values) - len(self.rows)]

    def amounts(self, values: Floats) -> Floats:
        """By how much a solution breaks each row."""
        slacks = values[len(values) - len(self.rows) :]
        return np.bincount(self.rows, slacks, len(self.problem.row_lower)).astype(np.float64)


def elastic(problem: Problem, weights: Floats | float = 1.0) -> Elastic:
    """`weights` is the price of breaking each row by one unit; `inf` keeps a row hard."""
    prices = np.broadcast_to(np.asarray(weights, np.float64), problem.row_lower.shape)
    below, above = (
        np.flatnonzero(np.isfinite(prices) & np.isfinite(side))
        for side in (problem.row_lower, problem.row_upper)
    )
    rows, signs = np.append(below, above), np.repeat([1.0, -1.0], [len(below), len(above)])
    count = len(rows)
    slacks = sparse.csr_array((signs, (rows, np.arange(count))), (len(prices), count))
    stretched = Problem(
        matrix=sparse.hstack([problem.matrix, slacks], format="csr"),
        row_lower=problem.row_lower,
        row_upper=problem.row_upper,
        lower=np.append(problem.lower, np.zeros(count)),
        upper=np.append(problem.upper, np.full(count, np.inf)),
        integer=np.append(problem.integer, np.zeros(count, bool)),
        cost=np.append(np.zeros(len(problem.cost)), prices[rows]),
        rows=problem.rows,
    )
    return Elastic(stretched, rows)
