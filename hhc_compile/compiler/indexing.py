"""Which entry of a parameter or variable some indices name, and the error if they name none."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Ints
from hhc_compile.compiler.evaluation import Evaluates
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members
from hhc_compile.compiler.set_algebra import contains
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.tree import Node
from hhc_compile.language.unparse import unparse


@dataclass(frozen=True)
class Axes:
    """The declared sets of a parameter or variable: an entry for each combination."""

    clauses: tuple[tree.For, ...]
    sets: tuple[Members, ...]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.sets))

    def flat(self, parts: Sequence[Ints]) -> Ints:
        """The flat entry at the given members, or -1."""
        places, first = [], 0
        for clause, members in zip(self.clauses, self.sets, strict=True):
            places.append(members.positions(parts[first : first + len(clause.names)]))
            first += len(clause.names)
        return self._flatten(places)

    def _flatten(self, places: Sequence[Ints]) -> Ints:
        wide = np.int32 if self.size < 2**31 else np.int64
        flat: Array = np.zeros((), wide)
        outside: Array = np.zeros((), bool)
        for place, members in zip(places, self.sets, strict=True):
            if (missed := place < 0).any():
                outside = outside | missed
            flat = flat * wide(len(members)) + place
        return np.where(outside, -1, flat) if outside.any() else np.asarray(flat)

    def entries(
        self, evaluator: Evaluates, use: tree.Ref, frame: Frame, *, absent_ok: bool = False
    ) -> Ints:
        """The flat entry that `use` names in each cell; -1 at an absent element or dead cell."""
        parts = [evaluator.member(index, frame) for index in use.indices]
        places, first = [], 0
        for clause, members in zip(self.clauses, self.sets, strict=True):
            own = parts[first : first + len(clause.names)]
            places.append(members.positions(own))
            if (missed := places[-1] < 0).any():
                for codes in own if absent_ok else []:
                    missed = missed & ~evaluator.universe.is_absent(codes)
                index = use.indices[first]
                _refuse(evaluator, index, use.name, clause.members, own, frame, missed)
            first += len(clause.names)
        return self._flatten(places)


def argument(evaluator: Evaluates, node: tree.Argument, frame: Frame) -> Ints:
    """The argument of a named expression, which must lie in its set."""
    parts = [evaluator.member(item, frame) for item in node.member]
    missed = ~contains(evaluator, node.members, parts, frame)
    for codes in parts:
        missed = missed & ~evaluator.universe.is_absent(codes)
    _refuse(evaluator, node, node.owner, node.members, parts, frame, missed)
    return parts[node.part]


def _refuse(
    evaluator: Evaluates,
    index: Node,
    owner: str,
    members: Node,
    parts: list[Ints],
    frame: Frame,
    missed: Bools,
) -> None:
    if (cell := frame.first(missed)) is not None:
        ids = ", ".join(evaluator.universe.labels[frame.at(codes, cell)] for codes in parts)
        message = f"`{owner}` is defined over {unparse(members)}, which does not hold `{ids}`"
        hint = f"Keep the index inside with `if ... in {unparse(members)}`."
        raise InputError.at(index.location, message + evaluator.describe(frame, cell), hint)
