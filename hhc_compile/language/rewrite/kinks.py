"""Finding the kinks of an expression: each `max`, `min` or `abs` of variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

from hhc_compile.language import tree
from hhc_compile.language.expand import Term, has_variables
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import KINKED, Clause, Node


@dataclass(frozen=True)
class Kink:
    node: tree.Call | tree.Aggregate
    # The sums and choices around it, and the data that it is multiplied by.
    weight: Term

    @property
    def is_convex(self) -> bool:
        return self.node.function != "min"

    @property
    def pieces(self) -> tuple[Node, ...]:
        """What it is the largest or the least of; over indices, the one piece that they vary."""
        if isinstance(self.node, tree.Aggregate):
            return (self.node.body,)
        first = self.node.arguments[0]
        if self.node.function == "abs":
            return (first, tree.Negate(first, span=first.span))
        return self.node.arguments

    @property
    def coefficient(self) -> Node:
        sign: Node = tree.Number(self.weight.sign)
        return reduce(lambda left, right: tree.Binary("*", left, right), self.weight.factors, sign)


def replace_kinks(spec: Spec, root: Node, change: Callable[[Kink], Node]) -> Node:
    """A written-out expression, with each outermost kink changed."""

    def visit(node: Node, weight: Term, nominal: bool) -> Node:
        def inside(part: Node, sign: float = 1.0, *more: Clause, times: Node | None = None) -> Node:
            factors = () if times is None else (_nominal(times) if nominal else times,)
            return visit(part, weight.times(Term(sign, more, factors)), nominal)

        if not has_variables(spec, node):
            return node
        match node:
            case tree.Call(function) | tree.Aggregate(function) if function in KINKED:
                return change(Kink(_with_nominal_pieces(node) if nominal else node, weight))
            case tree.Call("nominal", (inner,)):
                return replace(node, arguments=(visit(inner, weight, True),))
            case tree.Aggregate("sum", clauses, body):
                return replace(node, body=inside(body, 1.0, *clauses))
            case tree.Negate(operand):
                return replace(node, operand=inside(operand, -1.0))
            case tree.Add():
                return tree.map_children(node, inside)
            case tree.Binary("*", left, right) if has_variables(spec, right):
                return replace(node, right=inside(right, times=left))
            case tree.Binary(operator, left, right):
                factor = right if operator == "*" else replace(node, left=tree.Number(1))
                return replace(node, left=inside(left, times=factor))
            case tree.Choice(condition, then, otherwise):
                return replace(
                    node,
                    then=inside(then, 1.0, tree.If(condition)),
                    otherwise=inside(otherwise, 1.0, tree.If(tree.Not(condition))),
                )
        return node

    return visit(root, Term(), False)


def kinks_of(spec: Spec, root: Node) -> list[Kink]:
    found: list[Kink] = []

    def note(kink: Kink) -> Node:
        found.append(kink)
        return kink.node

    replace_kinks(spec, root, note)
    return found


def written_kinks(spec: Spec, root: Node) -> Iterator[Node]:
    """The kinks of an expression as written, and of the named expressions that it uses."""
    for node in _reached(spec, root):
        for part in tree.walk(node):
            is_kinked = isinstance(part, tree.Call | tree.Aggregate) and part.function in KINKED
            if is_kinked and reaches_variables(spec, part):
                yield part


def reaches_variables(spec: Spec, root: Node) -> bool:
    """Whether an expression holds a variable, itself or through named expressions."""
    return any(has_variables(spec, node) for node in _reached(spec, root))


def _reached(spec: Spec, root: Node) -> list[Node]:
    nodes, seen = [root], set[str]()
    for node in nodes:
        new = sorted((tree.names_in(node) & spec.expressions.keys()) - seen)
        seen.update(new)
        nodes += [spec.expressions[name].expr for name in new]
    return nodes


def _nominal(node: Node) -> Node:
    return tree.Call("nominal", (node,), span=node.span)


def _with_nominal_pieces(node: tree.Call | tree.Aggregate) -> tree.Call | tree.Aggregate:
    if isinstance(node, tree.Call):
        return replace(node, arguments=tuple(map(_nominal, node.arguments)))
    return replace(node, body=_nominal(node.body), default=node.default and _nominal(node.default))
