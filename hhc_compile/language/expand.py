"""Named expressions written out, and products multiplied out into terms."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, replace

from hhc_compile import limits
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import ExpressionDefinition, Spec
from hhc_compile.language.tree import Clause, Node

_serial = itertools.count(1)


def inline(
    spec: Spec,
    root: Node,
    *,
    guarded: bool = False,
    arguments: Mapping[str, Node] | None = None,
    suffixes: Iterator[object] = _serial,
) -> Node:
    """Write out named expressions, and give every inner index a name of its own.

    If `guarded`, an argument that nothing else would keep inside its set becomes an Argument.
    `arguments` take the place of the outer indices that they name.
    """
    budget = limits.EXPANDED_NODES

    def visit(node: Node, renamed: Mapping[str, Node], depth: int) -> Node:
        nonlocal budget
        budget -= 1
        if budget < 0 or depth > limits.EXPRESSION_DEPTH:
            limit = f"{limits.EXPANDED_NODES:,} parts and {limits.EXPRESSION_DEPTH} levels"
            raise InputError.at(root.location, f"written out, this passes the limit of {limit}")
        if isinstance(node, tree.Ref) and node.name in renamed:
            value = renamed[node.name]
            budget -= sum(1 for _ in tree.walk(value))
            return value if value.span else replace(value, span=node.span)
        if isinstance(node, tree.Ref) and node.name in spec.expressions:
            definition = spec.expressions[node.name]
            given = [visit(index, renamed, depth + 1) for index in node.indices]
            bound = dict(zip(tree.bound_names(definition.over), given, strict=True))
            for clause in _unchecked(spec, definition) if guarded else ():
                member = tuple(bound[name] for name in clause.names)
                members = visit(clause.members, bound, depth + 1)
                for part, name in enumerate(clause.names):
                    span = member[part].span
                    bound[name] = tree.Argument(node.name, member, part, members, span=span)
            return visit(definition.expr, bound, depth + 1)
        if isinstance(node, tree.Aggregate):
            names = tree.bound_names(node.clauses)
            fresh = {name: f"{tree.written_name(name)}#{next(suffixes)}" for name in names}
            renamed = {**renamed, **{old: tree.Ref(new) for old, new in fresh.items()}}
            clauses = tuple(
                replace(c, names=tuple(fresh[n] for n in c.names)) if isinstance(c, tree.For) else c
                for c in node.clauses
            )
            node = replace(node, clauses=clauses)
        return tree.map_children(node, lambda child: visit(child, renamed, depth + 1))

    return visit(root, arguments or {}, 0)


def _unchecked(spec: Spec, definition: ExpressionDefinition) -> list[tree.For]:
    """The expression's indices that no parameter or variable in it is defined over as well."""
    checked = set()
    for use in tree.walk(definition.expr):
        if not isinstance(use, tree.Ref):
            continue
        target = spec.variables.get(use.name) or spec.parameters.get(use.name)
        given = iter(use.indices)
        for clause in target.over if target else ():
            if isinstance(clause, tree.For):
                checked.add((tuple(itertools.islice(given, len(clause.names))), clause.members))
    return [
        clause
        for clause in definition.over
        if isinstance(clause, tree.For)
        and (tuple(map(tree.Ref, clause.names)), clause.members) not in checked
    ]


def existence(spec: Spec, use: tree.Ref) -> list[Node]:
    """Conditions for an entry of a variable to exist. Elsewhere it counts as zero."""
    variable = spec.variables[use.name]
    indices = dict(zip(tree.bound_names(variable.over), use.indices, strict=True))
    tests = [
        tree.Compare(("in",), (tree.member_of(clause.names), clause.members))
        if isinstance(clause, tree.For)
        else clause.condition
        for clause in variable.clauses
    ]
    return [inline(spec, test, arguments=indices) for test in tests]


