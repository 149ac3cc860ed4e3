"""What the parts of an evaluator may ask of the whole. `evaluate.Evaluator` implements it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members, Universe
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Clause, Node


class Evaluates(Protocol):
    spec: Spec
    universe: Universe

    def named_set(self, name: str) -> Members: ...

    def members(self, node: Node, frame: Frame) -> Members: ...

    def bind(self, clauses: Sequence[Clause], frame: Frame) -> Frame: ...

    def number(self, node: Node, frame: Frame) -> Floats: ...

    def truth(self, node: Node, frame: Frame) -> Bools: ...

    def member(self, node: Node, frame: Frame) -> Ints: ...

    def parts(self, node: Node, frame: Frame) -> list[Ints]: ...

    def describe(self, frame: Frame, cell: tuple[int, ...]) -> str: ...

    def refuse(
        self, node: Node, frame: Frame, bad: Array, message: str, hint: str = ""
    ) -> None: ...
