"""A row that holds only `when` a condition on integer variables does.

    a(x) <= 0 when g(x) >= 0     becomes     a(x) <= M * s(x),  M = the most that a(x) can be

The slack s is a whole number: 0 if the condition holds, and able to be 1 or more if it does not.
Where g is known never to pass 0, s = -g. Otherwise s = 1 - z for a helper binary z, with
g <= -1 + (max g + 1) z. An equality is two such conditions, and slacks of conditions add up.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.catalog import Catalog
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.inequalities import Inequalities
from hhc_compile.compiler.linear import SOLVER_INFINITY, Affine, linearise, widened
from hhc_compile.compiler.matrices import from_entries, negated, scaled
from hhc_compile.compiler.packing import Packing
from hhc_compile.compiler.problem import highest_activity, lowest_activity
from hhc_compile.compiler.rows import FEASIBILITY, RowGroup
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.tree import Node
from hhc_compile.language.unparse import unparse

_TRUE = tree.Number(1)


@dataclass(frozen=True)
class Switch:
    slack: Affine
    # Cells whose condition can hold at all.
    possible: Bools
    definitions: list[RowGroup]


@dataclass(frozen=True)
class Conditional:
    """`excess <= 0` for each cell of a frame, wherever the switch's slack is 0."""

    name: str
    frame: Frame
    part: str
    node: Node
    excess: Affine
    switch: Switch
    is_equation: bool
    # Whether the spec wrote it as `>=`.
    is_flipped: bool

    def is_relaxed(self) -> Bools:
        """The rows that need an M."""
        undecided = np.diff(self.switch.slack.matrix.indptr) > 0
        return np.asarray(self.switch.possible & np.isfinite(self.excess.constant) & undecided)

    def inequalities(self) -> Inequalities:
        constant = self.excess.constant
        constant = np.where(self.switch.possible & (constant < np.inf), constant, -np.inf)
        is_equation = np.broadcast_to(self.is_equation, len(constant))
        tested = self.switch.slack.matrix
        return Inequalities(self.name, self.excess.matrix, 1.0, constant, is_equation, tested)

    def with_m(self, columns: Columns) -> tuple[RowGroup, float]:
        """As plain rows, and their largest M."""
        excess, big_m = relax(self.excess, self.switch, self.node, columns)
        group = RowGroup.at_most_zero(self.name, self.frame, excess, self.part)
        return (group.flipped() if self.is_flipped else group).needed(), float(big_m)


def margins(when: Node, frame: Frame, columns: Columns) -> Iterator[Affine]:
    """Whole-numbered g, one for each part of the condition, which holds iff every g >= 0."""
    for left, operator, right in _comparisons(columns.environment.inlined(when)):
        value, _ = linearise(columns, tree.difference(left, right), frame)
        matrix = value.matrix
        fractional = ~columns.integer[matrix.indices] | (matrix.data != np.round(matrix.data))
        if fractional.any():
            name = _column_name(columns, matrix.indices[fractional.argmax()])
            hint = "Use integer or binary variables, with whole coefficients."
            raise InputError.at(left.location, f"`when` cannot test `{name}` exactly", hint)
        if right is _TRUE:
            low = lowest_activity(matrix, columns.lower, columns.upper) + value.constant
            unclear = (low < -1) | (value.constant != np.round(value.constant))
            message = f"`{unparse(left)}` may be negative or fractional, so it is no condition"
            hint = f"Compare it, as in `{unparse(left)} >= 1`."
            columns.environment.refuse(left, frame, unclear.reshape(frame.shape), message, hint)
        for sign, operators in ((1.0, (">=", ">", "==")), (-1.0, ("<=", "<", "=="))):
            if operator in operators:
                constant = sign * value.constant
                strict = operator in ("<", ">")
                whole = (
                    np.ceil(constant - FEASIBILITY) - 1
                    if strict
                    else np.floor(constant + FEASIBILITY)
                )
                yield Affine(matrix if sign > 0 else negated(matrix), whole)


def _comparisons(when: Node) -> Iterator[tuple[Node, str, Node]]:
    for condition in tree.conjuncts(when):
        if isinstance(condition, tree.Compare):
            yield from condition.links()
        elif isinstance(condition, tree.Not):
            yield condition.operand, "==", tree.Number(0)
        else:
            yield condition, ">=", _TRUE


