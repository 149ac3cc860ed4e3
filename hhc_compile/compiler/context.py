"""What the parts of an environment may ask of the whole. `Environment` implements it."""

from __future__ import annotations

from typing import Protocol

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.evaluation import Evaluates
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.indexing import Axes
from hhc_compile.compiler.set_sources import Within
from hhc_compile.compiler.sources import ParameterSource
from hhc_compile.language.expand import Term
from hhc_compile.language.spec import Definition, ParameterDefinition
from hhc_compile.language.tree import Node


class Context(Evaluates, Protocol):
    def inlined(self, node: Node) -> Node: ...

    def terms(self, inlined: Node) -> list[Term]: ...

    def cells_of(self, definition: Definition) -> Frame: ...

    def declared_axes(self, definition: Definition) -> Axes: ...

    def axes_of(self, definition: Definition) -> tuple[Axes, Frame]: ...

    def parameter_axes(self, name: str) -> Axes: ...

    def within(self, node: Node) -> list[Within]: ...

    def source_of(self, definition: ParameterDefinition) -> ParameterSource: ...

    def radius(self, name: str) -> Floats | None: ...
