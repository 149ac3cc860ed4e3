"""The size and the numbers of a compiled model, constraint by constraint."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats, Sparse
from hhc_compile.compiler.problem import Problem
from hhc_compile.language.spec import Spec

_SLAB_ENTRIES = 200_000
# The least and the greatest size of the numbers that are neither zero nor infinite.
Range = tuple[float, float] | None


@dataclass(frozen=True)
class ConstraintStatistics:
    name: str
    eq: tuple[str, ...]
    rows: int
    # None where only a sample of the arcs was compiled.
    columns: int | None
    nonzeros: int
    coefficients: Range
    right_sides: Range
    big_m: float | None


@dataclass(frozen=True)
class VariableStatistics:
    name: str
    type: str
    columns: int


@dataclass(frozen=True)
class Statistics:
    rows: int
    columns: int
    integer_columns: int
    nonzeros: int
    objective_coefficients: Range
    constraints: list[ConstraintStatistics]
    variables: list[VariableStatistics]


def measure(spec: Spec, problem: Problem) -> Statistics:
    # An uncertain objective brings rows of its own.
    names = dict.fromkeys([*spec.constraints, *(block.name for block in problem.rows.blocks)])
    variables = {name: VariableStatistics(name, v.type, 0) for name, v in spec.variables.items()}
    for block in problem.columns.blocks:
        name = f"{block.name}:{block.part}" if block.part else block.name
        helper = VariableStatistics(
            name, "binary" if problem.integer[block.start] else "continuous", 0
        )
        before = variables.get(name, helper)
        variables[name] = VariableStatistics(name, before.type, before.columns + block.count)
    return Statistics(
        rows=len(problem.row_lower),
        columns=len(problem.cost),
        integer_columns=int(problem.integer.sum()),
        nonzeros=int(problem.matrix.nnz),
        objective_coefficients=_range(problem.cost),
        constraints=[_of_constraint(spec, problem, name) for name in names],
        variables=list(variables.values()),
    )


def _of_constraint(spec: Spec, problem: Problem, name: str) -> ConstraintStatistics:
    used, count, nonzeros = np.zeros(len(problem.cost), bool), 0, 0
    coefficients: list[float] = []
    sides: list[float] = []
    for rows, matrix in slabs(problem, name):
        used[matrix.indices] = True
        count, nonzeros = count + matrix.shape[0], nonzeros + int(matrix.nnz)
        coefficients += _range(matrix.data) or ()
        sides += _range(np.concatenate([problem.row_lower[rows], problem.row_upper[rows]])) or ()
    return ConstraintStatistics(
        name=name,
        eq=spec.constraints.get(name, spec.objective).eq,
        rows=count,
        columns=int(used.sum()),
        nonzeros=nonzeros,
        coefficients=_range(np.array(coefficients)),
        right_sides=_range(np.array(sides)),
        big_m=problem.big_m.get(name) or None,
    )


def slabs(problem: Problem, name: str | None = None) -> Iterator[tuple[slice, Sparse]]:
    """The rows, or those of one constraint, a few at a time, so that no copy is ever large."""
    for block in problem.rows.blocks:
        if name in (None, block.name):
            last = block.start + block.count
            entries = int(problem.matrix.indptr[last] - problem.matrix.indptr[block.start])
            step = max(1, _SLAB_ENTRIES * block.count // max(entries, block.count))
            for first in range(block.start, last, step):
                rows = slice(first, min(first + step, last))
                yield rows, problem.matrix[rows]


def _range(values: Floats) -> Range:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return (float(sizes.min()), float(sizes.max())) if len(sizes) else None
