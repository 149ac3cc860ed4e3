"""A constraint or a variable's bounds as one-sided rows over the columns of another spec.

Each function also says whether its rows are all there is to the rule.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile.comparison.extension import Extension, holds_any
from hhc_compile.comparison.pairing import Pairing
from hhc_compile.compiler.arrays import Floats, Sparse
from hhc_compile.compiler.build import build, prepare
from hhc_compile.compiler.catalog import Entry
from hhc_compile.compiler.conditional import margins
from hhc_compile.compiler.linear import Affine, widened
from hhc_compile.compiler.problem import Problem


@dataclass(frozen=True)
class Row:
    """`coefficients @ x <= limit`, wherever `conditions` are all at least 0."""

    rule: str
    entry: Entry
    coefficients: Sparse
    limit: float
    conditions: Affine | None = None

    def excess(self, values: Floats) -> float:
        return float((self.coefficients @ values)[0] - self.limit)

    @property
    def scale(self) -> float:
        """The unit of its excess: less than 1 if all coefficients are."""
        return min(1.0, float(abs(self.coefficients.data).max(initial=0.0)) or 1.0)


def constraint_rows(pairing: Pairing, extension: Extension, name: str) -> tuple[list[Row], bool]:
    parts = [_linear_rows(pairing, extension, part) for part in _linear_parts(pairing, name)]
    return [row for rows, _ in parts for row in rows], all(is_all for _, is_all in parts)


def _linear_parts(pairing: Pairing, name: str) -> list[str]:
    """A constraint with `max`, `min`, `abs` or `or` has become several."""
    constraints = pairing.target.environment.spec.constraints.values()
    return [each.name for each in constraints if each.written.name == name]


def _linear_rows(pairing: Pairing, extension: Extension, name: str) -> tuple[list[Row], bool]:
    spec, instance = pairing.target.environment.spec, pairing.target.environment.instance
    constraint = spec.constraints[name]
    unconditional = replace(spec, constraints={name: replace(constraint, when=None)})
    model = build(prepare(unconditional, instance))
    problem, when = model.problem, []
    if constraint.when is not None and len(problem.rows):
        when = list(margins(constraint.when, model.environment.frame_of(constraint), model.columns))
    # Declared variables have the same columns as in the whole spec; helpers come after them.
    declared = sum(block.count for block in problem.columns.blocks if not block.part)
    helpers, carry = (0, len(problem.cost) - declared), extension.carry[:declared]
    unknown = np.pad(~extension.known[:declared], helpers, constant_values=True)
    yields = holds_any(problem.matrix, np.pad(extension.yielding[:declared], helpers))
    unsettled = holds_any(problem.matrix, unknown)
    matrix, rows = problem.matrix[:, :declared] @ carry, []
    for block in (block for block in problem.rows.blocks if block.name == name):
        for place, entry in enumerate(problem.rows.entries(block)):
            row, conditions = block.start + place, None
            if when:
                cell = np.array([place if block.cells is None else block.cells[place]])
                tests = sparse.vstack([widened(g.matrix[cell], len(unknown)) for g in when], "csr")
                unsettled[row] |= holds_any(tests, unknown).any()
                constants = np.concatenate([g.constant[cell] for g in when])
                conditions = Affine(tests[:, :declared] @ carry, constants)
            if not (unsettled[row] or yields[row]):
                sides = _sides(matrix[[row]], problem.row_lower[row], problem.row_upper[row])
                rows += [Row("constraint", entry, *side, conditions) for side in sides]
    return rows, not (unsettled & ~yields)[problem.rows.positions(name)].any()


def bound_rows(pairing: Pairing, extension: Extension, name: str) -> tuple[list[Row], bool]:
    """Bounds on a variable that is not known count through the constraints that use it."""
    source, target = pairing.source.problem, pairing.target.problem
    own, (lower, upper) = target.columns.positions(name), target.declared_bounds()
    rows = [
        Row("bound", target.columns[column], *side)
        for column in own[extension.known[own]].tolist()
        for side in _sides(extension.carry[[column]], lower[column], upper[column])
    ]
    unit = sparse.eye_array(len(extension.problem.cost), format="csr")
    rows += [
        Row("left out", entry, *side)
        for entry, column in pairing.left_out.items()
        if entry.name == name
        for side in _sides(unit[[column]], 0.0, 0.0)
    ]
    made_whole = target.integer & holds_any(pairing.carry, ~source.integer)
    return rows, not made_whole[own].any()


def has_same_rows(pairing: Pairing, name: str) -> bool:
    """Whether the source has each row that the target compiles the constraint to."""

    def rows_of(problem: Problem) -> set[object]:
        columns, rows = list(problem.columns), problem.rows.positions(name)
        table, sides = problem.matrix[rows].tolil(), (problem.row_lower, problem.row_upper)
        return {
            (
                frozenset(zip([columns[c] for c in used], values, strict=True)),
                *(s[row] for s in sides),
            )
            for row, used, values in zip(rows, table.rows, table.data, strict=True)
        }

    if _linear_parts(pairing, name) != [name]:
        return False
    target = pairing.target.problem
    used = np.unique(target.matrix[target.rows.positions(name)].indices).tolist()
    is_shared = all(pairing.shared[c] or target.columns[c].part.startswith("when") for c in used)
    return is_shared and rows_of(target) <= rows_of(pairing.source.problem)


def _sides(coefficients: Sparse, lower: float, upper: float) -> list[tuple[Sparse, float]]:
    sides = [(coefficients, float(upper)), (-coefficients, -float(lower))]
    return [(row, limit) for row, limit in sides if limit < math.inf]
