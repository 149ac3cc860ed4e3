"""Refusing a model that is too large, before its arrays are allocated."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hhc_compile import limits
from hhc_compile.compiler.frame import Frame
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import ConstraintDefinition, Definition
from hhc_compile.language.tree import Node

if TYPE_CHECKING:
    from hhc_compile.compiler.environment import Environment


class TooLarge(InputError):
    """A limit on size is passed. Nothing more should be built."""


def require_room(clause: Node, frame: Frame, members: int) -> None:
    """Refuse to add an index with so many members to the frame."""
    if (combinations := frame.size * members) > limits.INDEX_COMBINATIONS:
        limit = limits.INDEX_COMBINATIONS
        message = f"{combinations:,} index combinations pass the limit of {limit:,}"
        raise TooLarge.at(clause.location, message, "Use smaller sets, or filter them earlier.")
    if len(frame.shape) > limits.INDICES:
        message = f"written out, this passes the limit of {limits.INDICES} indices at once"
        raise TooLarge.at(clause.location, message, "Compute a part of it as a parameter.")


def require_model_fits(
    environment: Environment, constraints: Iterable[ConstraintDefinition]
) -> None:
    """Count columns, rows and terms on frames, whose indices broadcast and so take little room."""
    spec = environment.spec
    columns = rows = terms = 0
    for variable in spec.variables.values():
        with _counting():
            columns += environment.cells_of(variable).size
        _require(variable, columns, limits.COLUMNS, "columns")
    for constraint in constraints:
        with _counting():
            frame = environment.cells_of(constraint)
            rows += frame.size
            _require(constraint, rows, limits.ROWS, "rows")
            for node in filter(None, (constraint.expr, constraint.when)):
                for comparison in tree.conjuncts(environment.inlined(node)):
                    is_chain = isinstance(comparison, tree.Compare)
                    sides = tuple(tree.children(comparison)) if is_chain else (comparison,)
                    terms += _terms(environment, sides, frame)
        _require(constraint, terms, limits.NONZEROS, "nonzeros")
    with _counting():
        sides = tuple(map(environment.inlined, spec.objective.terms.values()))
        terms += _terms(environment, sides, Frame())
    _require(spec.objective, terms, limits.NONZEROS, "nonzeros")


def _terms(environment: Environment, sides: tuple[Node, ...], frame: Frame) -> int:
    return sum(
        environment.bind(term.clauses, frame).size
        for side in sides
        for term in environment.terms(side)
        if term.split(environment.spec.variables)[0]
    )


@contextmanager
def _counting() -> Iterator[None]:
    """Let other faults pass: the build meets them again, and reports them all together."""
    try:
        yield
    except TooLarge:
        raise
    except InputError:
        pass


def _require(definition: Definition, count: int, limit: int, things: str) -> None:
    if count > limit:
        message = f"with {definition.title}, the model passes the limit of {limit:,} {things}"
        raise TooLarge.at(definition.location, message, "Use a smaller instance.")
