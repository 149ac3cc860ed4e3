"""Formulas for the least and the most that an expression can be, from its variables' bounds."""

from __future__ import annotations

import math
from dataclasses import replace

from hhc_compile.language import tree
from hhc_compile.language.expand import existence, has_variables, inline
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Node

Range = tuple[Node, Node]
ZERO, INFINITY, MINUS_INFINITY = tree.Number(0), tree.Number(math.inf), tree.Number(-math.inf)


def range_of(spec: Spec, node: Node) -> Range:
    """Of a written-out expression. An end is infinite where a variable lacks a bound."""
    if not has_variables(spec, node):
        if tree.names_in(node).isdisjoint(spec.uncertainty):
            return node, node
        return tree.Call("lowest", (node,)), tree.Call("highest", (node,))
    match node:
        case tree.Ref():
            return _of_variable(spec, node)
        case tree.Negate(operand):
            low, high = range_of(spec, operand)
            return tree.Negate(high), tree.Negate(low)
        case tree.Add(terms):
            lows, highs = zip(*(range_of(spec, term) for term in terms), strict=True)
            return tree.Add(lows), tree.Add(highs)
        case tree.Binary("*", left, right):
            data, rest = (right, left) if has_variables(spec, left) else (left, right)
            return _scaled(range_of(spec, data), range_of(spec, rest))
        case tree.Binary("/", left):
            return _scaled(range_of(spec, replace(node, left=tree.Number(1))), range_of(spec, left))
        case tree.Choice(condition, then, otherwise):
            arms = zip(range_of(spec, then), range_of(spec, otherwise), strict=True)
            low, high = (tree.Choice(condition, *pair) for pair in arms)
            return low, high
        case tree.Call("abs", (inner,)):
            low, high = range_of(spec, inner)
            return ZERO, tree.Call("max", (high, tree.Negate(low)))
        case tree.Call("nominal", (inner,)):
            return range_of(spec, inner)
        case tree.Call(function, arguments):
            lows, highs = zip(*(range_of(spec, argument) for argument in arguments), strict=True)
            return tree.Call(function, lows), tree.Call(function, highs)
    assert isinstance(node, tree.Aggregate)
    low, high = range_of(spec, node.body)
    return replace(node, body=low), replace(node, body=high)


def _scaled(factor: Range, value: Range) -> Range:
    def times(a: Node, b: Node) -> Node:
        # Zero times no bound is zero, and a variable that is left out needs no coefficient.
        neither_zero = tree.Logic("and", tuple(tree.Compare(("!=",), (n, ZERO)) for n in (b, a)))
        return tree.Choice(neither_zero, tree.Binary("*", a, b), ZERO)

    factors = factor[:1] if factor[0] is factor[1] else factor
    corners = tuple(times(a, b) for a in factors for b in value)
    return tree.Call("min", corners), tree.Call("max", corners)


def _of_variable(spec: Spec, use: tree.Ref) -> Range:
    variable = spec.variables[use.name]
    low, high = variable.lower or MINUS_INFINITY, variable.upper or INFINITY
    if variable.type == "binary":
        low, high = tree.Call("max", (low, ZERO)), tree.Call("min", (high, tree.Number(1)))
    indices = dict(zip(tree.bound_names(variable.over), use.indices, strict=True))
    low, high = (inline(spec, bound, arguments=indices) for bound in (low, high))
    if tests := tuple(existence(spec, use)):
        low, high = (tree.Choice(tree.Logic("and", tests), bound, ZERO) for bound in (low, high))
    return low, high
