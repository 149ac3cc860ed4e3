"""Refusing a model that is too large, before its arrays are allocated."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from hhc_compile import limits
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.room import TooLarge
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import ConstraintDefinition, Definition
from hhc_compile.language.tree import Node

__all__ = ["TooLarge", "require_model_fits"]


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


def _require(definition: Definition, count: int, limit: int, things: str) -> None:
    if count > limit:
        message = f"with {definition.title}, the model passes the limit of {limit:,} {things}"
        raise TooLarge.at(definition.location, message, "Use a smaller instance.")
