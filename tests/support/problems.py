"""Problems written out by hand, and their optima by enumeration."""

import itertools
import math
import random

import numpy as np
from scipy import sparse

from hhc_compile.compiler.problem import Problem

INF = math.inf


def problem(cost, rows=(), bounds=None, integer=True, **rest):
    """`rows` are (lower, coefficients, upper); `bounds` are (lower, upper), by default 0 to 10."""
    width = len(cost)
    lower, upper = np.array(bounds or [(0, 10)] * width, float).reshape(width, 2).T
    matrix = np.array([row[1] for row in rows], float).reshape(len(rows), width)
    return Problem(
        matrix=sparse.csr_array(matrix),
        row_lower=np.array([row[0] for row in rows], float),
        row_upper=np.array([row[2] for row in rows], float),
        lower=lower,
        upper=upper,
        integer=np.broadcast_to(integer, width).copy(),
        cost=np.array(cost, float),
        **rest,
    )


def least_by_enumeration(whole):
    """Of a problem whose variables are all integer, with few values."""
    values = [range(int(a), int(b) + 1) for a, b in zip(whole.lower, whole.upper, strict=True)]
    points = np.array(list(itertools.product(*values)))
    activity = points @ whole.matrix.toarray().T
    allowed = ((activity >= whole.row_lower) & (activity <= whole.row_upper)).all(axis=1)
    return (points[allowed] @ whole.cost).min() if allowed.any() else None


def market_split(rows=6, slack=True):
    """No solver proves this in a test's time. With `slack`, solutions are easy to find."""
    rng, items = random.Random(1), 10 * (rows - 1)
    weights = [[rng.randrange(100) for _ in range(items)] for _ in range(rows)]
    equations = []
    for number, row in enumerate(weights):
        own = [int(other == number) for other in range(rows)]
        equations.append((sum(row) // 2, [*row, *own, *(-one for one in own)], sum(row) // 2))
    bounds = [(0, 1)] * items + [(0, 10_000 if slack else 0)] * 2 * rows
    return problem([0] * items + [1] * 2 * rows, equations, bounds)