def inline_clauses(spec: Spec, clauses: tuple[Clause, ...]) -> tuple[Clause, ...]:
    return map_clauses(clauses, lambda node: inline(spec, node))


def map_clauses(clauses: tuple[Clause, ...], change: Callable[[Node], Node]) -> tuple[Clause, ...]:
    return tuple(
        replace(clause, members=change(clause.members))
        if isinstance(clause, tree.For)
        else replace(clause, condition=change(clause.condition))
        for clause in clauses
    )


def depends_on(node: Node, names: Container[str]) -> bool:
    """Whether one of `names` is a factor of some term, as opposed to a condition or an index."""
    match node:
        case tree.Ref(name=name):
            return name in names
        case tree.Negate() | tree.Add() | tree.Binary(operator="*" | "/"):
            return any(depends_on(child, names) for child in tree.children(node))
        case tree.Choice(then=then, otherwise=otherwise):
            return depends_on(then, names) or depends_on(otherwise, names)
        case tree.Aggregate(function="sum", body=body):
            return depends_on(body, names)
    return False


def has_variables(spec: Spec, node: Node) -> bool:
    return not spec.variables.keys().isdisjoint(tree.names_in(node))


@dataclass(frozen=True)
class Term:
    """`sign` times the product of `factors`, summed over `clauses`."""

    sign: float = 1.0
    clauses: tuple[Clause, ...] = ()
    factors: tuple[Node, ...] = ()

    def times(self, other: Term) -> Term:
        return Term(
            self.sign * other.sign, self.clauses + other.clauses, self.factors + other.factors
        )

    def split(self, names: Container[str]) -> tuple[tree.Ref | None, tuple[Node, ...]]:
        """The factor that is one of `names`, if any, and the other factors."""
        for place, factor in enumerate(self.factors):
            if isinstance(factor, tree.Ref) and factor.name in names:
                return factor, self.factors[:place] + self.factors[place + 1 :]
        return None, self.factors


def multiply_out(node: Node, opens: Callable[[Node], bool]) -> list[Term]:
    """The terms of an inlined expression. A part for which `opens` is false stays one factor."""

    def terms(part: Node, outer: Term | None = None) -> list[Term]:
        return [(outer or Term()).times(term) for term in multiply_out(part, opens)]

    if not opens(node):
        return [Term(factors=(node,))]
    match node:
        case tree.Negate(operand=operand):
            return terms(operand, Term(sign=-1.0))
        case tree.Add(terms=parts):
            return [term for part in parts for term in terms(part)]
        case tree.Binary(operator="*", left=left, right=right):
            lefts, rights = terms(left), terms(right)
            if len(lefts) * len(rights) > limits.EXPANDED_TERMS:
                message = (
                    f"multiplied out, this passes the limit of {limits.EXPANDED_TERMS:,} terms"
                )
                raise InputError.at(node.location, message)
            return [a.times(b) for a in lefts for b in rights]
        case tree.Binary(operator="/", left=left) if left != tree.Number(1):
            return terms(left, Term(factors=(replace(node, left=tree.Number(1)),)))
        case tree.Choice(condition=condition, then=then, otherwise=otherwise):
            holds, fails = tree.If(condition), tree.If(tree.Not(condition))
            return terms(then, Term(clauses=(holds,))) + terms(otherwise, Term(clauses=(fails,)))
        case tree.Aggregate(function="sum", clauses=clauses, body=body):
            return terms(body, Term(clauses=clauses))
        case tree.Call(function="nominal", arguments=(inner,)):
            return [
                replace(term, factors=tuple(_nominal(factor, opens) for factor in term.factors))
                for term in terms(inner)
            ]
    return [Term(factors=(node,))]


def _nominal(factor: Node, opens: Callable[[Node], bool]) -> Node:
    """Fix a factor at its nominal value. One that was split off, a variable, stays as it is."""
    return factor if opens(factor) else tree.Call("nominal", (factor,), span=factor.span)
