"""The values of a spec's measures at a solution."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats, spread
from hhc_compile.compiler.catalog import Entry
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.evaluate import Evaluator
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import linearise
from hhc_compile.compiler.members import Members
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import has_variables, map_clauses
from hhc_compile.language.spec import MeasureDefinition, Spec
from hhc_compile.language.tree import Node

# A solver's values are good to about here, and a condition should not see the noise below.
_DIGITS = 6


def measures_at(columns: Columns, values: Floats) -> tuple[dict[str, float], list[str]]:
    """Each measure by name, and a note for each that has no value: that must not cost the plan."""
    solved, found, notes = _Solved(columns, values), dict[str, float](), []
    for measure in solved.spec.measures.values():
        try:
            found |= solved.entries(measure)
        except InputError as error:
            notes.append(f"{measure.title} has no value: {error.diagnostics[0].message}")
    return found, notes


class _Solved(Evaluator):
    """Evaluates any formula, with the variables at their values."""

    def __init__(self, columns: Columns, values: Floats) -> None:
        self._columns, self._values = columns, values
        self._environment = columns.environment
        self.spec, self.universe = self._environment.spec, self._environment.universe

    def entries(self, measure: MeasureDefinition) -> dict[str, float]:
        inlined = self._environment.inlined
        frame = self.bind(map_clauses(measure.clauses, inlined), Frame())
        values = self.number(inlined(measure.expr), frame)
        self.refuse(measure.expr, frame, np.isinf(values), "it is infinite")
        ids = (tuple(self.universe.labels[code] for code in row) for row in frame.codes().tolist())
        rounded = np.round(spread(values, frame.shape), _DIGITS) + 0.0
        return dict(zip((str(Entry(measure.name, i)) for i in ids), rounded.tolist(), strict=True))

    def named_set(self, name: str) -> Members:
        return self._environment.named_set(name)

    def parameter_values(self, use: tree.Ref, frame: Frame) -> Array:
        return self._environment.parameter_values(use, frame)

    def swing(self, node: Node, frame: Frame) -> Floats:
        message = "`highest` and `lowest` take no variables"
        self.refuse(node, frame, np.asarray(has_variables(self.spec, node)), message)
        return self._environment.swing(node, frame)

    def value(self, node: Node, frame: Frame) -> Array:
        if not (frame.size and has_variables(self.spec, node)):
            return super().value(node, frame)
        if not _is_linear(self.spec, node):
            if isinstance(node, tree.Ref):
                raise InputError.at(node.location, "an index cannot depend on a variable")
            return super().value(node, frame)
        # As sparse rows, a sum costs what the solution holds, not what its sets span.
        cells = frame.narrowed(tree.names_in(node))
        rows, _ = linearise(self._columns, tree.Call("nominal", (node,)), cells)
        return np.round(rows.value(self._values), _DIGITS).reshape(cells.shape)


def _is_linear(spec: Spec, node: Node) -> bool:
    match node:
        case tree.Ref(indices=data):
            linear: tuple[Node, ...] = ()
        case tree.Add() | tree.Negate() | tree.Call("nominal"):
            data, linear = (), tuple(tree.children(node))
        case tree.Binary("*", left, right) if has_variables(spec, right):
            data, linear = (left,), (right,)
        case tree.Binary("*" | "/", left, right):
            data, linear = (right,), (left,)
        case tree.Choice(condition, then, otherwise):
            data, linear = (condition,), (then, otherwise)
        case tree.Aggregate("sum", clauses, body):
            data, linear = clauses, (body,)
        case _:
            data, linear = (node,), ()
    is_fixed = not any(has_variables(spec, part) for part in data)
    return is_fixed and all(_is_linear(spec, part) for part in linear)
