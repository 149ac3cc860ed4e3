"""The columns of a problem: declared variables, and helpers that reformulations add."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, spread
from hhc_compile.compiler.catalog import Block
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.evaluate import Axes
from hhc_compile.compiler.frame import Frame
from hhc_compile.language import tree
from hhc_compile.language.expand import inline_clauses
from hhc_compile.language.spec import VariableDefinition

_INTEGRALITY = 1e-9


@dataclass(frozen=True)
class _Lookup:
    axes: Axes
    # The column of each entry, or -1; one more -1 at the end serves entry -1.
    columns: Ints


class Columns:
    def __init__(self, environment: Environment) -> None:
        self.environment = environment
        self.blocks: list[Block] = []
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.integer: Bools = np.empty(0, bool)
        self._lookups: dict[str, _Lookup] = {}

    def __len__(self) -> int:
        return len(self.lower)

    def declare(self, definition: VariableDefinition) -> None:
        environment = self.environment
        axes, whole = environment.axes_of(definition)
        where = definition.clauses[len(definition.over) :]
        conditions = inline_clauses(environment.spec, where, guarded=True)
        frame = environment.bind(conditions, whole.numbered())
        lower, upper = self._bounds(definition, frame)
        columns = np.full(whole.size + 1, -1, np.int32)
        numbers = np.arange(len(self), len(self) + frame.size, dtype=np.int32)
        columns[spread(frame.origin, frame.shape)] = numbers
        self._lookups[definition.name] = _Lookup(axes, columns)
        block = Block(definition.name, len(self), frame.size, Frame(frame.shape, frame.indices))
        integer = definition.type != "continuous"
        self._append(block, spread(lower, frame.shape), spread(upper, frame.shape), integer)

    def _bounds(self, definition: VariableDefinition, frame: Frame) -> tuple[Floats, Floats]:
        environment = self.environment
        bounds, hint = [], "No value can meet it. Give a finite one."
        for node, unbounded in ((definition.lower, -np.inf), (definition.upper, np.inf)):
            node = environment.inlined(node or tree.Number(unbounded))
            bounds.append(environment.number(node, frame))
            environment.refuse(
                node, frame, bounds[-1] == -unbounded, f"this bound is {-unbounded}", hint
            )
        lower, upper = bounds
        if definition.type == "binary":
            lower, upper = np.maximum(lower, 0.0), np.minimum(upper, 1.0)
        if definition.type != "continuous":
            lower, upper = np.ceil(lower - _INTEGRALITY) + 0.0, np.floor(upper + _INTEGRALITY)
        return lower, upper

    def add_helpers(
        self, name: str, part: str, frame: Frame, cells: Ints, upper: Floats, *, integer: bool
    ) -> Ints:
        """Add a column from 0 to `upper` for each of the frame's `cells`."""
        block = Block(name, len(self), len(cells), frame, cells, part)
        self._append(block, np.zeros(len(cells)), upper, integer)
        return np.arange(block.start, len(self))

    def _append(self, block: Block, lower: Array, upper: Array, integer: bool) -> None:
        self.blocks.append(block)
        self.lower = np.concatenate([self.lower, lower])
        self.upper = np.concatenate([self.upper, upper])
        self.integer = np.concatenate([self.integer, np.full(block.count, integer)])

    def of(self, use: tree.Ref, frame: Frame) -> Ints:
        """The column that `use` names in each cell; -1 where the variable is left out."""
        lookup = self._lookups[use.name]
        return np.asarray(
            lookup.columns[self.environment.entries(use, lookup.axes, frame, absent_ok=True)]
        )
