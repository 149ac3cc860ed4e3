"""What follows from an arc not being driven, proven from the spec without listing all arcs.

An *arc variable* is `routing.arc`, or a variable over the same sets that may be zero, such as a
load. A view on a few arcs holds all their other entries at zero.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.compiler.context import Context
from hhc_compile.compiler.frame import Frame
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import Term, depends_on, has_variables, map_clauses
from hhc_compile.language.spec import ConstraintDefinition, Definition, VariableDefinition
from hhc_compile.language.tree import Clause, Node

_ZERO = tree.Number(0)
# Up to this many, compiling idle rows and dropping them is quicker than finding the others.
_FEW_ROWS = 5_000

# A use of an arc variable, with the clauses that it is summed over.
Use = tuple[tuple[Clause, ...], tree.Ref]


class ArcFacts:
    def __init__(self, whole: Context) -> None:
        self.whole, spec = whole, whole.spec
        if spec.routing.get("arc") not in spec.variables:
            raise InputError.at(None, "to compile on a few arcs, `routing.arc` must be a variable")
        self.arc = spec.variables[spec.routing["arc"]]
        self.axes = whole.declared_axes(self.arc)
        self._uses: dict[tuple[Definition, frozenset[str]], list[Use] | None] = {}
        self._frames: dict[Definition, Frame] = {}

    def whole_frame(self, definition: Definition) -> Frame:
        """`cells_of` in the whole model, kept for the next view."""
        if definition not in self._frames:
            self._frames[definition] = self.whole.cells_of(definition)
        return self._frames[definition]

    @cached_property
    def variables(self) -> frozenset[str]:
        """The names of the arc variables."""
        alike = [v for v in self.whole.spec.variables.values() if _sets(v) == _sets(self.arc)]
        return frozenset(v.name for v in alike if v is self.arc or self._may_be_zero(v))

    @cached_property
    def forced(self) -> Ints:
        """The entries of the arc whose bounds exclude zero."""
        if self._may_be_zero(self.arc):
            return np.empty((0, len(tree.bound_names(self.arc.over))), np.int32)
        frame = self.whole.cells_of(self.arc)
        allowed = tree.Logic("and", tuple(self._zero_tests(self.arc)))
        return frame.filter(~self.whole.truth(allowed, frame)).codes()

    def _may_be_zero(self, variable: VariableDefinition) -> bool:
        return all(self._always(variable, test) for test in self._zero_tests(variable))

    def _zero_tests(self, variable: VariableDefinition) -> Iterator[Node]:
        for bound, operator in ((variable.lower, "<="), (variable.upper, ">=")):
            if bound is not None:
                yield tree.Compare((operator,), (self.whole.inlined(bound), _ZERO))

    def deciding_uses(self, rule: ConstraintDefinition, cut: frozenset[str]) -> list[Use] | None:
        """Uses of the `cut` variables such that a row holds if they are all zero; None if none."""
        if (rule, cut) not in self._uses:
            self._uses[rule, cut] = self._find_uses(rule, cut)
        return self._uses[rule, cut]

    def switches(self, rule: ConstraintDefinition, cut: frozenset[str]) -> list[Use] | None:
        """The uses of `cut` in an inequality that has many rows, each about one arc; else None."""
        chain, names = self.whole.inlined(rule.expr), set(tree.bound_names(rule.over))
        assert isinstance(chain, tree.Compare)
        if rule.when is not None or "==" in chain.operators or self._has_few_rows(rule):
            return None
        uses: list[Use] = []
        for term in (term for side in chain.operands for term in self.whole.terms(side)):
            use = term.split(self.whole.spec.variables)[0]
            if use and use.name in cut:
                uses.append((term.clauses, use))
            elif use and any(isinstance(clause, tree.For) for clause in term.clauses):
                return None
        ends = {tuple(map(plain_index, use.indices[:2])) for _, use in uses}
        is_one_arc = len(ends) == 1 and len(set(*ends) & set(map(tree.Ref, names))) == 2
        return uses if is_one_arc else None

    def _has_few_rows(self, rule: ConstraintDefinition) -> bool:
        names = set(tree.bound_names(rule.over))
        sets = (clause.members for clause in rule.over if isinstance(clause, tree.For))
        is_product = all(names.isdisjoint(tree.names_in(members)) for members in sets)
        return is_product and self.whole.declared_axes(rule).size <= _FEW_ROWS

    def _find_uses(self, rule: ConstraintDefinition, cut: frozenset[str]) -> list[Use] | None:
        if rule.when is None and self._has_few_rows(rule):
            return None
        inlined = self.whole.inlined
        conditions = tree.conjuncts(inlined(rule.when)) if rule.when is not None else []
        # A row is idle if one of its conditions fails, or if its comparison holds.
        for node, holds in (*((c, False) for c in conditions), (inlined(rule.expr), True)):
            test = node
            if not isinstance(test, tree.Compare):
                test = tree.Compare((">=",), (node, tree.Number(1)))
            if (parts := self._split(test, cut)) is not None:
                uses, at_zero = parts
                if uses and self._always(rule, at_zero if holds else tree.Not(at_zero)):
                    return uses
        return None

    def _split(self, test: tree.Compare, cut: Collection[str]) -> tuple[list[Use], Node] | None:
        """The distinct uses of `cut` and the test without them, if it has no other variable."""
        spec, sides = self.whole.spec, []
        uses: dict[object, Use] = {}
        for side in test.operands:
            constants: list[Node] = []
            for term in self.whole.terms(side):
                use, factors = term.split(cut)
                if any(has_variables(spec, factor) for factor in factors):
                    return None
                if use is not None:
                    uses[term.clauses, use.indices] = term.clauses, use
                elif any(depends_on(factor, spec.uncertainty) for factor in factors):
                    return None
                else:
                    constants.append(as_node(term))
            sides.append(tree.Add((_ZERO, *constants)))
        return list(uses.values()), replace(test, operands=tuple(sides))

    @cached_property
    def tied(self) -> frozenset[str]:
        """The arc variables that some constraint holds at zero wherever the arc is zero."""
        spec, tied = self.whole.spec, {self.arc.name}
        rules = [rule for rule in spec.constraints.values() if rule.when is None]
        # A load may be tied through another one.
        while found := {
            name
            for name in self.variables - tied
            if any(self._ties(rule, spec.variables[name], tied) for rule in rules)
        }:
            tied |= found
        return frozenset(tied)

    def _ties(self, rule: ConstraintDefinition, load: VariableDefinition, tied: set[str]) -> bool:
        """Whether the rule reads `a * load + b * other + ... <= q * arc` at each entry."""
        chain = self.whole.inlined(rule.expr)
        assert isinstance(chain, tree.Compare)
        for left, operator, right in chain.links() if load.name in tree.names_in(chain) else ():
            sides = {"<=": [(left, right)], ">=": [(right, left)]}
            for small, large in sides.get(operator, [(left, right), (right, left)]):
                if self._caps(rule, tree.difference(small, large), load, tied):
                    return True
        return False

    def _caps(self, rule: Definition, excess: Node, load: Definition, tied: set[str]) -> bool:
        """Whether `excess <= 0` leaves the load no value but zero where the `tied` are zero."""
        spec, names = self.whole.spec, tree.bound_names(rule.over)
        terms = [(term, *term.split(self.variables)) for term in self.whole.terms(excess)]
        indices = next((use.indices for _, use, _ in terms if use and use.name == load.name), ())
        if len(indices) != len(names) or set(indices) != set(map(tree.Ref, names)):
            return False
        for term, use, factors in terms:
            if any(has_variables(spec, factor) for factor in factors):
                return False
            if use and (use.indices != indices or (term.clauses and use.name not in tied)):
                return False
            if use and use.name in tied:
                continue
            size = tree.Compare(
                (">" if use else ">=",), (as_node(replace(term, factors=factors)), _ZERO)
            )
            if not self._always(rule, size) or (use and not self._is_never_negative(use.name)):
                return False
        own = dict(zip(tree.bound_names(load.over), indices, strict=True))
        renamed = {name: index.name for name, index in own.items() if isinstance(index, tree.Ref)}
        return all(self._always(load, test, renamed) for test in self._row_tests(rule))

    def _is_never_negative(self, name: str) -> bool:
        variable = self.whole.spec.variables[name]
        if variable.type == "binary" or variable.lower is None:
            return variable.type == "binary"
        lower = self.whole.inlined(variable.lower)
        return self._always(variable, tree.Compare((">=",), (lower, _ZERO)))

    def _row_tests(self, definition: Definition) -> Iterator[Node]:
        """Conditions that together say that some indices have a row."""
        for clause in self._clauses(definition):
            if isinstance(clause, tree.If):
                yield clause.condition
            else:
                member = tree.Tuple(tuple(map(tree.Ref, clause.names)))
                yield tree.Compare(("in",), (member, clause.members))

    def _clauses(self, definition: Definition) -> list[Clause]:
        return split_conditions(map_clauses(definition.clauses, self.whole.inlined))

    def projected(self, definition: Definition, names: set[str]) -> Frame:
        """A frame over these indices and any that they need, under the conditions on those."""
        return self.whole.bind(_clauses_for(self._clauses(definition), names), Frame())

    def _always(
        self, definition: Definition, test: Node, renamed: Mapping[str, str] | None = None
    ) -> bool:
        """Whether the test is known to hold in every cell. It runs over its own indices only.

        `renamed` gives the name by which the test knows each index of the definition.
        """
        renamed = renamed or {name: name for name in tree.bound_names(definition.over)}
        needed = {name for name, alias in renamed.items() if alias in tree.names_in(test)}
        try:
            frame = self.projected(definition, needed)
            frame = replace(frame, indices={renamed[n]: c for n, c in frame.indices.items()})
            return not frame.size or bool(self.whole.truth(test, frame).all())
        except InputError:
            # The test may be undefined in a cell that a dropped condition rules out.
            return False


def plain_index(index: Node) -> Node:
    """The index without the guard that a named expression puts around its argument."""
    return plain_index(index.member[index.part]) if isinstance(index, tree.Argument) else index


def split_conditions(clauses: Sequence[Clause]) -> list[Clause]:
    """The clauses, with a condition for each side of an `and`."""
    return [
        part
        for clause in clauses
        for part in (
            map(tree.If, tree.conjuncts(clause.condition))
            if isinstance(clause, tree.If)
            else [clause]
        )
    ]


def _clauses_for(clauses: Sequence[Clause], names: set[str]) -> list[Clause]:
    """The clauses that bind these names, and the conditions that need no other index."""
    bound, names = set(tree.bound_names(tuple(clauses))), set(names)
    for clause in reversed(clauses):
        if isinstance(clause, tree.For) and not names.isdisjoint(clause.names):
            names |= {*clause.names, *tree.names_in(clause.members) & bound}
    return [
        clause
        for clause in clauses
        if names
        >= (set(clause.names) if isinstance(clause, tree.For) else tree.names_in(clause) & bound)
    ]


def _sets(variable: VariableDefinition) -> list[Node]:
    return [clause.members for clause in variable.over if isinstance(clause, tree.For)]


def as_node(term: Term) -> Node:
    body: Node = tree.Number(term.sign)
    body = reduce(lambda left, right: tree.Binary("*", left, right), term.factors, body)
    return tree.Aggregate("sum", term.clauses, body) if term.clauses else body
