"""A problem in the shape that LP and MPS files share: named, one-sided rows in the spec's sense."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Sparse
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.linear import widened
from hhc_compile.compiler.problem import Problem
from hhc_compile.export.names import Names

_LONGEST_COMMENT = 200


@dataclass(frozen=True)
class Row:
    name: str
    # One of <=, >= and =.
    sense: str
    limit: float


@dataclass(frozen=True)
class Column:
    name: str
    lower: float
    upper: float
    integer: bool

    @property
    def binary(self) -> bool:
        return self.integer and (self.lower, self.upper) == (0, 1)


@dataclass(frozen=True)
class ExportModel:
    name: str
    comments: list[str]
    maximize: bool
    objective: str
    cost: Floats
    matrix: Sparse
    rows: list[Row]
    columns: list[Column]

    @classmethod
    def of(cls, compilation: Compilation, *, minimize: bool = False) -> ExportModel:
        """With `minimize`, an objective that the spec maximises is negated."""
        problem, environment = compilation.problem, compilation.environment
        spec, names = environment.spec, Names(environment.universe.labels)
        bounds = problem.lower.tolist(), problem.upper.tolist(), problem.integer.tolist()
        columns = list(map(Column, names.take_all(problem.columns), *bounds))
        objective = names.take("objective")
        rows, matrix = _one_sided(problem, names)
        maximize = problem.maximize and not minimize
        sign = -1.0 if maximize else 1.0
        cost = sign * problem.cost + 0.0
        # Readers drop a constant, refuse it or flip its sign; all read a column that is fixed at 1.
        if problem.offset or not columns:
            columns.append(Column(names.take("constant"), 1.0, 1.0, False))
            cost = np.append(cost, sign * problem.offset + 0.0)
            matrix = widened(matrix, len(columns))
        # GLPK refuses a file with no row.
        if not rows:
            rows, matrix = (
                [Row(names.take("empty"), ">=", 0.0)],
                sparse.csr_array((1, len(columns))),
            )
        # Some readers refuse crossed bounds. As a row, the upper one makes the model infeasible.
        for place, column in enumerate(columns):
            if column.lower > column.upper:
                rows.append(Row(names.take(column.name, part="upper"), "<=", column.upper))
                unit = sparse.csr_array(([1.0], ([0], [place])), shape=(1, len(columns)))
                matrix = sparse.vstack([matrix, unit], format="csr")
                columns[place] = Column(column.name, column.lower, np.inf, column.integer)
        instance = environment.instance.name
        comments = [f"Spec {spec.name!a}, version {spec.version!a}, on instance {instance!a}"]
        if problem.maximize and minimize:
            comments.append("The spec maximises, so this file minimises its objective negated")
        comments += [
            f"{written} stands for {id_!a}" for written, id_ in names.changed_ids().items()
        ]
        return cls(
            name=Names([]).take(spec.name),
            comments=[comment[:_LONGEST_COMMENT] for comment in comments],
            maximize=maximize,
            objective=objective,
            cost=cost,
            matrix=matrix,
            rows=rows,
            columns=columns,
        )


def _one_sided(problem: Problem, names: Names) -> tuple[list[Row], Sparse]:
    """A range becomes two rows, since LP readers do not agree on how to write one."""
    rows, sources = [], []
    nothing = len(problem.row_lower)
    limits = zip(problem.rows, problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for source, (entry, lower, upper) in enumerate(limits):
        if lower == np.inf or upper == -np.inf:
            sides, source = [(">=", 1.0, "")], nothing
        elif lower == upper:
            sides = [("=", lower, "")]
        else:
            both = [(">=", lower, "lower"), ("<=", upper, "upper")]
            sides = [side for side in both if abs(side[1]) != np.inf]
        for sense, limit, side in sides:
            part = "_".join(filter(None, [entry.part, side if len(sides) > 1 else ""]))
            rows.append(Row(names.take(entry.name, entry.index, part), sense, limit))
            sources.append(source)
    empty_row = sparse.csr_array((1, len(problem.cost)))
    padded = sparse.vstack([problem.matrix, empty_row], format="csr")
    return rows, padded[np.array(sources, np.int64)]


def numeral(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(value + 0.0).removesuffix(".0")