def switch(name: str, when: Node, frame: Frame, columns: Columns, packing: Packing) -> Switch:
    slack: Affine | None = None
    parts = 0
    possible, definitions = np.ones(frame.size, bool), []
    for number, margin in enumerate(margins(when, frame, columns), 1):
        low, high = _extremes(margin, columns, packing)
        possible &= high >= 0
        undecided = (low < 0) & (high >= 0)
        if not undecided.any():
            continue
        margin = Affine(margin.matrix, np.where(undecided, margin.constant, 0.0))
        own = margin.scaled(-1.0 * (undecided & (high == 0)))
        if len(cells := np.flatnonzero(undecided & (high > 0))):
            _require_finite(when, margin.take(cells), high[cells], columns)
            part = f"when{number}"
            helpers = columns.add_helpers(
                name, part, frame, cells, np.ones(len(cells)), integer=True
            )
            chosen = from_entries(cells, helpers, -np.ones(len(cells)), (frame.size, len(columns)))
            off = Affine(chosen, np.where(undecided & (high > 0), 1.0, 0.0))
            own += off
            limit = Affine(scaled(chosen[cells], high[cells] + 1), np.ones(len(cells)))
            excess = margin.take(cells) + limit
            definitions.append(RowGroup.at_most_zero(name, frame, excess, part, cells))
        slack, parts = own if slack is None else slack + own, parts + 1
    if slack is None:
        nothing = np.empty(0, np.int32)
        matrix = from_entries(nothing, nothing, np.empty(0), (frame.size, len(columns)))
        slack = Affine(matrix, np.zeros(frame.size))
    elif parts > 1:
        # Parts may contradict each other, as `x[i] == 1 and x[j] == 0` do where i == j.
        possible &= lowest_activity(slack.matrix, columns.lower, columns.upper) + slack.constant < 1
    return Switch(slack, possible, definitions)


def _extremes(margin: Affine, columns: Columns, packing: Packing) -> tuple[Floats, Floats]:
    low = lowest_activity(margin.matrix, columns.lower, columns.upper)
    high = highest_activity(margin.matrix, columns.lower, columns.upper)
    if high.max(initial=0) > 1:
        np.minimum(high, 1, out=high, where=packing.at_most_one(margin.matrix))
    if low.min(initial=0) < -1:
        np.maximum(low, -1, out=low, where=packing.at_most_one(margin.matrix, sign=-1))
    for extreme in (low, high):
        # A condition with an infinite limit is decided, whatever the bounds.
        extreme[np.isinf(margin.constant)] = 0
        extreme += margin.constant
    return low, high


def relax(value: Affine, switched: Switch, node: Node, columns: Columns) -> tuple[Affine, float]:
    """`value <= 0` under the switch, and the largest M."""
    # A row whose limit no solution can meet only says that its condition must fail.
    if (hopeless := value.constant == np.inf).any():
        matrix = scaled(value.matrix, 1.0 * ~hopeless)
        value = Affine(matrix, np.where(hopeless, 1.0, value.constant))
    slack = switched.slack
    needed = switched.possible & (value.constant > -np.inf)
    relaxed = needed & (np.diff(slack.matrix.indptr) > 0)
    big_m = highest_activity(value.matrix, columns.lower, columns.upper)
    with np.errstate(invalid="ignore"):
        big_m += value.constant
        big_m += _given_failure(value, slack, columns)
    big_m[~relaxed | (big_m < 0)] = 0.0
    _require_finite(node, value, big_m, columns)
    total = value + slack.scaled(-big_m)
    total.constant[~needed] = -np.inf
    return total, big_m.max(initial=0.0)


def _given_failure(value: Affine, slack: Affine, columns: Columns) -> Floats | float:
    """How far the row's most falls where a failed condition fixes the one binary that it tests."""
    tested, used = slack.matrix.indices, value.matrix.indices
    if not (len(tested) and len(used)) or tested.max() < used.min() or used.max() < tested.min():
        return 0.0
    single = scaled(slack.matrix, 1.0 * (np.diff(slack.matrix.indptr) == 1))
    signs = widened(single, len(columns)).copy()
    width = columns.upper[signs.indices] - columns.lower[signs.indices]
    signs.data = np.sign(signs.data) * (width == 1)
    opposed = widened(value.matrix, len(columns)).multiply(signs).sum(axis=1)
    return np.minimum(np.asarray(opposed, np.float64), 0.0)


def _require_finite(node: Node, value: Affine, most: Floats, columns: Columns) -> None:
    if (usable := most < SOLVER_INFINITY).all():
        return
    row = value.matrix[[int(np.argmin(usable))]]
    bounds = np.where(row.data > 0, columns.upper[row.indices], columns.lower[row.indices])
    reach = bounds * row.data
    if reach.sum() < SOLVER_INFINITY / 2:
        message = "no M can be derived, since the row's constant is too large for any solver"
        raise InputError.at(node.location, message, "Write `inf` for no limit.")
    culprit = int(np.argmax(reach))
    side = "upper" if row.data[culprit] > 0 else "lower"
    name = _column_name(columns, row.indices[culprit])
    lack = f"no {side} bound" + ("" if np.isinf(reach[culprit]) else " that a solver can use")
    message = f"no M can be derived, since `{name}` has {lack}"
    raise InputError.at(node.location, message, f"Give the variable a finite `{side}`.")


def _column_name(columns: Columns, column: int) -> str:
    return str(Catalog(columns.blocks, columns.environment.universe.labels)[column])
