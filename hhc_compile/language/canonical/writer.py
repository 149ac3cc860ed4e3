"""The canonical text of numbers, conditions and sets."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from hhc_compile import limits
from hhc_compile.errors import InputError
from hhc_compile.language import spec as model
from hhc_compile.language import tree
from hhc_compile.language.canonical.text import (
    Polynomial,
    Scope,
    as_written,
    call,
    polynomial_text,
    scaled,
    unordered,
)
from hhc_compile.language.canonical.uses import dependencies
from hhc_compile.language.expand import Term, inline, multiply_out
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Clause, Node

_ZERO = tree.Number(0)
_OPPOSITE = {"==": "!=", "<": ">=", ">": "<=", "in": "not in"}
_OPPOSITE |= {negated: plain for plain, negated in _OPPOSITE.items()}
# Past this many, indices keep their written order: equal things may then get different text.
_RENUMBERINGS = 2000
# Nested sets and choices double the work with each level.
_STEPS = 10_000


class TooIntricate(Exception):
    """The canonical form would take too long to find."""


def _opens(node: Node) -> bool:
    match node:
        case tree.Binary(operator="*" | "/") | tree.Aggregate(function="sum"):
            return True
        case tree.Call(function="nominal"):
            return True
    return isinstance(node, tree.Negate | tree.Add | tree.Choice)


def _operands(node: Node, operator: str) -> list[Node]:
    if isinstance(node, tree.Binary) and node.operator == operator:
        return _operands(node.left, operator) + _operands(node.right, operator)
    return [node]


def _plain_clauses(clauses: Sequence[Clause]) -> Iterator[Clause]:
    """`for i in V - S` as `for i in V if i not in S`."""
    for clause in clauses:
        if isinstance(clause, tree.For) and isinstance(clause.members, tree.Add):
            whole, *removed = clause.members.terms
            member = tree.member_of(clause.names)
            yield from _plain_clauses([replace(clause, members=whole)])
            for part in (part for term in removed for part in tree.children(term)):
                yield tree.If(tree.Compare(("not in",), (member, part)))
        else:
            yield clause


class Writer:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._renumberings = _RENUMBERINGS
        self._steps = 0

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _STEPS:
            raise TooIntricate

    def bound(self, clauses: Sequence[Clause], scope: Scope, body: Callable[[Scope], str]) -> str:
        """`body` under clauses whose order does not matter."""
        clauses = list(_plain_clauses(clauses))
        masked = {**scope, **dict.fromkeys(tree.bound_names(tuple(clauses)), "$")}
        loops = [clause for clause in clauses if isinstance(clause, tree.For)]
        groups = defaultdict(list)
        for loop in loops:
            groups[self.members(loop.members, masked)].append(loop)
        alike = [groups[key] for key in sorted(groups)]
        self._renumberings -= math.prod(math.factorial(len(group)) for group in alike) - 1
        choices = [itertools.permutations(g) if self._renumberings >= 0 else [g] for g in alike]

        def write(order: tuple[Clause, ...]) -> str:
            names = enumerate(tree.bound_names(order), len(scope))
            inner = {**scope, **{name: f"${place}" for place, name in names}}
            ranges = sorted(
                f"{' '.join(inner[name] for name in loop.names)} in "
                + self.members(loop.members, inner)
                for loop in loops
            )
            conditions = sorted(self.conditions(clauses, inner))
            return f"<{', '.join(ranges)} | {', '.join(conditions)} | {body(inner)}>"

        return min(write(tuple(itertools.chain(*order))) for order in itertools.product(*choices))

    def conditions(self, clauses: Sequence[Clause], scope: Scope) -> set[str]:
        tests = [clause.condition for clause in clauses if isinstance(clause, tree.If)]
        return self.conjuncts(tree.Logic("and", tuple(tests)), scope)

    def conjuncts(self, node: Node, scope: Scope, *, negated: bool = False) -> set[str]:
        """A condition, or its opposite, as parts that must all hold."""
        match node:
            case tree.Not(operand=operand):
                return self.conjuncts(operand, scope, negated=not negated)
            case tree.Compare(operators=(operator,), operands=(left, right)):
                return self.link(left, _OPPOSITE[operator] if negated else operator, right, scope)
            case tree.Compare():
                links = tuple(tree.Compare((op,), (a, b)) for a, op, b in node.links())
                return self.conjuncts(tree.Logic("and", links), scope, negated=negated)
            case tree.Logic(operator=operator, operands=operands):
                parts = [self.conjuncts(part, scope, negated=negated) for part in operands]
                if (operator == "and") != negated:
                    return set().union(*parts)
                return {unordered("or", (unordered("and", part) for part in parts))}
        return self.link(node, "==" if negated else "!=", _ZERO, scope)

    def link(self, left: Node, operator: str, right: Node, scope: Scope) -> set[str]:
        if operator.endswith("in"):
            listed = right.items if isinstance(right, tree.SetOf) else ()
            is_index = isinstance(left, tree.Ref) and left.name in scope
            if is_index and listed and all(self._is_member(item, scope) for item in listed):
                equal = tuple(tree.Compare(("==",), (left, item)) for item in listed)
                return self.conjuncts(tree.Logic("or", equal), scope, negated=operator != "in")
            return {call(operator, [self.value(left, scope), self.members(right, scope)])}
        if operator.startswith(">"):
            left, operator, right = right, operator.replace(">", "<"), left
        ordered = operator.startswith("<")
        low, high = self._polynomial(left, scope), self._polynomial(right, scope)
        # Members compare by their order, not as numbers; and infinite data does not cancel.
        has_data_only = tree.names_in(tree.Tuple((left, right))).isdisjoint(self._spec.variables)
        cancels = has_data_only and (low.keys() & high.keys()) - {"1"}
        if cancels or (self._is_member(left, scope) and self._is_member(right, scope)):
            sides = [polynomial_text(low), polynomial_text(high)]
            return {call(operator, sides if ordered else sorted(sides))}
        excess = {p: c for p in low | high if (c := low.get(p, Fraction(0)) - high.get(p, 0))}
        return {call(operator, [polynomial_text(scaled(excess, keep_sign=ordered))])}

    def _is_member(self, node: Node, scope: Scope) -> bool:
        if isinstance(node, tree.Choice):
            return self._is_member(node.then, scope) and self._is_member(node.otherwise, scope)
        if isinstance(node, tree.Call):
            return node.function in tree.BY_ORDER and node.function != "position"
        if not isinstance(node, tree.Ref):
            return isinstance(node, tree.Text)
        parameter = self._spec.parameters.get(node.name)
        is_text = parameter is not None and parameter.type == "text"
        return is_text or node.name in scope or node.name in self._spec.elements

    def value(self, node: Node, scope: Scope) -> str:
        return polynomial_text(self._polynomial(node, scope))

    def _polynomial(self, node: Node, scope: Scope) -> Polynomial:
        try:
            terms = multiply_out(node, _opens)
        except InputError:
            self._spend(limits.EXPANDED_TERMS)
            # Too many terms: a product of data need never be multiplied out to be compiled.
            terms = multiply_out(node, lambda part: isinstance(part, tree.Add | tree.Negate))
        self._spend(len(terms))
        total: Polynomial = defaultdict(Fraction)
        for term in terms:
            product, coefficient = self._product(term, scope)
            total[product] += coefficient
        return {product: coefficient for product, coefficient in total.items() if coefficient}

    def _product(self, term: Term, scope: Scope) -> tuple[str, Fraction]:
        coefficient, clauses, factors = Fraction(term.sign), list(term.clauses), []
        for factor in map(self._without_idle_nominal, term.factors):
            match factor:
                case tree.Number(value=value) if math.isfinite(value):
                    coefficient *= Fraction(repr(value))
                case tree.Binary("/", tree.Number(1), tree.Number(value)) if 0 < value < math.inf:
                    coefficient /= Fraction(repr(value))
                case tree.Compare() | tree.Logic() | tree.Not():
                    clauses.append(tree.If(factor))
                case _:
                    factors.append(factor)

        def write(inner: Scope) -> str:
            return "*".join(sorted(self._factor(factor, inner) for factor in factors)) or "1"

        return ("sum" + self.bound(clauses, scope, write) if clauses else write(scope)), coefficient

    def _without_idle_nominal(self, node: Node) -> Node:
        match node:
            case tree.Call("nominal", (inner,)):
                if tree.names_in(inner).isdisjoint(self._spec.uncertainty):
                    return self._without_idle_nominal(inner)
        return node

    def _factor(self, node: Node, scope: Scope) -> str:
        match node:
            case tree.Number(value=value) | tree.Text(value=value):
                return f"({value!r})"
            case tree.Ref(name=name) if name in scope:
                return scope[name]
            case tree.Ref(name=name, indices=indices):
                return f"{name}[{', '.join(self.value(index, scope) for index in indices)}]"
            case tree.Call("len", (members,)):
                return call("len", [self.members(members, scope)])
            case tree.Call(function, (*member, members)) if function in tree.BY_ORDER:
                given = [self.value(part, scope) for part in member]
                return call(function, [*given, self._order(members, scope)])
            case tree.Call("min" | "max" as function, arguments):
                return call(function, sorted(self.value(item, scope) for item in arguments))
            case tree.Call("nominal", (inner,)):
                return call("nominal", [self._factor(inner, scope)])
            case tree.Aggregate(function=function, clauses=clauses, body=body, default=default):
                inside = self.bound(clauses, scope, lambda inner: self.value(body, inner))
                return call(function, [inside, self.value(default, scope) if default else ""])
        label = getattr(node, "function", None) or getattr(node, "operator", type(node).__name__)
        return call(f"`{label}`", (self.value(child, scope) for child in tree.children(node)))

    def members(self, node: Node, scope: Scope) -> str:
        self._spend(1)
        match node:
            case tree.Binary(operator="&"):
                return unordered("both", (self.members(s, scope) for s in _operands(node, "&")))
            case tree.Binary(operator="|") | tree.SetOf():
                parts = []
                for part in _operands(node, "|"):
                    if isinstance(part, tree.SetOf):
                        parts += [f"{{{self.value(item, scope)}}}" for item in part.items]
                    else:
                        parts.append(self.members(part, scope))
                return unordered("either", parts)
            case tree.Add(terms=(whole, *removed)):
                others = (self.members(s, scope) for term in removed for s in tree.children(term))
                return call("without", [self.members(whole, scope), unordered("either", others)])
        return self._factor(node, scope)

    def _order(self, node: Node, scope: Scope) -> str:
        """A set whose order matters: as written, and so are the sets that it is built from."""
        used = dependencies(self._spec, model.ExpressionDefinition(name="", expr=node))
        sets = [self._spec.sets[name] for name in sorted(used & self._spec.sets.keys())]
        written = [node, *(s.formula or s.default or tree.Ref(s.name) for s in sets)]
        return call("ordered", (as_written(inline(self._spec, n), scope) for n in written))
