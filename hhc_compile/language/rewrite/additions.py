"""The variables and constraints that a rewrite adds to a spec."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable
from dataclasses import replace

from hhc_compile import limits
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import inline
from hhc_compile.language.rewrite.cases import TRUE, cases_of
from hhc_compile.language.spec import ConstraintDefinition, Definition, Spec, VariableDefinition
from hhc_compile.language.tree import Clause, Node


class Additions:
    """Added names hold a colon, which no variable of a spec can."""

    def __init__(self, written: Spec) -> None:
        self.variables = dict(written.variables)
        self.constraints: dict[str, ConstraintDefinition] = {}
        # Grows with the two above.
        self.spec = replace(
            written, variables=self.variables, constraints=self.constraints, as_written=written
        )
        self.origin: Definition = written.objective
        # Unlike the compiler's suffixes, and the same in every process.
        self._suffixes = (f"r{number}" for number in itertools.count(1))
        self._written = written

    def written_out(self, node: Node) -> Node:
        return inline(self.spec, node, guarded=True, suffixes=self._suffixes)

    def cells(self, clauses: tuple[Clause, ...], used: Collection[str]) -> tuple[Clause, ...]:
        """Clauses over fixed sets, for the values that the `used` indices take under `clauses`."""
        bound = tree.bound_names(clauses)
        kept = tuple(name for name in bound if name in used)
        if kept == bound and _has_fixed_sets(clauses):
            return clauses
        if not kept:
            return (tree.If(self.written_out(tree.Aggregate("any", clauses, TRUE))),)
        members = self.written_out(tree.Aggregate("set", clauses, tree.member_of(kept)))
        return (tree.For(kept, members, span=clauses[0].span),)

    def variable(
        self,
        label: str,
        cells: tuple[Clause, ...],
        doc: str,
        kind: str = "continuous",
        bounds: tuple[Node | None, Node | None] = (None, None),
    ) -> tree.Ref:
        """Add a variable over `cells`, and return its use at their indices."""
        name = self._free(label, self.variables)
        over, where = _over_and_where(cells)
        self.variables[name] = VariableDefinition(
            name=name,
            location=self.origin.location,
            doc=doc,
            over=over,
            where=where,
            type=kind,
            lower=bounds[0],
            upper=bounds[1],
            origin=self.origin,
        )
        return tree.Ref(name, tuple(map(tree.Ref, tree.bound_names(cells))))

    def constraint(
        self, label: str, clauses: tuple[Clause, ...], when: tuple[Node, ...], expr: tree.Compare
    ) -> None:
        """Add a linear row under all of `when`: one constraint for each of that's cases."""
        for more, tests in cases_of(self.spec, tree.Logic("and", when)):
            taken = self.constraints.keys() | (
                self._written.constraints.keys() - {self.origin.name}
            )
            name = self._free(label, taken)
            over, where = _over_and_where(clauses + more)
            self.constraints[name] = ConstraintDefinition(
                name=name,
                location=self.origin.location,
                doc=self.origin.doc,
                eq=self.origin.eq,
                over=over,
                where=where,
                when=_all_of(tests),
                expr=expr,
                origin=self.origin,
            )

    def _free(self, label: str, taken: Collection[str]) -> str:
        own = sum(constraint.origin is self.origin for constraint in self.constraints.values())
        if own > limits.ADDED_CONSTRAINTS:
            message = (
                f"rewritten, this passes the limit of {limits.ADDED_CONSTRAINTS:,} constraints"
            )
            raise InputError.at(self.origin.location, message, "Nest fewer `max`, `min` and `abs`.")
        names = itertools.chain([label], (f"{label}:{number}" for number in itertools.count(2)))
        return next(name for name in names if name not in taken)


def _has_fixed_sets(clauses: tuple[Clause, ...]) -> bool:
    sets = (clause.members for clause in clauses if isinstance(clause, tree.For))
    return all(tree.names_in(members).isdisjoint(tree.bound_names(clauses)) for members in sets)


def _over_and_where(clauses: tuple[Clause, ...]) -> tuple[tuple[Clause, ...], Node | None]:
    # A condition may be what keeps a later set's indices valid, so then it stays in its place.
    if not _has_fixed_sets(clauses):
        return clauses, None
    over = tuple(clause for clause in clauses if isinstance(clause, tree.For))
    return over, _all_of(clause.condition for clause in clauses if isinstance(clause, tree.If))


def _all_of(conditions: Iterable[Node]) -> Node | None:
    parts = tuple(conditions)
    return tree.Logic("and", parts) if len(parts) > 1 else next(iter(parts), None)
