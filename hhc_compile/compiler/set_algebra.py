"""The members of a set expression, which may differ from cell to cell of a frame.

Such a set, `N - {i}` say, is never listed for each cell. An index runs over one set that holds
it everywhere, and `contains` then keeps the cells that belong.
"""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

import numpy as np

from hhc_compile import limits
from hhc_compile.compiler.arrays import Bools, Floats, Ints, spread
from hhc_compile.compiler.evaluation import Evaluates
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members
from hhc_compile.compiler.room import TooLarge
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.tree import Node
from hhc_compile.language.unparse import unparse


def varies(node: Node, frame: Frame) -> bool:
    return not tree.names_in(node).isdisjoint(frame.indices)


def members(evaluator: Evaluates, node: Node, frame: Frame) -> Members:
    """The set; if it varies, one that holds it in every live cell."""
    frame = frame.narrowed(tree.names_in(node)) if varies(node, frame) else Frame()
    match node:
        case tree.Ref(name=name, indices=indices) if name in evaluator.spec.sets:
            whole = evaluator.named_set(name)
            if not (indices and len(whole)):
                return whole
            wanted = _collect(evaluator, tree.Tuple(indices), frame)
            kept = wanted.positions(whole.parts[: len(indices)]) >= 0
            return Members.distinct(whole.codes[kept, len(indices) :])
        case tree.SetOf(items=items):
            sets = (_collect(evaluator, item, frame) for item in items)
            return reduce(Members.union, sets, Members(np.empty(0)))
        case tree.Add(terms=(first, *removed)):
            fixed = (r for r in removed if isinstance(r, tree.Negate) and not varies(r, frame))
            others = (members(evaluator, r.operand, frame) for r in fixed)
            return reduce(Members.difference, others, members(evaluator, first, frame))
        case tree.Binary(operator=operator, left=left, right=right):
            combine = Members.union if operator == "|" else Members.intersection
            return combine(members(evaluator, left, frame), members(evaluator, right, frame))
        case tree.Call(function="range"):
            return _range_members(evaluator, node, frame)
        case tree.Aggregate(clauses=clauses, body=body):
            return _collect(evaluator, body, evaluator.bind(clauses, frame))
    raise InputError.at(node.location, f"`{unparse(node)}` is not a set that is known here")


def contains(evaluator: Evaluates, node: Node, parts: list[Ints], frame: Frame) -> Bools:
    """Whether the set holds the member, in each cell."""
    if not varies(node, frame):
        return members(evaluator, node, frame).positions(parts) >= 0
    match node:
        case tree.Ref(name=name, indices=indices):
            leading = [evaluator.member(index, frame) for index in indices]
            return evaluator.named_set(name).positions([*leading, *parts]) >= 0
        case tree.Add(terms=(first, *removed)):
            others = (r.operand for r in removed if isinstance(r, tree.Negate))
            outside = (~contains(evaluator, other, parts, frame) for other in others)
            return reduce(np.logical_and, outside, contains(evaluator, first, parts, frame))
        case tree.Binary(operator=operator, left=left, right=right):
            a, b = (contains(evaluator, side, parts, frame) for side in (left, right))
            return a | b if operator == "|" else a & b
        case tree.Call(function="range"):
            low, high = _range(evaluator, node, frame)
            number = evaluator.universe.numbers(parts[0])
            return np.asarray((low <= number) & (number < high) & (number == np.floor(number)))
    present = ~reduce(np.logical_or, map(evaluator.universe.is_absent, parts))
    return np.asarray(present & _has_item(evaluator, node, parts, frame))


def _has_item(evaluator: Evaluates, node: Node, parts: list[Ints], frame: Frame) -> Bools:
    """A listed or built set holds the member if one of its items equals it."""
    names = [f"#member{len(frame.indices) + place}" for place in range(len(parts))]
    aligned = dict(zip(names, map(frame.aligned, parts), strict=True))
    frame = replace(frame, indices={**frame.indices, **aligned})

    def equals(item: Node) -> Node:
        items = item.items if isinstance(item, tree.Tuple) else (item,)
        pairs = zip(map(tree.Ref, names), items, strict=True)
        return tree.Logic("and", tuple(tree.Compare(("==",), pair) for pair in pairs))

    if isinstance(node, tree.Aggregate):
        return evaluator.truth(tree.Aggregate("any", node.clauses, equals(node.body)), frame)
    return evaluator.truth(tree.Logic("or", tuple(map(equals, tree.children(node)))), frame)


def _range(evaluator: Evaluates, node: tree.Call, frame: Frame) -> tuple[Floats, Floats]:
    low, high = (evaluator.number(end, frame) for end in (tree.Number(0), *node.arguments)[-2:])
    broken = (low != np.floor(low)) | (high != np.floor(high)) | np.isinf(low) | np.isinf(high)
    evaluator.refuse(node, frame, broken, "`range` needs whole numbers", "Use `floor` or `ceil`.")
    return low, high


def _range_members(evaluator: Evaluates, node: tree.Call, frame: Frame) -> Members:
    lows, highs = _range(evaluator, node, frame.living())
    low, high = lows.min(initial=np.inf), highs.max(initial=-np.inf)
    if high - low > limits.SET_MEMBERS:
        message = f"more than the limit of {limits.SET_MEMBERS:,} members"
        raise TooLarge.at(node.location, message, "Use a shorter range.")
    numbers = np.arange(low, high) if low < high else np.empty(0)
    return Members(evaluator.universe.codes_of_numbers(numbers))


def _collect(evaluator: Evaluates, body: Node, frame: Frame) -> Members:
    frame = frame.living()
    codes = np.stack([spread(part, frame.shape) for part in evaluator.parts(body, frame)], axis=1)
    if evaluator.universe.absent:
        codes = codes[~evaluator.universe.is_absent(codes).any(axis=1)]
    return Members.distinct(codes)
