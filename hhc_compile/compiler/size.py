"""Refusing a model that is too large, before its arrays are allocated."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hhc_compile import limits
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.room import Oversize, TooLarge
from hhc_compile.errors import Diagnostic, InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import ConstraintDefinition, Definition
from hhc_compile.language.tree import Node
from hhc_compile.shipped import spec_folder

__all__ = ["TooLarge", "blaming_the_instance", "require_model_fits"]


def require_model_fits(
    environment: Environment, constraints: Iterable[ConstraintDefinition]
) -> None:
    """Count columns, rows and terms on frames, whose indices broadcast and so take little room."""
    spec = environment.spec
    columns, rows, terms = (
        _Count(limits.COLUMNS, "columns"),
        _Count(limits.ROWS, "rows"),
        _Count(limits.NONZEROS, "nonzeros"),
    )
    for variable in spec.variables.values():
        with _counting():
            columns.add(variable, environment.cells_of(variable).size)
    for constraint in constraints:
        with _counting():
            frame = environment.cells_of(constraint)
            rows.add(constraint, frame.size)
            for node in filter(None, (constraint.expr, constraint.when)):
                for comparison in tree.conjuncts(environment.inlined(node)):
                    is_chain = isinstance(comparison, tree.Compare)
                    sides = tuple(tree.children(comparison)) if is_chain else (comparison,)
                    terms.add(constraint, _terms(environment, sides, frame))
    with _counting():
        sides = tuple(map(environment.inlined, spec.objective.terms.values()))
        terms.add(spec.objective, _terms(environment, sides, Frame()))


def _terms(environment: Environment, sides: tuple[Node, ...], frame: Frame) -> int:
    count = 0
    for term in (term for side in sides for term in environment.terms(side)):
        if use := term.split(environment.spec.variables)[0]:
            kept = environment.kept_of(use.name)
            # A sum over kept arcs names each about once, and the join guards its own size.
            count += len(kept.cells) if kept else environment.bind(term.clauses, frame).size
    return count


@contextmanager
def _counting() -> Iterator[None]:
    """Let other faults pass: the build meets them again, and reports them all together."""
    try:
        yield
    except TooLarge:
        raise
    except InputError:
        pass


class _Count:
    def __init__(self, limit: int, things: str) -> None:
        self._limit, self._things = limit, things
        self._parts: list[tuple[int, Definition]] = []

    def add(self, definition: Definition, count: int) -> None:
        """Past the limit, the blame is the largest part's, which need not be the last."""
        self._parts.append((count, definition))
        if sum(count for count, _ in self._parts) > self._limit:
            _, largest = max(reversed(self._parts), key=lambda part: part[0])
            limit = f"{self._limit:,} {self._things}"
            message = f"with {largest.title}, the model passes the limit of {limit}"
            raise TooLarge.at(largest.location, message, "Use a smaller instance.")


@contextmanager
def blaming_the_instance(environment: Environment) -> Iterator[None]:
    """A limit that a shipped spec passes is the instance's doing, and no line there is at fault."""

    def is_shipped(fault: Diagnostic) -> bool:
        place = fault.location if isinstance(fault, Oversize) else None
        return bool(place and Path(place.file).resolve().is_relative_to(spec_folder().resolve()))

    try:
        yield
    except InputError as error:
        if (fault := next(filter(is_shipped, error.diagnostics), None)) is None:
            raise
        message = f"the instance is too large for {environment.spec.name}: {fault.message}"
        hint = "Split the instance, or use fewer vehicles."
        raise TooLarge.at(environment.instance.locate(), message, hint) from None
